from hashlib import sha256
from io import BytesIO

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from pypdf import PdfWriter

from billing.customers.models import Alert, Customer, Utility
from billing.documents.dispatch.models import Delivery
from billing.documents.letters import Head
from billing.documents.models import Document
from tests.factories import ADDRESS, day, make_contract


def contract_of(number=1, **fields):
    fields = {"name": f"Kunde {number}", "email": f"k{number}@example.org", **ADDRESS, **fields}
    return make_contract(f"V-{number}", customer=Customer.objects.create(number=f"K-{number}", **fields))


def letter(number=1, *, kind="plan", pages=1, on="2026-03-02", title="Abschlagsplan", **customer):
    """A document with a stored PDF of blank pages, whose width is 100 plus its number."""
    contract, writer, data = contract_of(number, **customer), PdfWriter(), BytesIO()
    for _ in range(pages):
        writer.add_blank_page(100 + number, 800)
    writer.write(data)
    return Document.objects.create(
        contract=contract, kind=kind, title=title, reference=f"B-{number}", dated=day(on),
        content={"head": Head.of(Utility.get(), contract, day(on)).stored()},
        file=default_storage.save("test.pdf", ContentFile(data.getvalue())), sha256=sha256(data.getvalue()).hexdigest(),
    )  # fmt: skip


def mailed(number=1, **fields):
    return letter(number, delivery="electronic", **fields)


def states(document):
    return dict(Delivery.objects.filter(document=document).values_list("channel", "state"))


def alerts():
    return {key.removeprefix("dispatch:") for key in Alert.objects.values_list("key", flat=True)}
