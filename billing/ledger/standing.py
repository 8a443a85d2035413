"""The one answer to what state each claim is in, and to what the customer has to do.

Letters, portal, staff pages, API, debit run, refunds and dunning show or use it, and work out none of their own.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import cache, cached_property

from django.db import models

from billing.customers.models import Contract, Mandate, RefundAccount, Utility
from billing.customers.models.utility import LARGEST_SMALL_AMOUNT
from billing.documents.dispatch.departures import Departure
from billing.ledger.account import Account
from billing.ledger.items import HANDED_OVER, Item
from billing.ledger.models import Entry, Kind
from billing.ledger.notices import Notices, Reminded, Wait, notice_sources
from billing.ledger.payment_plans import PaymentPlan
from billing.ledger.terms import Terms
from core import german
from core.money import ZERO, total
from core.periods import DAY, Period

TIME_TO_RETRY = timedelta(days=14)
"""The letter about a returned debit promises another. For so long the claim counts as one that we will debit."""


class Status(models.TextChoices):
    PLANNED = "planned", "geplant"
    DUE = "due", "offen"
    """It falls due today or later."""
    OVERDUE = "overdue", "überfällig"
    TO_DEBIT = "to_debit", "wird abgebucht"
    IN_DEBIT = "in_debit", "Lastschrift unterwegs"
    DEFERRED = "deferred", "gestundet"
    PAYMENT_PLAN = "payment_plan", "im Ratenplan"
    ON_HOLD = "on_hold", "ruht"
    AWAITS_BILL = "awaits_bill", "wartet auf die neue Rechnung"
    COLLECTION = "collection", "im Inkasso"


@dataclass(frozen=True, slots=True)
class Claim:
    """An open claim. Where a debit covers only a part of it, the status is that of the rest."""

    item: Item
    status: Status
    due_on: date
    """After a correction, this is the new bill's due date. It is later than its letter says if that left late."""
    debit_on: date | None = None
    """The earliest day of its debit, where the customer has been told one that has not passed."""
    announced: bool = False
    """A letter of its own has announced a debit that is still to come."""
    reminded: Reminded | None = None
    payment_plan: PaymentPlan | None = None
    late_letter: Departure | None = None
    """The letter whose late leaving has moved `due_on`."""
    debit_waits: Wait | None = None
    """The late letter, be it an announcement, that puts its debit off furthest."""
    unsent: Departure | None = None
    """A letter that asks for it or announces its debit, and has not left."""

    @property
    def entry(self) -> Entry:
        return self.item.entry

    @property
    def why_later(self) -> str:
        """Tells customers and staff why a day is not the one in the letter. It is empty if none is."""
        if self.late_letter:
            return f"{self.late_letter} Deshalb ist der Betrag später fällig als dort genannt."
        if self.debit_waits and self.debit_waits.until == self.debit_on:
            return f"{self.debit_waits.letter} Deshalb wird der Betrag später abgebucht als dort genannt."
        return ""

    @property
    def label(self) -> str:
        """Its state in the words that customers and staff both read."""
        if self.status == Status.IN_DEBIT and self.debit_on:
            return f"Lastschrift zum {german.day(self.debit_on)} unterwegs"
        if self.status == Status.TO_DEBIT and self.debit_on:
            return f"wird am {german.day(self.debit_on)} abgebucht"
        return str(self.status.label)

    @property
    def to_transfer(self) -> bool:
        return self.status in (Status.DUE, Status.OVERDUE)

    @property
    def is_late(self) -> bool:
        """It is overdue, or is a reminder's own fee or interest."""
        return self.status == Status.OVERDUE or bool(self.reminded)

    @property
    def rests(self) -> bool:
        """It is neither dunned nor debited."""
        return self.status not in (Status.PLANNED, Status.DUE, Status.OVERDUE, Status.TO_DEBIT, Status.IN_DEBIT)


@dataclass(frozen=True, slots=True)
class Demand:
    """Pay this amount by that day with this reference."""

    amount: Decimal
    pay_by: date
    purpose: str
    payment_plan: PaymentPlan | None = None


def purpose(contract_number: str, *references: str) -> str:
    """Returns the text for a transfer. Letters and pages all ask for it in this form, which matching recognises."""
    return " ".join([*references, "Vertrag", contract_number])


