"""Takes back the fees and interest of reminders that rested on a wrong account.

That is so if money had arrived and was booked only after the letter, if a claim was later cancelled or voided, or if
an earlier letter turns out to have left so late that its term was still running.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Exists, Min, OuterRef

from billing import ledger
from billing.customers.models import Utility
from billing.documents.dispatch import departures, outbox
from billing.documents.models import Document
from billing.dunning import interest, premature
from billing.dunning.draft import reminder_fee
from billing.dunning.letter import REMINDER, Interest, Letter
from billing.dunning.models import DunningSettings, Reminder, Surcharge
from billing.ledger import Account, Item, Terms
from billing.ledger.models import Cause, Entry, Kind
from core import german
from core.batching import in_batches
from core.money import ZERO, total
from core.periods import DAY, Period

Payments = list[tuple[date, Decimal]]


@dataclass
class _Demanded:
    """Principal that a reminder demanded, and the money that had in truth arrived for it."""

    item: Item
    amount: Decimal
    arrived: Payments
    stated_due_on: date
    due_on: date
    """It is later than the reminder states if the claim's letter turns out to have left late."""
    premature: bool

    @property
    def owed(self) -> Decimal:
        if self.item.reversed or self.premature:
            return ZERO
        return self.amount - total(amount for _, amount in self.arrived)


def take_back(account: Account, since: date, *, known_on: date = date.min) -> None:
    """Holds each reminder from that day on against what is known now. Safe to call twice.

    A late letter counts if it had left by the reminder's day, or by `known_on`.
    """
    own = Reminder.objects.filter(contract=account.contract).order_by("dated")
    for reminder in own.filter(dated__gte=since).select_related("document").prefetch_related("claims"):
        _review(account, reminder, max(known_on, reminder.dated))


def review_late_letters(contract_ids: Collection[int], on: date) -> list[str]:
    """Holds the contracts' reminders against letters that left on that day, and says whose costs have fallen."""
    notes = []
    for batch in in_batches(contract_ids):
        # Only a reminder that was written after a late letter can rest on it.
        late = departures.delayed().filter(document__contract=OuterRef("contract"), document__lt=OuterRef("document"))
        reminded = Reminder.objects.filter(Exists(late), contract__in=batch).order_by()
        first_days = dict(reminded.values_list("contract").annotate(Min("dated")))
        if not first_days:
            continue
        with ledger.edit(first_days, on, since=ledger.BEGINNING) as accounts:
            for pk, account in sorted(accounts.items()):
                before = account.balance()
                take_back(account, first_days[pk], known_on=on)
                if amount := before - account.balance():
                    account.use_overpayments()
                    notes.append(
                        f"Vertrag {account.contract} ({account.contract.customer.name}): Gemahnt wurde nach einer zu "
                        f"frühen Fälligkeit. {german.euro(amount)} an Gebühren und Zinsen sind zurückgenommen."
                    )
    return notes


def _review(account: Account, reminder: Reminder, known_on: date) -> None:
    letter = REMINDER.read(reminder.document.content)
    demanded = _demanded(account, reminder, letter, known_on)
    if all(one.owed == one.amount and one.due_on <= one.stated_due_on for one in demanded.values()):
        return
    settings = DunningSettings.get()
    justified = _is_justified(list(demanded.values()), reminder.dated, settings)
    if not justified:
        outbox.withdraw(Document.objects.filter(pk=reminder.document_id), "Die Mahnung hat sich erledigt.")
    borne_by = dict(Surcharge.objects.filter(claim__contract=account.contract).values_list("entry", "claim"))
    for charge in _charges(account, reminder):
        claim_id = borne_by.get(charge.entry.pk)
        claim = demanded.get(claim_id) if claim_id else None
        if not justified or (claim_id and account.item(claim_id).reversed) or (claim and claim.premature):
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


def _demanded(account: Account, reminder: Reminder, letter: Letter, known_on: date) -> dict[int, _Demanded]:
    """Shares the money that was booked too late among the letter's principal, oldest first."""
    listed = [account.item(entry.pk) for entry in reminder.claims.all()]
    principal = sorted((item for item in listed if item.is_principal), key=lambda item: item.entry.due_on)
    so_far = Reminder.objects.filter(contract=account.contract, dated__lte=reminder.dated).order_by("dated")
    earlier = list(so_far.prefetch_related("claims"))
    terms = Terms([account], known_on, [one.document_id for one in earlier])
    found = {}
    for item in principal:
        entry = item.entry
        # The letter states the due date as it was known then, which is never before the entry's.
        same = (one for one in letter.claims if (one.text, one.reference) == (entry.text, entry.reference))
        stated = min((one for one in same if one.due_on >= entry.due_on), key=lambda one: one.due_on, default=None)
        listing = (one for one in earlier if entry in one.claims.all())
        found[entry.pk] = _Demanded(
            item,
            amount=stated.open if stated else entry.amount,
            arrived=[],
            stated_due_on=stated.due_on if stated else entry.due_on,
            due_on=terms.first_due_on(item),
            premature=reminder not in premature.timely(listing, item, terms),
        )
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
    """Works the letter's interest on a claim out again, with the money that had arrived and from its true due date."""
    workings: defaultdict[str, list[Interest]] = defaultdict(list)
    for working in letter.interest:
        workings[working.claim].append(working)
    parts = []
    for row in (row for working in workings[claim.item.name] for row in working.rows):
        period = Period.of(row.first_day, row.last_day)
        not_due = [Period(date.min, claim.due_on + DAY)]
        parts += interest.stretches(row.principal, period, [(period, row.rate)], payments=claim.arrived, skip=not_due)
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
