"""What has become of each instalment, paid ones included. An open one has its claim's status."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import models

from billing.ledger.instalments import post_instalments
from billing.ledger.items import Item
from billing.ledger.models import Kind
from billing.ledger.standing import Standing, Status
from core.periods import Period, add_months


class InstalmentState(models.TextChoices):
    """The API shows these values."""

    PLANNED = "planned", "geplant"
    DUE = "due", "heute fällig"
    OVERDUE = "overdue", "überfällig"
    DEBIT = "debit", "wird abgebucht"
    DEFERRED = "deferred", "gestundet"
    ON_HOLD = "on_hold", "ruht"
    COLLECTION = "collection", "im Inkasso"
    PAID = "paid", "bezahlt"
    OFFSET = "offset", "mit Guthaben verrechnet"
    CLOSED = "closed", "in Rechnung enthalten"


_OF_STATUS = {
    Status.PLANNED: InstalmentState.PLANNED,
    Status.DUE: InstalmentState.DUE,
    Status.OVERDUE: InstalmentState.OVERDUE,
    Status.TO_DEBIT: InstalmentState.DEBIT,
    Status.IN_DEBIT: InstalmentState.DEBIT,
    Status.DEFERRED: InstalmentState.DEFERRED,
    Status.PAYMENT_PLAN: InstalmentState.DEFERRED,
    Status.ON_HOLD: InstalmentState.ON_HOLD,
    Status.AWAITS_BILL: InstalmentState.ON_HOLD,
    Status.COLLECTION: InstalmentState.COLLECTION,
}


@dataclass(frozen=True, slots=True)
class Instalment:
    due_on: date
    amount: Decimal
    open: Decimal
    state: InstalmentState
    why_later: str = ""
    """Why `due_on`, or the day of its debit, is not the day that its letter names."""


def _instalment(item: Item, standing: Standing) -> Instalment:
    entry = item.entry
    if not item.open:
        return Instalment(entry.due_on, entry.amount, item.open, _settled_as(item))
    claim = standing.claim(item)
    due_on = standing.notices.terms.first_due_on(item)
    state = _OF_STATUS[claim.status]
    if claim.status == Status.DUE and claim.due_on > standing.on:
        # A corrected bill gives its reopened instalments a new due date, and so does a late letter.
        state = InstalmentState.PLANNED if claim.due_on == due_on else InstalmentState.ON_HOLD
    return Instalment(due_on, entry.amount, item.open, state, claim.why_later)


def _settled_as(item: Item) -> InstalmentState:
    if item.received < item.entry.amount:
        return InstalmentState.CLOSED
    return InstalmentState.PAID if item.cleared_by(Kind.PAYMENT) else InstalmentState.OFFSET


def instalments_of(standing: Standing, since: date) -> list[Instalment]:
    """Lists the instalments from a day through the next twelve months, by due date.

    It posts the coming ones in memory, so it is for accounts that are only read.
    """
    post_instalments(standing.account, add_months(standing.on, 12))
    items = standing.account.instalments(Period(since, date.max))
    return sorted((_instalment(item, standing) for item in items), key=lambda one: one.due_on)


def next_instalment(standing: Standing) -> Instalment | None:
    coming = (one for one in instalments_of(standing, standing.on) if one.due_on > standing.on)
    return next((one for one in coming if one.state != InstalmentState.CLOSED), None)
