"""How far a contract's claims have been dunned. Nothing stores a level: it follows from letters and payments."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import date

from django.db.models import F, OuterRef, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce

from billing.dunning.models import ContractHold, Reminder, Surcharge
from billing.ledger.account import Account, Item
from billing.ledger.models import Allocation, Entry, Kind
from core.fields import MoneyField
from core.money import total

COSTS = (Kind.FEE, Kind.INTEREST)
"""Every other claim is principal."""


def is_principal(claim: Item) -> bool:
    return claim.entry.kind not in COSTS


def overdue(account: Account, on: date) -> list[Item]:
    """The principal that can be demanded, oldest first: not held, not deferred, and not being collected."""
    claims = (claim for claim in account.open_claims() if is_principal(claim) and claim.payable)
    return [claim for claim in claims if claim.entry.due_on < on and not claim.rests(on)]


def open_costs(account: Account, on: date) -> list[Item]:
    """The fees and interest that are demanded along with it."""
    costs = (claim for claim in account.open_claims() if not is_principal(claim) and claim.payable)
    return [cost for cost in costs if cost.entry.booked_on <= on and not cost.rests(on)]


def unpaid_principal() -> QuerySet[Entry]:
    """Open and not held, in the database: for narrowing down which accounts to load."""
    settled = Allocation.objects.filter(claim=OuterRef("pk")).order_by().values("claim").annotate(sum=Sum("amount"))
    claims = Entry.objects.filter(amount__gt=0).exclude(kind__in=COSTS).exclude(state__hold__gt="")
    claims = claims.alias(settled=Coalesce(Subquery(settled.values("sum")), 0, output_field=MoneyField()))
    return claims.filter(amount__gt=F("settled")).order_by()


@dataclass
class Ladder:
    """One contract's past with dunning."""

    listed: dict[int, list[Reminder]] = field(default_factory=dict)
    """By claim, the reminders that demanded it, oldest first."""
    surcharges: dict[int, list[int]] = field(default_factory=dict)
    """By claim, the entries of its interest and flat sum."""
    hold: ContractHold | None = None

    def last_for(self, claim: Item, on: date = date.max) -> Reminder | None:
        return next((one for one in reversed(self.listed.get(claim.entry.pk, ())) if one.dated <= on), None)

    def reached(self, claims: Iterable[Item], on: date = date.max) -> Reminder | None:
        """The furthest reminder that one of the claims has had."""
        found = (reminder for claim in claims if (reminder := self.last_for(claim, on)))
        return max(found, key=lambda reminder: (reminder.final, reminder.level, reminder.dated), default=None)

    def level(self, account: Account, on: date) -> int:
        """As it stood on that day: 0 once all that was demanded is settled."""
        reminder = self.reached((item for item in account.items if _was_open(item, on)), on)
        return reminder.level if reminder else 0

    @property
    def last_dated(self) -> date:
        return max((reminders[-1].dated for reminders in self.listed.values()), default=date.min)


def _was_open(item: Item, on: date) -> bool:
    return item.entry.amount > total(allocation.amount for _, allocation in item.links if allocation.on <= on)


def load_ladders(ids: Collection[int]) -> dict[int, Ladder]:
    """By contract id, in four queries."""
    ladders = {pk: Ladder() for pk in ids}
    reminders = Reminder.objects.filter(contract__in=ids).in_bulk()
    rows = Reminder.claims.through.objects.filter(reminder__contract__in=ids).order_by("reminder__dated")
    for reminder_id, claim_id in rows.values_list("reminder", "entry"):
        if reminder := reminders.get(reminder_id):  # A reader without the lock may see a newer one's rows.
            ladders[reminder.contract_id].listed.setdefault(claim_id, []).append(reminder)
    surcharges = Surcharge.objects.filter(claim__contract__in=ids).values_list("claim__contract", "claim", "entry")
    for contract_id, claim_id, entry_id in surcharges:
        ladders[contract_id].surcharges.setdefault(claim_id, []).append(entry_id)
    for hold in ContractHold.objects.filter(contract__in=ids):
        ladders[hold.contract_id].hold = hold
    return ladders
