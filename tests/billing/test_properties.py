from contextlib import contextmanager, suppress
from datetime import date, timedelta
from decimal import Decimal as D

import pytest
from django.db import transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from billing import ledger
from billing.customers.models import Utility
from billing.ledger.models import Entry
from core.errors import Refusal
from tests.billing.helpers import account, cents, lines, pay, refund, run_bills
from tests.factories import make_contract, read_meter

START, DAY = date(2025, 1, 1), timedelta(1)
seeded = settings(
    derandomize=True, database=None, deadline=None, max_examples=30, suppress_health_check=list(HealthCheck)
)


@pytest.fixture(autouse=True)
def no_swing_is_held(utility):
    utility.max_rise, utility.max_drop = 30_000, 100
    utility.save()


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


@seeded
@given(
    start=st.dates(date(2023, 6, 1), date(2024, 12, 31)),
    steps=st.lists(st.tuples(st.integers(20, 200), st.integers(1000, 9000)), min_size=2, max_size=4),
    past_a_reading=st.integers(0, 19),
    read_ahead=st.booleans(),
    meter=st.sampled_from([("kWh", 1), ("MWh", D("0.001")), ("GJ", D("0.0036"))]),
    year_starts=st.sampled_from(["01.01.", "01.10."]),
)
def test_consecutive_bills_neither_lose_nor_repeat_a_kwh_or_a_day(
    start, steps, past_a_reading, read_ahead, meter, year_starts
):
    """The first run ends on a reading, between two, or on a projection."""
    with undone():
        Utility.objects.update(min_full_load_hours=0)
        unit, per_kwh = meter
        contract = make_contract(start=start, kw=100, opening=720 * per_kwh, meter={"unit": unit})
        contract.year_starts = year_starts
        contract.save()
        last, used = start - DAY, 0
        for days, kwh in steps:
            # Each later step outruns any projection, which would be held as a falling register.
            last, used = last + days * DAY, used + kwh + (30_000 if used else 0)
            read_meter(contract, last, (720 + used) * per_kwh)
        cut = start + (steps[0][0] - 1 + past_a_reading) * DAY
        run_bills(cut, last if read_ahead else cut)
        run_bills(last, last)
        bills = list(contract.bills.order_by("first_day"))
        assert len(bills) >= 2
        assert [b.first_day for b in bills] + [last + DAY] == [start] + [b.last_day + DAY for b in bills]
        assert sum(b.kwh for b in bills) == used
        assert sum(line.quantity for b in bills for line in lines(b, "arbeitspreis")) == used
        assert sum(line.period.days for b in bills for line in lines(b, "grundpreis")) == (last - start).days + 1


operations = st.tuples(
    st.sampled_from(["pay", "pay", "refund", "reverse", "bill"]), st.integers(0, 60), st.integers(1, 90_000)
)


@seeded
@given(st.lists(operations, min_size=4, max_size=12), st.sampled_from([None, date(2025, 6, 30)]))
def test_a_balance_is_the_sum_of_its_entries_whatever_happens(steps, end):
    with undone():
        contract = make_contract(instalment=160, end=end)
        read_meter(contract, START, 50)
        today, paid, standing = START, D(0), []
        for operation, days, number in steps:
            today, amount = today + (days + 1) * DAY, D(number) / 100
            if operation == "pay":
                standing.append(pay(contract, amount, today))
                paid += amount
            elif operation == "refund":
                with suppress(Refusal):
                    standing.append(refund(contract, cents(amount / 10 + 1), today))
                    paid -= cents(amount / 10 + 1)
            elif operation == "reverse" and standing:
                entry = standing.pop(number % len(standing))
                ledger.reverse_entry(entry, on=today, reason="Irrtum")
                paid += entry.amount
            elif operation == "bill":
                read_meter(contract, today, 50 * ((today - START).days + 1))
                assert not run_bills(today, today).items.exclude(hold="")
            ledger.catch_up(today)
            check_books(contract, today, paid)


def check_books(contract, today, paid):
    books, bills = account(contract, today), list(contract.bills.order_by("first_day"))
    entries = list(Entry.objects.all())
    billed_through = bills[-1].last_day if bills else date.min
    unbilled = sum(e.amount for e in entries if e.kind == "instalment" and e.due_on > billed_through)
    assert books.balance() == sum(entry.amount for entry in entries)
    assert books.balance() == sum(b.gross for b in bills) + unbilled - paid
    assert books.balance() == sum(c.open for c in books.open_claims()) - sum(c.open for c in books.open_credits())
    assert all(0 <= item.open <= abs(item.entry.amount) for item in books.items)
    for issued in bills:
        told = issued.snapshot.settlement
        assert told.to_pay - told.credit == issued.gross - told.received - told.earlier_credit
