"""Changing the look of letters, mails and portal, and trying it first."""

from datetime import date
from io import BytesIO

from django.conf import settings
from django.db import transaction
from django.template.loader import render_to_string

from billing.customers.models import Look, Utility
from billing.customers.models.look import filled
from billing.documents import pdf
from billing.documents.letters import Head, Recipient, Sender
from billing.documents.models import Document
from core import german, images
from core.tasks import one_line

MEGABYTES = 2
MAX_BYTES = MEGABYTES * images.MEGABYTE
MIN_SIDE = 40
PRINTED = (830, 240)
"""70 × 20 mm at 300 dpi."""


def read_logo(data: bytes) -> bytes:
    """Only the pixels of an upload are kept: scaled for print, on white."""
    flat = images.flattened(data, name="Das Logo", megabytes=MEGABYTES, megapixels=25, fit=PRINTED, min_side=MIN_SIDE)
    written = BytesIO()
    flat.save(written, "PNG", optimize=True)
    return written.getvalue()


@transaction.atomic
def adopt(look: Look) -> None:
    """It holds for all that is issued from now on."""
    utility = Utility.get()
    look.save(force_insert=True)
    utility.look = look
    utility.save(update_fields=["look"])


def mail_wording(look: Look, head: Head, document: Document) -> tuple[str, str]:
    """Subject and text."""
    values = {
        "name": head.recipient.name,
        "kundennummer": head.recipient.number,
        "vertrag": head.contract,
        "lieferstelle": head.supply_point,
        "titel": document.title,
        "nummer": document.reference,
        "datum": german.day(document.dated),
        "versorger": head.sender.name,
        "portal": f"{settings.SITE_URL}/",
    }
    return one_line(filled(look.mail_subject, values)), filled(look.mail_text, values)


def _sample(on: date) -> tuple[Head, Document]:
    recipient = Recipient(
        name="Erika Mustermann", street="Lindenweg", house_number="2", postcode="86999", town="Musterstadt",
        country="DE", email="", phone="", number="K-0000", is_consumer=True, is_business=False, electronic=False,
    )  # fmt: skip
    head = Head(
        sender=Sender.model_validate(Utility.get()), recipient=recipient, contract="V-0000",
        supply_point="Lindenweg 2, 86999 Musterstadt", dated=on, debit=None,
    )  # fmt: skip
    return head, Document(title="Musterbrief", reference="MUSTER", dated=on)


def sample_mail(look: Look, on: date) -> tuple[str, str]:
    return mail_wording(look, *_sample(on))


def sample_letter(look: Look, on: date) -> bytes:
    head, document = _sample(on)
    return pdf.render(render_to_string("letters/sample.html", {"head": head, "document": document, "look": look}))
