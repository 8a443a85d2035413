"""Merges the letters that wait for the post into print files."""

import logging
from dataclasses import dataclass
from datetime import date
from io import BytesIO

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Q
from pypdf import PdfReader, PdfWriter
from pypdf.generic import NameObject

from billing.documents import archive
from billing.documents.dispatch import departures, outbox
from billing.documents.dispatch.models import Channel, Delivery, PrintFile, State
from billing.documents.models import Document
from core import german
from core.batching import in_batches
from core.errors import Refusal
from core.models import take_numbers

logger = logging.getLogger(__name__)

PART = 500
MAX_PART = 2000
ORDER = ("position", "document_id")


@transaction.atomic
def collect(on: date, *, size: int = PART) -> list[PrintFile]:
    """All waiting letters, by postcode and customer, in parts of `size`. Their PDFs are yet to be built."""
    if not 1 <= size <= MAX_PART:
        raise Refusal(f"Ein Teil fasst 1 bis {german.number(MAX_PART)} Briefe.")
    number = take_numbers("D", on.year, 1)[0]  # Its lock also makes a second run wait for this one.
    letters = outbox.waiting(Channel.POST).select_for_update().order_by(*ORDER)
    ids = list(letters.values_list("pk", flat=True))
    if not ids:
        raise Refusal("Es wartet kein Brief auf den Druck.")
    parts, files = list(in_batches(ids, size)), []
    for index, part in enumerate(parts, 1):
        file = PrintFile.objects.create(number=number, part=index, parts=len(parts), created_on=on, letters=len(part))
        Delivery.objects.filter(pk__in=part).update(print_file=file)
        files.append(file)
    # The letters still count as waiting, so a reminder that proves premature can leave the file again.
    departures.review(Q(print_file__in=files), on)
    Delivery.objects.filter(print_file__in=files).update(state=State.PRINTED)
    return files


def build(file_id: int) -> None:
    """Each letter starts on a new sheet. One that cannot be read returns to the outbox as failed.

    Of two processes that build at once, the first to finish wins.
    """
    unbuilt = PrintFile.objects.filter(pk=file_id, file="")
    if not (file := unbuilt.first()):
        return
    merged, broken, letters = PdfWriter(), [], 0
    for delivery in file.deliveries.select_related("document").order_by(*ORDER).iterator(50):
        try:
            pages = list(PdfReader(BytesIO(archive.for_print(delivery.document))).pages)
        except Exception:  # One document must not hold up the others.
            logger.exception("Document %s could not be printed", delivery.document_id)
            broken.append(delivery.pk)
            continue
        letters += 1
        for page in pages:
            merged.add_page(page)
        if len(pages) % 2:
            merged.add_blank_page()
    name = default_storage.save(f"print/{file.filename}", ContentFile(_written(merged, str(file))))
    with transaction.atomic():
        if won := unbuilt.update(file=name, letters=letters, sheets=len(merged.pages) // 2):
            problem = "Das PDF ließ sich nicht erzeugen oder lesen. Näheres steht im Protokoll des Servers."
            Delivery.objects.filter(pk__in=broken).update(state=State.FAILED, print_file=None, problem=problem)
            PrintFile.objects.filter(pk=file_id, letters=0).delete()
    if not won or not letters:
        default_storage.delete(name)


def _written(merged: PdfWriter, title: str) -> bytes:
    merged.add_metadata({"/Title": f"Druckdatei {title}"})
    preferences = merged.create_viewer_preferences()
    preferences[NameObject("/Duplex")] = NameObject("/DuplexFlipLongEdge")
    preferences[NameObject("/PrintScaling")] = NameObject("/None")  # Or the address would miss the window.
    merged.write(data := BytesIO())
    return data.getvalue()


def print_waiting(on: date, *, size: int) -> list[PrintFile]:
    """Collects and builds in this process."""
    outbox.plan_forgotten()
    files = collect(on, size=size)
    for file in files:
        build(file.pk)
    if built := list(PrintFile.objects.filter(number=files[0].number)):
        return built
    raise Refusal("Keiner der Briefe ließ sich drucken. Die Gründe stehen im Postausgang.")


@dataclass(frozen=True)
class Posted:
    late: int
    """How many of the letters left too late for their term."""
    notes: list[str]
    """What that has done to reminders, and means for debits that are under way."""

    @property
    def warnings(self) -> list[str]:
        if not self.late:
            return self.notes
        moved = (
            f"{german.counted(self.late, 'Brief ging', 'Briefe gingen')} verspätet zur Post. "
            "Fälligkeit, Lastschrift und Mahnung zählen deshalb ab dem Tag der Einlieferung."
        )
        return [moved, *self.notes]


def parts_of(number: str) -> list[PrintFile]:
    if files := list(PrintFile.objects.filter(number=number)):
        return files
    raise Refusal(f"Die Druckdatei „{number}“ gibt es nicht.")


@transaction.atomic
def mark_posted(files: list[PrintFile], *, on: date, today: date, correct: bool = False) -> Posted:
    """Records the day of posting, from which the letters' terms count. With `correct`, it replaces a recorded day."""
    if on > today:
        raise Refusal("Der Tag der Einlieferung kann nicht in der Zukunft liegen.")
    files = list(PrintFile.objects.select_for_update().filter(pk__in=[file.pk for file in files]))
    for file in files:
        if file.posted_on and not correct:
            raise Refusal(f"Die Druckdatei {file} ging schon am {german.day(file.posted_on)} zur Post.")
        if not file.file:
            raise Refusal(f"Die Druckdatei {file} ist noch nicht fertig.")
        if on < file.created_on:
            raise Refusal(f"Die Druckdatei {file} wurde erst am {german.day(file.created_on)} erstellt.")
    own = Q(print_file__in=files)
    Delivery.objects.filter(own).update(state=State.SENT, sent_on=on)
    PrintFile.objects.filter(pk__in=[file.pk for file in files]).update(posted_on=on)
    letters = departures.load(Document.objects.filter(pk__in=Delivery.objects.filter(own).values("document")), today)
    late = sum(letter.left_on == on for letter in letters.values() if letter.due_on)
    notes = departures.review(own, on)
    outbox.watch(today)
    return Posted(late, notes)
