from datetime import date, timedelta
from decimal import Decimal as D
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from billing import ledger
from billing.customers.models import Alert
from billing.dunning import deferrals, interest, runs, waivers
from billing.dunning.models import BaseRate, DunningSettings
from billing.ledger.models import Kind
from core.periods import ALWAYS, Period
from tests.billing.helpers import pay
from tests.dunning.arrears import LADDER, debtor, dun, figures, owe, with_terms
from tests.factories import command, day

DAYS = st.dates(date(2024, 1, 1), date(2024, 4, 30))


@given(payments=st.lists(st.tuples(DAYS, st.integers(1, 600).map(D)), max_size=4), skipped=DAYS, change=DAYS)
def test_stretches_equal_a_count_day_by_day(payments, skipped, change):
    period, skip = Period.of(date(2024, 1, 10), date(2024, 4, 10)), Period(skipped, skipped + timedelta(9))
    rates = [(Period(date.min, change), D("8.62")), (Period(change, date.max), D(7))]
    expected = Fraction()
    for today in (period.start + timedelta(n) for n in range(period.days)):
        owed = max(0, 1000 - sum(int(amount) for paid, amount in payments if paid < today))
        expected += Fraction(owed * (862 if today < change else 700), 3_650_000) * (today not in skip)
    assert sum(p.exact for p in interest.stretches(D(1000), period, rates, payments=payments, skip=[skip])) == expected


def test_a_leap_year_has_366_days_of_a_365th():
    parts = interest.stretches(D(3650), Period.of(date(2024, 1, 1), date(2024, 12, 31)), [(ALWAYS, D(10))])
    assert (interest.to_post(parts), interest.to_post(parts, D(400))) == (366, 0)


def test_each_posting_is_the_rounded_total_less_what_was_charged(utility):
    debtor(100)
    # 26, 73 and 118 days at 7 % are 0.4986, 1.40 and 2.2630; fees bear none.
    assert [dun(on)[0].new_interest for on in LADDER] == [D("0.50"), D("0.90"), D("0.86")]


def test_a_payment_goes_to_fee_and_interest_first_and_stops_the_interest_on_its_part(utility):
    contract = debtor()
    dun(LADDER[0])  # 15.00 and 4.99
    pay(contract, "419.99", "2023-03-15")
    (letter,) = dun(LADDER[1])
    assert [(row.days, row.principal) for row in letter.interest[0].rows] == [(40, 1000), (33, 600)]
    assert letter.new_interest == D("11.47") - D("4.99")


def test_a_claim_paid_since_the_last_letter_bears_interest_until_it_was_paid(utility):
    contract = debtor()
    owe(contract, 365, "2023-02-10")
    dun(LADDER[0])
    pay(contract, 1000, "2023-03-15", claim=contract.entries.first())
    # 40 days on 1,000 € less 4.99; 66 days on 365 € less 19 days
    assert [one.amount for one in dun(LADDER[1])[0].interest] == [D("2.68"), D("3.29")]
    assert len(dun(LADDER[2])[0].interest) == 1


def test_a_payment_that_was_taken_back_never_counted(utility):
    ledger.reverse_entry(pay(debtor(), 1000, "2023-02-03"), on=day("2023-02-20"), reason="zurückgegeben")
    assert dun(LADDER[0])[0].new_interest == D("4.99")


@pytest.mark.parametrize(
    ("business", "rates", "amount"), [(False, "6.62 8.12", "33.78"), (True, "10.62 12.12", "53.40")]
)
def test_the_statutory_rate_changes_with_the_half_year(utility, business, rates, amount):
    with_terms(debtor(business=business), statutory_interest=True)
    (letter,) = dun("2023-08-01")  # 147 days, then 32
    assert [row.rate for row in letter.interest[0].rows] == list(map(D, rates.split()))
    assert letter.new_interest == D(amount)


def test_a_new_versions_rate_holds_from_its_day(utility):
    with_terms(debtor(3650), later=("2023-02-20", {"interest_rate": "10"}))
    assert dun(LADDER[0])[0].new_interest == 10


def test_a_missing_base_rate_stops_only_the_interest_and_is_caught_up(utility):
    with_terms(debtor(), statutory_interest=True, fees=[{"amount": "2"}])
    BaseRate.objects.filter(valid_from="2023-07-01").delete()
    result = command("dunning_run", "--on", "2023-08-01")
    assert figures("2023-08-01", "fees", "interest") == ("2.00", "26.66")  # 147 days at 6.62 %
    assert "2. Halbjahr 2023" in result["warnings"][-1]
    assert "2. Halbjahr 2023" in Alert.objects.get().text
    runs.store_base_rate(BaseRate(valid_from=day("2023-07-01"), rate=D("3.12")))
    dun("2023-09-11")
    assert figures("2023-09-11", "interest") == ("42.90",)  # and 73 days at 8.12 %
    assert not Alert.objects.exists()


def test_the_flat_sum_is_once_per_claim_for_businesses_only_and_replaces_the_fee(utility):
    DunningSettings.objects.create(business_flat=True)
    debtor(sheet="neuhaus")
    owe(debtor(sheet="neuhaus", number="V-2", business=True), 300, "2023-03-20")
    charged = [[(letter.fee, letter.flat) for letter in dun(on)] for on in LADDER]
    assert charged == [[(5, 0), (0, 40)], [(5, 0), (0, 40)], [(9, 0), (0, 0)]]


def test_waived_interest_is_not_charged_again(utility):
    contract = debtor()
    dun(LADDER[0])
    waivers.waive(contract.entries.get(kind=Kind.INTEREST), reason="Kulanz", on=day("2023-03-05"))
    assert figures("2023-03-04", "interest") + figures("2023-03-05", "interest") == ("4.99", "0.00")
    assert dun(LADDER[1])[0].new_interest == D("14.00") - D("4.99")


def test_deferred_days_bear_no_default_interest_and_a_missed_part_resumes_dunning(utility):
    contract = debtor(3650)
    claim = contract.entries.get()
    deferrals.agree(contract, [claim.pk], first_due=day("2023-03-15"), parts=1, on=day("2023-02-13"), rate=D(0))
    assert dun(LADDER[0]) == []
    assert command("dunning_run", "--on", "2023-03-25", "--dry-run")["letters"] == 1
    assert contract.deferrals.get().state == "running"
    assert dun("2023-03-25")[0].new_interest == D("14.00")  # 0.70 a day, 10 days before and 10 after
