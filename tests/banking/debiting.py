"""The standard payer owes 160 € on the 15th of each month of 2025, under an imported plan and mandate."""

from lxml import etree

from billing.banking.sepa import debits
from billing.documents import archive
from billing.documents.models import Document
from tests.billing.helpers import IBAN
from tests.factories import day, make_contract

OTHER_IBAN = "DE02100100100006820101"


def payer(number="V-1", **fields):
    return make_contract(number, **{"instalment": 160, "iban": IBAN, **fields})


def collect(on="2025-01-08", until="2025-01-31", **options):
    return debits.collect(on=day(on), until=day(until), **options)


def january():
    """The one debit for January, under way."""
    return collect().order.transfers.get()


def lines(run):
    return [(str(line.transfer.day), line.transfer.amount) for line in run.lines]


def texts(order, path):
    """The texts at a path like `Dbtr/Nm`, anywhere in the file."""
    steps = "/".join(f"{{*}}{step}" for step in path.split("/"))
    return [node.text for node in etree.fromstring(bytes(order.content)).iterfind(f".//{steps}")]


def letter(kind):
    """The latest letter of that kind, as HTML."""
    return archive.html_of(Document.objects.filter(kind=kind).latest("id")).replace("\u00a0", " ")
