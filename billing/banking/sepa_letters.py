"""What the letters about mandates and debits share."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from billing.customers.models import Contract
from billing.documents.letters import Stored
from billing.documents.models import Document
from billing.documents.tasks import render_after_commit
from billing.ledger.account import Item
from billing.ledger.models import Kind
from core.models import take_numbers


class Position(Stored):
    text: str
    amount: Decimal
    day: date

    @classmethod
    def of(cls, claim: Item, day: date) -> "Position":
        return cls(text=name_of(claim), amount=claim.payable, day=day)


def name_of(item: Item) -> str:
    entry = item.entry
    return f"Rechnung {entry.reference}" if entry.kind in (Kind.BILL, Kind.CHARGE) and entry.reference else entry.text


def write(kind: str, series: str, on: date, letters: Sequence[tuple[Contract, str, Stored]]) -> list[Document]:
    """Each letter is its contract, title and content."""
    documents = Document.objects.bulk_create(
        Document(contract=contract, kind=kind, title=title, reference=number, dated=on, content=content.stored())
        for (contract, title, content), number in zip(letters, take_numbers(series, on.year, len(letters)), strict=True)
    )
    render_after_commit(document.pk for document in documents)
    return documents