@dataclass(frozen=True)
class Standing:
    account: Account
    on: date
    notices: Notices
    small_amount: Callable[[], Decimal]

    @property
    def contract(self) -> Contract:
        return self.account.contract

    @property
    def mandate(self) -> Mandate | None:
        return self.contract.mandate_on(self.on)

    @property
    def ended(self) -> bool:
        return self.contract.period.end <= self.on

    @property
    def refund_account(self) -> RefundAccount | Mandate | None:
        """Where credit is paid to."""
        return getattr(self.contract.customer, "refund_account", None) or self.mandate

    @property
    def balance(self) -> Decimal:
        return self.account.balance(self.on)

    @cached_property
    def all_claims(self) -> list[Claim]:
        """Every open claim in the order in which it is paid, with the instalments that are posted ahead."""
        return [self.claim(item) for item in self.account.open_claims()]

    @property
    def claims(self) -> list[Claim]:
        """The claims that count in the balance: a bill from its date, an instalment only once it is due."""
        return [claim for claim in self.all_claims if claim.entry.booked_on <= self.on]

    def claim_of(self, entry_id: int) -> Claim | None:
        """Returns None for an entry that is no open claim."""
        return next((claim for claim in self.all_claims if claim.entry.pk == entry_id), None)

    def having(self, *statuses: Status) -> list[Claim]:
        return [claim for claim in self.claims if claim.status in statuses]

    @property
    def overdue(self) -> Decimal:
        missed = (part.open for plan in self.payment_plans for part in plan.parts if part.due_on < self.on)
        return total(claim.item.payable for claim in self.having(Status.OVERDUE)) + total(missed)

    @property
    def to_debit(self) -> Decimal:
        """What we will debit, and have not yet put into a file."""
        return total(claim.item.payable for claim in self.having(Status.TO_DEBIT))

    @property
    def by_debit(self) -> Decimal:
        """The same, together with the debits that are under way."""
        return self.to_debit + total(claim.item.in_debit for claim in self.claims)

    @property
    def in_collection(self) -> Decimal:
        return total(claim.item.payable for claim in self.having(Status.COLLECTION))

    @property
    def resting(self) -> Decimal:
        return total(claim.item.payable for claim in self.claims if claim.rests)

    @property
    def to_transfer(self) -> Decimal:
        return total(demand.amount for demand in self.demands)

    @property
    def paid_ahead(self) -> Decimal:
        """Payments for instalments that are not due yet. They count in the balance, but pay no claim of today's."""
        coming = self.account.instalments(Period(self.on + DAY, date.max))
        return total(
            item.cleared_by(Kind.PAYMENT) for item in coming if item.entry.due_on > self.account.billed_through
        )

    @property
    def to_pay(self) -> Decimal:
        """All that is asked of the customer now, by transfer or by a debit that is not yet under way."""
        return self.to_transfer + self.to_debit

    @property
    def reminded(self) -> Reminded | None:
        """The furthest reminder that still asks for a transfer."""
        found = [claim.reminded for claim in self.claims if claim.reminded and claim.to_transfer]
        return max(found, key=lambda one: (one.level, one.dated), default=None)

    @property
    def payment_plans(self) -> list[PaymentPlan]:
        return list(dict.fromkeys(claim.payment_plan for claim in self.claims if claim.payment_plan))

    @cached_property
    def demands(self) -> list[Demand]:
        """What the customer has to do, the most urgent first. It is empty if there is nothing to do.

        There is one demand for what is late, one for what falls due later, and one for each payment plan. So each can
        name the amount and the reference of its own letter.
        """
        late = [claim for claim in self.claims if claim.to_transfer and claim.is_late]
        later = [claim for claim in self.claims if claim.to_transfer and not claim.is_late]
        found = [self._demand_for(claims) for claims in (late, later) if claims]
        found += [self._next_part(plan) for plan in self.payment_plans]
        return sorted((demand for demand in found if demand.amount), key=lambda demand: demand.pay_by)

    def _demand_for(self, claims: list[Claim]) -> Demand:
        amount = total(claim.item.payable for claim in claims)
        pay_by = min(claim.reminded.deadline if claim.reminded else claim.due_on for claim in claims)
        return Demand(amount, pay_by, self.purpose_for(claims))

    def purpose_for(self, claims: list[Claim]) -> str:
        """Returns the text that the reminder names for these claims, or else the one that their invoices name."""
        if any(claim.reminded for claim in claims):
            return purpose(self.contract.number, "Mahnung")
        invoices = (claim.entry.reference for claim in claims if claim.entry.kind in (Kind.BILL, Kind.CHARGE))
        return purpose(self.contract.number, *dict.fromkeys(filter(None, invoices)))

    def _next_part(self, plan: PaymentPlan) -> Demand:
        amount, pay_by = plan.asked(self.on)
        return Demand(amount, pay_by, purpose(self.contract.number, plan.reference), plan)

    @cached_property
    def _plan_of(self) -> dict[int, PaymentPlan]:
        """By claim id. A plan whose last part is long past no longer counts, even before dunning has ended it."""
        plans = self.account.payment_plans
        running = (plan for plan in plans if any(c.is_deferred_on(self.on) for c in self.account.claims_of(plan)))
        return {pk: plan for plan in running for pk in plan.claim_ids}

    def claim(self, item: Item) -> Claim:
        """Finds the state of one of the account's open claims."""
        pk = item.entry.pk
        stated = max(item.entry.due_on, (item.state and item.state.rests_until) or date.min)
        terms = self.notices.terms
        asking = [letter for letter in (terms.letter_for(item), terms.letter_reopening(item)) if letter]
        moved = _longest([Wait(letter, letter.moved(stated)) for letter in asking], stated)
        due_on = moved.until if moved else stated
        announcing = self._late_announcements(item)
        debit_waits = _longest([*announcing, moved] if moved else announcing, stated)
        letters = [*asking, *(wait.letter for wait in announcing)]
        plan = self._plan_of.get(pk)
        status = self._status(item, due_on, plan)
        debit_on = None
        if status == Status.IN_DEBIT:
            debit_on = self.notices.in_file.get(pk)
        elif status in (Status.TO_DEBIT, Status.PLANNED):
            debit_on = self._debit_day(item, due_on, debit_waits)
        in_plan = status in (Status.DEFERRED, Status.PAYMENT_PLAN)
        announced = status == Status.TO_DEBIT and self.notices.announced.get(pk, date.min) >= self.on
        return Claim(
            item,
            status,
            due_on,
            debit_on,
            announced,
            reminded=self.notices.reminded.get(pk),
            payment_plan=plan if in_plan else None,
            late_letter=moved.letter if moved else None,
            debit_waits=debit_waits,
            unsent=next((letter for letter in letters if letter.unsent), None),
        )

    def _late_announcements(self, item: Item) -> list[Wait]:
        """Lists the letter of its own that announces the claim's debit, unless it left on its date."""
        notices = self.notices
        wait = notices.announced_late.get(item.entry.pk)
        if item.entry.pk not in notices.announced and notices.plans_announced_late:
            plan = notices.terms.plan_of(item)
            wait = notices.plans_announced_late.get(plan.pk) if plan else None
        return [wait] if wait else []

    def _status(self, item: Item, due_on: date, plan: PaymentPlan | None) -> Status:
        if not item.payable:
            return Status.IN_DEBIT
        if item.hold:
            return Status.COLLECTION if item.hold == HANDED_OVER else Status.ON_HOLD
        if item.awaits_bill:
            return Status.AWAITS_BILL
        if plan:
            return Status.PAYMENT_PLAN if len(plan.parts) > 1 else Status.DEFERRED
        if item.is_deferred_on(self.on):
            return Status.DEFERRED
        if item.entry.booked_on > self.on:
            return Status.PLANNED
        if self._will_be_debited(item, due_on):
            return Status.TO_DEBIT
        return Status.OVERDUE if due_on < self.on else Status.DUE

    def _debit_day(self, item: Item, due_on: date, wait: Wait | None) -> date | None:
        # After a correction, a letter of its own announces the debit anew.
        day = self.notices.announced.get(item.entry.pk, date.min if item.rests(self.on) else due_on)
        if wait and day != date.min:
            day = max(day, wait.until)
        return day if day >= self.on and self.contract.mandate_on(day) else None

    def _will_be_debited(self, item: Item, due_on: date) -> bool:
        """Follows the last thing that the customer was told.

        Under a mandate that is a debit, until a reminder asks for a transfer or no second try follows a return. A new
        announcement makes it a debit again.
        """
        pk = item.entry.pk
        announced = self.notices.announced.get(pk, date.min)
        if not self.contract.mandate_on(max(self.on, due_on, announced)):
            return False
        if announced >= self.on:
            return True
        if pk in self.notices.reminded:
            return False
        came_back = self.notices.came_back.get(pk)
        return not came_back or self.on <= came_back + TIME_TO_RETRY

    @property
    def payout(self) -> list[Item]:
        """The credits that are to be paid out now."""
        return _refundable(self.account, self.on) if self.to_pay_out else []

    @property
    def to_pay_out(self) -> Decimal:
        """The credit from bills that is not under way yet. A small amount stays on the account."""
        amount = self.account.to_pay_out
        is_small = 0 < amount <= LARGEST_SMALL_AMOUNT and amount <= self.small_amount()
        return ZERO if is_small else amount

    @property
    def payout_waits(self) -> bool:
        """A bill's credit counts on earlier claims being paid, and the debit of one is still under way."""
        return any(claim.in_debit for claim in _claims_before(self.account, self.payout))


