"""Any order of payments, debits, returns, reminders, bills, cancellations and refunds, against a model of the bank."""

import random
from collections import Counter
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction

from billing.banking.models import Order, Transfer
from billing.banking.sepa import debits, orders, refunds, returns, transfers
from billing.dunning import runs as dunning
from billing.invoices.bills import corrections
from billing.metering.models import Reading
from core.errors import Refusal
from tests.billing.helpers import IBAN, account, cents, pay, run_bills, standard

SEEN = Counter()
DUE_DAYS = [date(2025, month, 15) for month in (10, 11, 12)]


class Year:
    """Supply runs from October to December 2025, with three instalments of 300 €."""

    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.kwh, self.today = 6000, date(2025, 12, 1)
        self.contract = standard(start="2025-10-01", end="2025-12-31", instalment=300, iban=IBAN, kwh=self.kwh)
        self.cash = self.fees = Decimal(0)
        self.billed = None

    def transfers(self, state, **more):
        return list(Transfer.objects.filter(state=state, **more))

    def wait(self):
        self.today += timedelta(self.chance.randint(5, 45))

    def pay(self):
        amount = self.chance.choice([Decimal(300), Decimal(self.chance.randint(1, 70_000)) / 100])
        pay(self.contract, amount, self.today)
        self.cash += amount

    def collect(self):
        """Twice, and never more than is owed."""
        until = self.today + timedelta(20)
        before = sum(t.amount for t in self.transfers("open", mandate__isnull=False))
        for _ in range(2):
            debits.collect(on=self.today, until=until)
        added = sum(t.amount for t in self.transfers("open", mandate__isnull=False)) - before
        credit = sum(item.open for item in account(self.contract, until).open_credits())
        assert added <= max(0, self.owed(until) + credit)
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

    def remind(self):
        letters = len(dunning.run(self.today).reminded)
        assert not dunning.run(self.today).reminded
        self.fees += letters * Decimal("1.30")
        SEEN["reminder"] += letters

    def bill(self):
        self.today = max(self.today, date(2026, 1, 5))
        for _ in range(2):
            run_bills(on=self.today)
        assert self.contract.bills.filter(live=True).count() == 1
        net = cents(15 * Decimal("25.67") * 92 / 365) + cents(self.kwh * Decimal("0.0818"))
        self.billed = net + cents(net * Decimal("0.19"))

    def cancel(self):
        kwh = self.chance.choice([2000, 6000, 12_000])
        for bill in self.contract.bills.filter(live=True):
            with suppress(Refusal):  # Its debit is under way.
                corrections.cancel_bill(bill, reason="Stand falsch", on=self.today)
                Reading.objects.filter(day="2025-12-31").update(value=kwh)
                self.kwh, self.billed = kwh, None
                SEEN["cancellation"] += 1

    def pay_out(self):
        for _ in range(2):
            refunds.pay_out(on=self.today)

    def owed(self, on):
        charged = self.billed or 300 * sum(due <= on for due in DUE_DAYS)
        return charged + self.fees - self.cash

    def the_account_is_what_was_charged_less_what_the_bank_holds(self):
        found = account(self.contract, self.today)
        assert found.balance(self.today) == self.owed(self.today)
        assert all(0 <= item.open <= abs(item.entry.amount) for item in found.items)
        assert sum(item.open if item.is_claim else -item.open for item in found.items) == found.balance()


def test_no_order_makes_or_loses_a_cent(utility):
    steps = "wait wait pay collect collect bank_books bank_books bank_returns withdraw remind bill bill cancel pay_out"
    for seed in range(12):
        with transaction.atomic():
            year = Year(seed)
            for step in year.chance.choices(steps.split(), k=30):
                print(seed, year.today, step)
                getattr(year, step)()
                year.the_account_is_what_was_charged_less_what_the_bank_holds()
            transaction.set_rollback(True)
    assert all(SEEN[event] for event in ("debit", "return", "reminder", "cancellation", "refund")), SEEN
