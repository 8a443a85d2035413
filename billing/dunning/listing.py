"""Open claims as a letter lists them."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from billing.documents.letters import Stored
from billing.ledger import Item


class Listed(Stored):
    text: str
    due_on: date
    amount: Decimal


def listed(claims: Iterable[Item]) -> tuple[Listed, ...]:
    return tuple(Listed(text=claim.name, due_on=claim.entry.due_on, amount=claim.payable) for claim in claims)
