"""Proofs: letters as they would go out, marked "Entwurf" and without numbers. Nothing of a proof is stored or sent."""

import re
from collections.abc import Callable, Collection, Sequence
from copy import copy
from dataclasses import dataclass
from io import BytesIO

from django.db import transaction
from django.template.loader import render_to_string
from pypdf import PageObject, PdfReader, PdfWriter

from billing.documents import archive, pdf, written
from billing.documents.models import Document
from core.errors import Refusal
from core.models import Counter, number_in

NO_NUMBER = "[Nummer folgt]"
MOST_LETTERS = 20
"""A proof is rendered while staff wait, so that of a larger mailing shows only its first letters."""
_NUMBER = re.compile(r"[A-Z]+-\d{4}-\d{6,}")


@dataclass(frozen=True)
class Rehearsal:
    """What an action wrote before it was rolled back."""

    documents: list[Document]
    """The first `MOST_LETTERS`, in the order of writing."""
    letters: int
    numbers: frozenset[str]
    """All that it took, of any series. They are free again, and may go to another customer."""


def rehearse(action: Callable[[], object]) -> Rehearsal:
    """Carries the action out and rolls it back, with all that it has queued for after the commit."""
    with transaction.atomic(), written.watch() as ids:
        before = _counters()
        action()
        documents = list(Document.objects.filter(pk__in=ids[:MOST_LETTERS]).order_by("pk"))
        numbers = _taken_since(before)
        transaction.set_rollback(True)
    return Rehearsal(documents, len(ids), numbers)


def _counters() -> dict[str, int]:
    return dict(Counter.objects.values_list("prefix", "last"))


def _taken_since(before: dict[str, int]) -> frozenset[str]:
    return frozenset(
        number_in(prefix, serial)
        for prefix, last in _counters().items()
        for serial in range(before.get(prefix, 0) + 1, last + 1)
    )


def of_action(action: Callable[[], object]) -> bytes:
    """Returns one proof of the letters that the action would write. It must change nothing outside the database."""
    rehearsal = rehearse(action)
    remark = f"Zu sehen sind nur die ersten {MOST_LETTERS} Briefe." if rehearsal.letters > MOST_LETTERS else ""
    return render(rehearsal.documents, unissued=rehearsal.numbers, remark=remark)


def render(documents: Sequence[Document], *, unissued: Collection[str] = (), remark: str = "") -> bytes:
    """Returns unsaved or rolled-back documents as one PDF, with the mark and the remark on each page.

    Their own numbers are left out wherever they stand, and so are the `unissued` ones.
    """
    if not documents:
        raise Refusal("Mit diesen Angaben entsteht kein Brief, also gibt es auch keinen Entwurf.")
    hidden = {*unissued, *(document.reference for document in documents)}
    mark = _pages(render_to_string("letters/parts/proof_mark.html", {"remark": remark}))[0]
    proof = PdfWriter()
    for document in documents:
        for page in _pages(_html_of(document, hidden)):
            marked = proof.add_page(page)
            marked.merge_page(mark)
            marked.compress_content_streams()
    title = f"Entwurf: {documents[0].title}" if len(documents) == 1 else "Entwürfe"
    proof.add_metadata({"/Title": _without(hidden, title)})
    data = BytesIO()
    proof.write(data)
    return data.getvalue()


def _html_of(document: Document, hidden: Collection[str]) -> str:
    unnumbered = copy(document)
    unnumbered.reference = NO_NUMBER
    if "number" in document.content:
        unnumbered.content = {**document.content, "number": NO_NUMBER}
    return _without(hidden, archive.html_of(unnumbered, proof=True))


def _without(numbers: Collection[str], text: str) -> str:
    return _NUMBER.sub(lambda found: NO_NUMBER if found[0] in numbers else found[0], text)


def _pages(html: str) -> list[PageObject]:
    return list(PdfReader(BytesIO(pdf.render(html))).pages)
