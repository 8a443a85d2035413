from decimal import Decimal as D

import pytest

from billing.customers.models import Utility
from billing.invoices.runs import schedule
from billing.invoices.runs.rhythm import set_rhythm
from core.errors import Refusal
from core.periods import Period
from tariffs.models import SeasonProfile
from tests.billing.helpers import account, bill, finish, lines, run_bills, standard
from tests.engine import helpers as engine
from tests.factories import day, make_contract, read_meter

pytestmark = pytest.mark.usefixtures("utility")
MONTHS = list(Period.of(day("2025-01-01"), day("2025-12-31")).months())


def bills(contract):
    return list(contract.bills.order_by("first_day"))


def read_monthly(contract, amounts):
    for number, month in enumerate(MONTHS[: len(amounts)], 1):
        read_meter(contract, month.last_day, sum(amounts[:number]))


def test_the_schedule_bills_each_contract_by_its_rhythm():
    Utility.objects.update(scheduled_runs_wait=False)
    for number, months in (("V-1", 12), ("V-3", 3), ("V-4", 1)):
        read_monthly(make_contract(number, billing_months=months), [1000] * 5)
    run = finish(schedule.create_scheduled_run(day("2025-06-13")))  # May ended only 13 days ago.
    assert [(i.contract.number, f"{i.last_day:%d.%m.}", i.bill.snapshot.title) for i in run.items.all()] == [
        ("V-3", "31.03.", "Quartalsrechnung"),
        *(("V-4", end, "Monatsrechnung") for end in ("31.01.", "28.02.", "31.03.", "30.04.")),
    ]
    assert schedule.create_scheduled_run(day("2025-06-13")) is None


def test_quarters_count_from_the_billing_year_and_from_the_change():
    contract = make_contract(start="2025-02-01", year_starts="01.02.")
    read_meter(contract, "2025-12-31", 9000)
    set_rhythm(contract, months=3, instalments=True, start=day("2025-06-15"), on=day("2025-06-15"))
    run_bills(whole_years=True)
    assert [str(b.period) for b in bills(contract)] == ["01.02.2025 – 31.07.2025", "01.08.2025 – 31.10.2025"]


@pytest.mark.parametrize(
    ("sheet", "kw", "monthly", "net"),
    [
        ("wuerzburg", 100, 12_500, D("2567") + 8180 + 3985),  # 100,000 kWh at 8.18 ct, 50,000 at 7.97 ct
        ("schongau", 20, 900, 14 * 51 + 12 * 5),  # 700 h × 20 kW
    ],
)
def test_twelve_bills_add_up_to_the_yearly_one(sheet, kw, monthly, net):
    contract = make_contract(sheet=sheet, kw=kw, billing_months=1)
    read_monthly(contract, [monthly] * 12)
    run_bills()
    assert len(bills(contract)) == 12
    assert abs(sum(b.net for b in bills(contract)) - net) <= D("0.06")


def test_a_percentage_takes_in_the_shortfall_of_earlier_bills():
    sheet = engine.sheet_of(
        'code = "arbeitspreis", unit = "ct/kWh", price = 10, minimum = 10000',
        'code = "abgabe", unit = "%", price = 10, of = ["arbeitspreis"]',
    )
    found = engine.bills(sheet, engine.supply("2025", kw=10, kwh=4000), day("2025-04-01"))
    assert [one.net for one in found] == [198, 902]  # 1,800 kWh first; in all 10,000 kWh × 10 ct + 10 %


def test_only_the_years_last_bill_moves_the_plan():
    contract = make_contract(billing_months=1, instalment=150)
    read_monthly(contract, [2700, 2400, 2100, 1400, 900, 700, 700, 700, 800, 1300, 1900, 2400])  # 18,000
    for month in MONTHS:
        bill(contract, month.last_day, month.end.replace(day=10))
    assert [b.next_instalment for b in bills(contract)] == [None] * 11 + [184]
    assert bills(contract)[6].snapshot.kept_instalment == 150
    assert [len(b.snapshot.settlement.instalments) for b in bills(contract)] == [1] * 12


def test_a_summers_interim_bill_leaves_the_plan_alone():
    contract = make_contract(instalment=150)
    read_meter(contract, "2025-05-31", 10_260)  # 570 of 1,000 of 18,000 kWh
    read_meter(contract, "2025-08-31", 12_500)
    assert bill(contract, "2025-05-31", "2025-06-10").next_instalment == 184
    assert bill(contract, "2025-08-31", "2025-09-10").next_instalment is None


def test_without_instalments_the_plan_stops_and_no_bill_sets_one():
    contract = standard(instalment=150)
    change = {"instalments": False, "start": day("2025-02-20"), "on": day("2025-02-20")}
    with pytest.raises(Refusal, match="nur monatlich oder"):
        set_rhythm(contract, months=12, **change)
    set_rhythm(contract, months=1, **change)
    run_bills()
    assert {b.next_instalment for b in bills(contract)} == {None}
    due = [item.entry.due_on for item in account(contract, "2026-06-30").of_kind("instalment")]
    assert due == [day("2025-01-15"), day("2025-02-15")]


def test_a_year_ends_with_the_profile_that_it_began_with():
    contract = standard(kwh=10_000)
    bill(contract, "2025-03-31")
    contract.profile = SeasonProfile.objects.create(name="Bad", weights=["1"] * 12)
    contract.save()
    # 5,500 kWh × 133⅓ ÷ 550; the flat profile would give a third.
    assert lines(bill(contract, "2025-06-30"), "arbeitspreis")[0].quantity == 1333
