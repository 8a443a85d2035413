"""What has become of each instalment."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import models

from billing.invoices.plans import RECEIVED
from billing.ledger.account import Account, Item
from billing.ledger.models import Kind


class State(models.TextChoices):
    PLANNED = "planned", "geplant"
    DUE = "due", "heute fällig"
    OVERDUE = "overdue", "überfällig"
    IN_DEBIT = "debit", "wird abgebucht"
    PAID = "paid", "bezahlt"
    OFFSET = "offset", "mit Guthaben verrechnet"
    CLOSED = "closed", "in Rechnung enthalten"


@dataclass(frozen=True, slots=True)
class Instalment:
    due_on: date
    amount: Decimal
    open: Decimal
    state: State


def _state(item: Item, today: date) -> State:
    if not item.open:
        if item.cleared_by(*RECEIVED) < item.entry.amount:
            return State.CLOSED
        return State.PAID if item.cleared_by(Kind.PAYMENT) else State.OFFSET
    if not item.payable:
        return State.IN_DEBIT
    return State.PLANNED if item.entry.due_on > today else State.DUE if item.entry.due_on == today else State.OVERDUE


def instalments_of(account: Account, today: date) -> list[Instalment]:
    """Those of an account from `accounts_on`, by due date."""
    items = sorted(account.of_kind(Kind.INSTALMENT), key=lambda item: item.entry.due_on)
    return [Instalment(item.entry.due_on, item.entry.amount, item.open, _state(item, today)) for item in items]
