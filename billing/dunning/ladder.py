"""How far a contract's claims have been dunned. Nothing stores a level: it follows from letters and payments."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import date

from django.db.models import F

from billing import ledger
from billing.dunning import premature
from billing.dunning.models import ContractHold, Reminder, Surcharge
from billing.ledger import Account, Claim, Item, Standing, Status, Terms
from core.bulk import OneOf, from_day
from core.money import total


def overdue_principal(standing: Standing) -> list[Claim]:
    """Lists what a reminder is about, oldest first."""
    return [claim for claim in standing.having(Status.OVERDUE) if claim.item.is_principal]


def open_costs(standing: Standing) -> list[Claim]:
    """Lists the fees and interest that are demanded along with it: all but those that rest or are announced."""
    claims = standing.having(Status.DUE, Status.OVERDUE, Status.TO_DEBIT)
    return [claim for claim in claims if not claim.item.is_principal and not claim.announced]


@dataclass
class Ladder:
    """One contract's past with dunning, as far back as its oldest open claim or its loaded history."""

    terms: Terms = field(init=False)
    """It knows the letters of the reminders, and of all claims that they have demanded."""
    listed: dict[int, list[Reminder]] = field(default_factory=dict)
    """By claim, the reminders that demanded it and were not premature, oldest first."""
    last_dated: date = date.min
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
        """Returns the level on that day, from the whole history. It is 0 once all that was demanded is paid."""
        reminder = self.reached((item for item in account.items if _was_open(item, on)), on)
        return reminder.level if reminder else 0

    def deadline(self, reminder: Reminder) -> date:
        """Returns the deadline that counts. It is later than the letter says if that left late."""
        letter = self.terms.letter(reminder.document_id)
        return letter.moved(reminder.deadline) if letter else reminder.deadline


def _was_open(item: Item, on: date) -> bool:
    return item.entry.amount > total(allocation.amount for _, allocation in item.links if allocation.on <= on)


def load_ladders(accounts: Collection[Account], on: date = date.max) -> dict[int, Ladder]:
    """Returns them by contract id, and adds the claims and charges of those reminders to the accounts."""
    ladders = {account.contract.pk: Ladder() for account in accounts}
    first_days = {
        account.contract.pk: min([account.since, *(claim.entry.booked_on for claim in account.open_claims())])
        for account in accounts
    }
    reminders = Reminder.objects.filter(from_day("contract", "dated", first_days)).order_by().in_bulk()
    rows = Reminder.claims.through.objects.filter(reminder__in=reminders).values_list("reminder", "entry")
    for reminder_id, claim_id in sorted(rows, key=lambda row: reminders[row[0]].dated):
        reminder = reminders[reminder_id]
        ladders[reminder.contract_id].listed.setdefault(claim_id, []).append(reminder)
        ladders[reminder.contract_id].last_dated = reminder.dated

    owners = {claim_id: pk for pk, ladder in ladders.items() for claim_id in ladder.listed}
    owners |= {c.entry.pk: c.entry.contract_id for account in accounts for c in account.open_claims() if c.entry.pk}
    surcharges = list(Surcharge.objects.filter(OneOf(F("claim"), tuple(owners))).values_list("claim", "entry"))
    for claim_id, entry_id in surcharges:
        ladders[owners[claim_id]].surcharges.setdefault(claim_id, []).append(entry_id)
    ledger.load_entries(accounts, [*owners, *(entry_id for _, entry_id in surcharges)])

    terms = Terms(accounts, on, [reminder.document_id for reminder in reminders.values()])
    for account in accounts:
        ladder = ladders[account.contract.pk]
        ladder.terms = terms
        timely = {pk: list(premature.timely(own, account.item(pk), terms)) for pk, own in ladder.listed.items()}
        ladder.listed = {pk: own for pk, own in timely.items() if own}

    for hold in ContractHold.objects.filter(contract__in=ladders):
        ladders[hold.contract_id].hold = hold
    return ladders
