"""Random histories across the VAT change of April 2024, with exports in between and entries dated into the past."""

import random
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal as D

import pytest

from billing import ledger
from billing.accounting import openitems, reconciliation
from billing.invoices.oneoffs import charges
from billing.ledger.models import Cause, Kind
from core.errors import Refusal
from tariffs.engine.fees import FeeItem
from tests.accounting.helpers import books, cancel, export, post, reverse
from tests.billing.helpers import account, cents, pay, refund, run_bills
from tests.factories import make_contract, read_meter

START, DAY = date(2024, 1, 1), timedelta(1)
ADVANCES, VAT, REVENUE, LOSS = (1711, 1718), (1771, 1776), (8200, 8300, 8400), (2400, 2401, 2406)
STEPS = (
    "pay",
    "pay",
    "pay",
    "pay",
    "refund",
    "undo",
    "undo",
    "debit",
    "fee",
    "one_off",
    "write_off",
    "bill",
    "bill",
    "cancel",
)


class History:
    """Keeps its own count of what should be in the books."""

    def __init__(self, seed):
        self.random, self.today, self.exports = random.Random(seed), START, []
        self.contract = make_contract(start=START, instalment=160)
        self.standing, self.invoices = [], []

    def amount(self):
        return self.random.choice([D(160), D(self.random.randint(1, 60_000)) / 100])

    def pay(self):
        self.standing.append(
            pay(self.contract, self.amount(), max(START, self.today - self.random.choice([0, 0, 45]) * DAY))
        )

    def refund(self):
        with suppress(Refusal):
            self.standing.append(refund(self.contract, cents(self.amount() / 10 + 1), self.today))

    def undo(self):
        if self.standing:
            reverse(self.standing.pop(self.random.randrange(len(self.standing))), self.today)

    def debit(self):
        with ledger.edit([self.contract.pk], self.today + 10 * DAY) as accounts:
            for claim in accounts[self.contract.pk].open_claims():
                claim.set_state(in_debit=self.random.choice([claim.open, D(0)]))

    def fee(self):
        kind, cause = self.random.choice([(Kind.INTEREST, ""), (Kind.FEE, Cause.REMINDER), (Kind.FEE, Cause.BANK)])
        self.standing.append(post(self.contract, kind, cents(self.amount() / 50 + 1), self.today, cause=cause))

    def one_off(self):
        items = [FeeItem(code="sperrung"), FeeItem(code="wegegeld")]
        self.invoices.append(charges.invoice(self.contract, items, performed_on=self.today, on=self.today))

    def write_off(self):
        billed = max((bill.last_day for bill in self.contract.bills.filter(live=True)), default=date.min)
        claims = account(self.contract, self.today).open_claims()
        for claim in [c for c in claims if c.entry.pk and c.entry.due_on <= billed][:1]:
            gross = {rate: str(-claim.open) for rate in list(claim.entry.gross_by_rate)[:1]}
            post(self.contract, Kind.WRITE_OFF, -claim.open, self.today, settles=claim.entry, gross_by_rate=gross)

    def bill(self):
        read_meter(self.contract, self.today, 50 * (self.today - START).days)
        assert not run_bills(self.today, self.today).items.exclude(hold="")

    def cancel(self):
        if last := self.contract.bills.filter(live=True).order_by("last_day").last():
            with suppress(Refusal):
                cancel(last, self.today)

    def check(self):
        self.exports.append(export(self.today))
        found, ledger = books(*self.exports), account(self.contract, self.today)
        invoices = [*self.contract.bills.filter(live=True), *self.invoices]
        vat = sum(D(part["vat"]) for one in invoices for part in one.document.content["calculation"]["vat"])

        def on(*accounts):
            return sum(found.get(number, 0) for number in accounts)

        def standing(*kinds):
            return sum(entry.amount for entry in self.standing if entry.kind in kinds)

        assert on(10000) == ledger.balance(self.today)
        assert on(1200) == -standing(Kind.PAYMENT, Kind.REFUND)
        assert on(2650, 2700, 4970) == -standing(Kind.FEE, Kind.INTEREST)
        assert -on(*REVENUE) == sum(one.gross for one in invoices) - vat
        assert not any(line.difference for line in reconciliation.lines(self.exports[-1]))
        return found, on, vat


@pytest.mark.parametrize("seed", range(16))
def test_the_exports_together_equal_the_ledger(utility, seed):
    utility.max_rise, utility.max_drop = 30_000, 100
    utility.save()
    history = History(seed)
    for _ in range(18):
        history.today += history.random.randint(1, 25) * DAY
        getattr(history, history.random.choice(STEPS))()
        if history.random.random() < 0.3:
            history.check()

    history.check()
    contract, ledger = history.contract, account(history.contract, history.today)
    for earlier in (START + days * DAY for days in range(0, (history.today - START).days, 3)):
        left = openitems.open_on(ledger, earlier)
        assert sum(left.values()) == ledger.balance(earlier)
        assert all(0 < amount / item.entry.amount <= 1 for item, amount in left.items())

    # After the final bill no advance is left, and the VAT is the invoices', less that of what was written off.
    contract.last_day = history.today = history.today + 90 * DAY
    contract.save()
    history.bill()
    found, on, vat = history.check()
    assert not {1593, *ADVANCES} & set(found)
    lost = -sum(entry.amount for entry in contract.entries.filter(kind=Kind.WRITE_OFF))
    assert -on(*VAT) == vat - (lost - on(*LOSS))
    assert all(books(*history.exports, until=START + days * DAY).get(1711, 0) <= 0 for days in range(0, 200, 20))