def _longest(waits: list[Wait], day: date) -> Wait | None:
    """Picks the wait that reaches furthest beyond a day, if any does."""
    return max((wait for wait in waits if wait.until > day), key=lambda wait: wait.until, default=None)


def _refundable(account: Account, on: date) -> list[Item]:
    return [item for item in account.credits_to_pay_out() if not item.in_debit and item.entry.booked_on <= on]


def _claims_before(account: Account, credits: list[Item]) -> list[Item]:
    since = max((item.entry.booked_on for item in credits), default=date.min)
    return [claim for claim in account.open_claims() if claim.entry.due_on <= since]


def standings(accounts: Collection[Account], on: date) -> dict[int, Standing]:
    """Returns each account's standing by contract id. Ask again after posting to an account.

    Credit from a bill is first set against earlier claims that have come open since, so that nobody is asked for money
    and paid money at once. That is saved if the account is being edited.
    """
    for account in accounts:
        if credits := _refundable(account, on):
            earlier = [claim for claim in _claims_before(account, credits) if not claim.rests(on)]
            account.allocate(credits, earlier, spare_debits=True)
    small_amount = cache(lambda: Utility.get().small_amount)
    notices = Notices(Terms(accounts, on))
    for source in notice_sources:
        source(notices, accounts, on)
    return {account.contract.pk: Standing(account, on, notices, small_amount) for account in accounts}


def standing_of(account: Account, on: date) -> Standing:
    return standings([account], on)[account.contract.pk]
