"""Any order of payments, debits, returns, reminders, plans, a move, bills and refunds, against a model of the bank."""

import os
import random
from collections import Counter
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction

from billing import ledger
from billing.banking.models import Cover, Order, Transfer
from billing.banking.sepa import debits, orders, refunds, returns, transfers
from billing.contracts import moves
from billing.dunning import runs as dunning
from billing.invoices import plans
from billing.invoices.bills import corrections
from billing.ledger.models import Kind
from billing.metering.models import Reading
from core.errors import Refusal
from core.periods import Period
from tests.billing.helpers import IBAN, account, cents, pay, run_bills
from tests.contracts.helpers import leaving
from tests.factories import make_contract, post_letters, read_meter
from tests.ledger.helpers import answers, faults

SEEN = Counter()
FIRST_DAY = date(2025, 10, 1)
DUE_DAYS = [date(2025 + month // 12, month % 12 + 1, 15) for month in range(9, 60)]


class Year:
    """Supply starts in October 2025, with instalments of 300 € on each 15th. Only 2025 is ever billed."""

    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.kwh, self.today = 6000, date(2025, 10, 20)
        self.contract = make_contract(start=FIRST_DAY, instalment=300, iban=IBAN)
        self.cash = self.fees = Decimal(0)
        self.billed = self.last_day = None

    @property
    def billed_through(self):
        return self.last_day or date(2025, 12, 31)

    def transfers(self, state, **more):
        return list(Transfer.objects.filter(state=state, **more))

    def wait(self):
        self.today += timedelta(self.chance.randint(5, 45))

    def pay(self):
        amount = self.chance.choice([Decimal(300), Decimal(self.chance.randint(1, 70_000)) / 100])
        pay(self.contract, amount, self.today)
        self.cash += amount

    def pay_ahead(self):
        """Names the next months, which posts their instalments."""
        amount = Decimal(self.chance.choice([300, 450, 900]))
        with ledger.edit([self.contract.pk], self.today) as accounts:
            found = accounts[self.contract.pk]
            ledger.post_instalments(found, self.today + timedelta(100))
            ledger.receive(found, amount, self.today, "Zahlung", found.instalments(Period(self.today, date.max)))
        self.cash += amount

    def change_plan(self):
        with suppress(Refusal):  # Supply ends before it would start.
            plans.change_plan(self.contract, amount=Decimal(self.chance.choice([0, 120, 410])), on=self.today)
            SEEN["plan"] += 1

    def move_out(self):
        """It is noted ahead without a reading, or else reported late and billed at once."""
        if not self.last_day and not self.contract.bills.exists():
            self.last_day = self.chance.choice([date(2025, 11, 30), date(2025, 12, 31)])
            late = self.last_day <= self.today
            moves.move_out(self.contract, leaving(self.last_day, self.kwh if late else None), on=self.today)
            self.billed = self.price() if late else None
            SEEN["move"] += 1

    def collect(self):
        """Twice, and never more than is owed."""
        until = self.today + timedelta(20)
        before = sum(t.amount for t in self.transfers("open", mandate__isnull=False))
        known = list(Cover.objects.values_list("pk", flat=True))
        for _ in range(2):
            debits.collect(on=self.today, until=until)
        added = sum(t.amount for t in self.transfers("open", mandate__isnull=False)) - before
        found = account(self.contract, until)
        credit = sum(item.open for item in found.open_credits())
        credit += sum(item.received for item in found.instalments(Period(until + timedelta(1), date.max)))
        assert added <= max(0, self.owed(until) + credit)
        if self.last_day and not self.billed:
            new = Cover.objects.exclude(pk__in=known)
            assert not new.filter(entry__kind=Kind.INSTALMENT, entry__due_on__gt=self.last_day)
        SEEN["debit"] += bool(added)

    def bank_books(self):
        for transfer in self.transfers("open"):
            self.today = max(self.today, transfer.day)
            for _ in range(2):
                transfers.settle([transfer], self.today)
            self.cash += transfer.amount if transfer.is_debit else -transfer.amount
            SEEN["refund"] += not transfer.is_debit

    def bank_returns(self):
        state = self.chance.choice(["open", "settled"])
        for transfer in self.transfers(state)[-1:]:
            for _ in range(2):
                returns.book_return(transfer, on=self.today, reason_code="AM04", charges=Decimal(3))
            self.fees += 3 if transfer.is_debit else 0
            if state == "settled":
                self.cash -= transfer.amount if transfer.is_debit else -transfer.amount
            SEEN["return"] += 1

    def withdraw(self):
        for order in Order.objects.filter(state="created")[:1]:
            with suppress(Refusal):
                orders.withdraw(order, on=self.today)
                SEEN["withdrawal"] += 1

    def remind(self):
        post_letters()
        letters = len(dunning.run(self.today).reminded)
        assert not dunning.run(self.today).reminded
        SEEN["reminder"] += letters

    def bill(self):
        self.today = max(self.today, date(2026, 1, 5))
        if not Reading.objects.filter(opening=False):
            read_meter(self.contract, self.billed_through, self.kwh, status=Reading.Status.VALID)
        for _ in range(2):
            run_bills(on=self.today)
        assert self.contract.bills.filter(live=True).count() == 1
        self.billed = self.price()

    def price(self):
        days = (self.billed_through - FIRST_DAY).days + 1
        net = cents(15 * Decimal("25.67") * days / 365) + cents(self.kwh * Decimal("0.0818"))
        return net + cents(net * Decimal("0.19"))

    def cancel(self):
        kwh = self.chance.choice([2000, 6000, 12_000])
        for bill in self.contract.bills.filter(live=True):
            with suppress(Refusal):  # Its debit is under way.
                corrections.cancel_bill(bill, reason="Stand falsch", on=self.today)
                Reading.objects.filter(opening=False).update(value=kwh)
                self.kwh, self.billed = kwh, None
                SEEN["cancellation"] += 1

    def pay_out(self):
        for _ in range(2):
            refunds.pay_out(on=self.today)

    def instalment_on(self, due):
        """By the last plan that has started."""
        return self.contract.plans.filter(first_due__lte=due).order_by("pk").last().amount

    def after_the_end(self, on):
        """Such an instalment stands only where its money has come or is on its way."""
        found = account(self.contract, on).instalments(Period(self.last_day + timedelta(1), date.max))
        assert all(item.in_debit or not item.open for item in found)
        return sum(item.entry.amount for item in found if item.entry.due_on <= on)

    def owed(self, on):
        first = self.billed_through + timedelta(1) if self.billed else FIRST_DAY
        charged = sum(self.instalment_on(due) for due in DUE_DAYS if first <= due <= min(on, self.last_day or on))
        if self.last_day and not self.billed:
            charged += self.after_the_end(on)
        return charged + (self.billed or 0) + self.fees + self.reminder_fees() - self.cash

    def reminder_fees(self):
        """1.30 € a letter, unless a claim of it was cancelled or voided, or money had arrived by its day."""
        fees = 0
        for reminder in self.contract.reminders.all():
            fee = reminder.claims.get(reference=reminder.document.reference)
            if hasattr(fee, "reversal"):
                arrived = self.contract.entries.filter(kind=Kind.PAYMENT, pk__gt=fee.pk, booked_on__lte=reminder.dated)
                assert arrived or reminder.claims.exclude(kind=Kind.FEE).filter(reversal__isnull=False)
            else:
                fees += Decimal("1.30")
        return fees

    def a_partial_load_answers_as_the_whole(self):
        whole = answers(account(self.contract, self.today), self.today)
        (partial,) = ledger.read([self.contract.pk], self.today, unbilled=True).values()
        SEEN["partial load"] += len(partial.stored) < self.contract.entries.count()
        assert answers(partial, self.today) == whole

    def the_picks_miss_nothing(self):
        stands = ledger.standing_of(ledger.read_one(self.contract, self.today), self.today)
        if any(claim.item.is_principal for claim in stands.having(ledger.Status.OVERDUE)):
            assert ledger.with_arrears(self.today, self.today) == {self.contract.pk}
        if stands.to_debit:
            assert ledger.with_claims() | ledger.with_instalments_due(self.today) == {self.contract.pk}

    def the_account_is_what_was_charged_less_what_the_bank_holds(self):
        found = account(self.contract, self.today)
        assert found.balance(self.today) == self.owed(self.today)
        assert all(0 <= item.open <= abs(item.entry.amount) for item in found.items)
        assert sum(item.open if item.is_claim else -item.open for item in found.items) == found.balance()


STEPS = "wait wait pay pay_ahead collect collect bank_books bank_books bank_returns withdraw remind bill cancel pay_out"
STEPS += " change_plan move_out"
EVENTS = ("debit", "return", "withdrawal", "reminder", "plan", "move", "void", "cancellation", "refund", "partial load")


def test_no_order_makes_or_loses_a_cent(utility):
    for seed in range(int(os.environ.get("SEEDS", 8))):
        with transaction.atomic():
            year = Year(seed)
            for step in year.chance.choices(STEPS.split(), k=30):
                print(seed, year.today, step)
                getattr(year, step)()
                year.the_account_is_what_was_charged_less_what_the_bank_holds()
                year.a_partial_load_answers_as_the_whole()
                year.the_picks_miss_nothing()
            assert faults(year.contract) == []
            SEEN["void"] += year.contract.entries.filter(reverses__kind=Kind.INSTALMENT).count()
            transaction.set_rollback(True)
    assert all(SEEN[event] for event in EVENTS), SEEN
