"""How debits and their letters name a claim."""

from datetime import date
from decimal import Decimal

from billing.documents.letters import Stored
from billing.ledger import Item
from billing.ledger.models import Kind


class Position(Stored):
    text: str
    amount: Decimal
    day: date

    @classmethod
    def of(cls, claim: Item, day: date) -> Position:
        return cls(text=name_of(claim), amount=claim.payable, day=day)


def name_of(item: Item) -> str:
    entry = item.entry
    return f"Rechnung {entry.reference}" if entry.kind in (Kind.BILL, Kind.CHARGE) and entry.reference else entry.text
