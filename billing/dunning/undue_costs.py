"""Takes back the fees and interest of reminders that rested on a wrong account.

That is so if money had arrived and was booked only after the letter, or if a claim was later cancelled or voided.
"""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing import ledger
from billing.customers.models import Utility
from billing.documents.dispatch import outbox
from billing.documents.models import Document
from billing.dunning import interest
from billing.dunning.draft import reminder_fee
from billing.dunning.letter import REMINDER, Interest, Letter
from billing.dunning.models import DunningSettings, Reminder, Surcharge
from billing.ledger import Account, Item
from billing.ledger.models import Cause, Entry, Kind
from core.money import ZERO, total
from core.periods import Period

Payments = list[tuple[date, Decimal]]


@dataclass
class _Demanded:
    """Principal that a reminder demanded, and the money that had in truth arrived for it."""

    item: Item
    amount: Decimal
    arrived: Payments

    @property
    def owed(self) -> Decimal:
        return ZERO if self.item.reversed else self.amount - total(amount for _, amount in self.arrived)


def take_back(account: Account, since: date) -> None:
    """Holds each reminder from that day on against what is known now. Safe to call twice."""
    reminders = Reminder.objects.filter(contract=account.contract, dated__gte=since).select_related("document")
    for reminder in reminders.prefetch_related("claims").order_by("dated"):
        _review(account, reminder)


def _review(account: Account, reminder: Reminder) -> None:
    letter = REMINDER.read(reminder.document.content)
    demanded = _demanded(account, reminder, letter)
    if all(one.owed == one.amount for one in demanded.values()):
        return
    settings = DunningSettings.get()
    justified = _is_justified(list(demanded.values()), reminder.dated, settings)
    if not justified:
        outbox.withdraw(Document.objects.filter(pk=reminder.document_id), "Die Mahnung hat sich erledigt.")
    borne_by = dict(Surcharge.objects.filter(claim__contract=account.contract).values_list("entry", "claim"))
    for charge in _charges(account, reminder):
        claim_id = borne_by.get(charge.entry.pk)
        claim = demanded.get(claim_id) if claim_id else None
        if not justified or (claim_id and account.item(claim_id).reversed):
            right = ZERO
        elif charge.entry.cause == Cause.REMINDER:
            owed = total(one.owed for one in demanded.values())
            right = reminder_fee(account, letter.level, owed, reminder.dated, settings)
        elif not claim:
            right = charge.entry.amount
        elif charge.entry.cause == Cause.FLAT:
            right = charge.entry.amount if claim.owed else ZERO
        else:
            earlier = (account.item(pk) for pk, owner in borne_by.items() if owner == claim_id)
            right = _interest(letter, claim, [item for item in earlier if item.entry.booked_on < reminder.dated])
        if right < charge.entry.amount:
            _replace(account, charge, right, claim_id)


def _demanded(account: Account, reminder: Reminder, letter: Letter) -> dict[int, _Demanded]:
    """Shares the money that was booked too late among the letter's principal, oldest first."""
    amounts = {(one.text, one.reference, one.due_on): one.open for one in letter.claims}
    listed = [account.item(entry.pk) for entry in reminder.claims.all()]
    principal = sorted((item for item in listed if item.is_principal), key=lambda item: item.entry.due_on)
    found = {}
    for item in principal:
        entry = item.entry
        found[entry.pk] = _Demanded(item, amounts.get((entry.text, entry.reference, entry.due_on), entry.amount), [])
    for day, amount in _booked_too_late(account, reminder, {item.entry.pk for item in listed}):
        for one in found.values():
            if share := min(amount, one.owed):
                one.arrived.append((day, share))
                amount -= share
    return found


def _booked_too_late(account: Account, reminder: Reminder, listed: set[int]) -> Payments:
    """Lists the payments that had arrived by the letter's day and were posted after it.

    What paid another claim of that time does not count. What went to a later claim does: it got there only because
    later money had meanwhile paid the letter's.
    """
    stored = Entry.objects.filter(contract=account.contract, kind=Kind.PAYMENT, pk__gt=max(listed))
    payments = [*map(account.item, stored.values_list("pk", flat=True)), *account.new_items]
    found = []
    for payment in payments:
        entry = payment.entry
        if entry.kind == Kind.PAYMENT and entry.booked_on <= reminder.dated and not payment.reversed:
            others = ((claim, amount) for claim, amount in payment.partners() if claim.pk not in listed)
            for_others = total(amount for claim, amount in others if claim.booked_on <= reminder.dated)
            found.append((entry.booked_on, -entry.amount - for_others))
    return sorted(found)


def _is_justified(demanded: list[_Demanded], dated: date, settings: DunningSettings) -> bool:
    """Says whether the letter would have gone out for what was really owed."""
    small_amount = Utility.get().small_amount
    late = any(one.owed > small_amount and one.item.entry.due_on + settings.grace < dated for one in demanded)
    return late and total(one.owed for one in demanded) >= settings.minimum


def _charges(account: Account, reminder: Reminder) -> list[Item]:
    """Lists the letter's own fees and interest that still stand."""
    own = Entry.objects.filter(
        contract=account.contract, booked_on=reminder.dated, reference=reminder.document.reference
    )
    ids = own.filter(kind__in=(Kind.FEE, Kind.INTEREST)).order_by("pk").values_list("pk", flat=True)
    return [item for item in map(account.item, ids) if not item.reversed and not item.cleared_by(Kind.WRITE_OFF)]


def _interest(letter: Letter, claim: _Demanded, earlier: list[Item]) -> Decimal:
    """Works the letter's interest on a claim out again, with the money that had arrived."""
    workings: defaultdict[str, list[Interest]] = defaultdict(list)
    for working in letter.interest:
        workings[working.claim].append(working)
    parts = []
    for row in (row for working in workings[claim.item.name] for row in working.rows):
        period = Period.of(row.first_day, row.last_day)
        parts += interest.stretches(row.principal, period, [(period, row.rate)], payments=claim.arrived)
    charged = total(item.entry.amount for item in earlier if item.entry.kind == Kind.INTEREST and not item.taken_back)
    return interest.to_post(parts, charged)


def _replace(account: Account, charge: Item, amount: Decimal, claim_id: int | None) -> None:
    """Reverses a charge as of its own day, and posts the lower amount in its place if there is one."""
    entry = charge.entry
    account.reverse(
        charge, entry.booked_on, f"Zurückgenommen: {entry.text}", reference=entry.reference, cause=Cause.UNDUE
    )
    if not amount:
        return
    lower = account.post(
        Kind(entry.kind),
        amount,
        entry.booked_on,
        entry.text,
        entry.due_on,
        reference=entry.reference,
        cause=entry.cause,
    )
    ledger.save([account])
    if claim_id:
        Surcharge.objects.create(entry=lower.entry, claim_id=claim_id)
