"""Open claims as a letter lists them."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from billing.documents.letters import Stored
from billing.ledger import Item, Terms


class Listed(Stored):
    text: str
    due_on: date
    amount: Decimal


def listed(claims: Iterable[Item], terms: Terms) -> tuple[Listed, ...]:
    return tuple(Listed(text=claim.name, due_on=terms.first_due_on(claim), amount=claim.payable) for claim in claims)
