"""With 15 kW, the 300 full-load hours of the lower limit are 4,500 kWh a year."""

from decimal import Decimal

import pytest
import time_machine

from billing.customers.models import Utility
from billing.invoices.bills import corrections, forecast
from billing.invoices.models import BillRun, HeldContract, RunItem
from billing.invoices.runs import held_contracts
from core.periods import Period
from portal.staff.parts.base import admin_url
from tests.billing.helpers import bill, finish, holds, run_bills, standard
from tests.factories import day, make_contract, read_meter

pytestmark = pytest.mark.usefixtures("utility")
LOW = {"V-1": "too_low"}
MONTHS = list(Period.of(day("2025-01-01"), day("2025-12-31")).months())


def release():
    held_contracts.release(RunItem.objects.get(current=True), on=day("2026-01-20"))


def monthly(amounts):
    contract = make_contract(billing_months=1)
    for count, month in enumerate(MONTHS[: len(amounts)], 1):
        read_meter(contract, month.last_day, sum(amounts[:count]))
    return contract


@pytest.mark.parametrize(
    ("start", "end", "kwh", "held"),
    [
        ("2025-01-01", "2025-12-31", 0, True),
        ("2025-01-01", "2025-12-31", "18.437", True),
        ("2025-01-01", "2025-12-31", 4499, True),
        ("2025-01-01", "2025-12-31", 4500, False),
        ("2025-10-01", "2025-12-31", 1619, True),  # 80 + 120 + 160 per mille of 4,500 kWh are 1,620.
        ("2025-10-01", "2025-12-31", 1620, False),
        ("2025-01-01", "2025-01-31", 572, True),  # 1.5 × 31/365 of 4,500 kWh are 573.
        ("2025-01-01", "2025-01-31", 573, False),
        ("2025-05-01", "2025-09-30", 0, False),
        ("2025-05-01", "2025-10-10", 0, False),
        ("2025-12-24", "2025-12-31", 0, False),
    ],
)
def test_the_limit_follows_the_season(start, end, kwh, held):
    standard(start=start, end=end, kwh=kwh)
    run_bills()
    assert holds() == (LOW if held else {})


def test_the_limit_follows_a_change_of_kw():
    contract = standard(kwh=100)
    contract.terms.create(valid_from=day("2025-10-01"), tariff="standard", kw=Decimal(30))
    # 300 h × (15 kW × 0.64 + 30 kW × 0.36)
    assert "mindestens 6.120 kWh" in run_bills().items.get().reason


def test_without_kw_a_dead_meter_is_still_found():
    for number, kwh in (("V-1", 18), ("V-2", 300)):
        standard(number, sheet="neuhaus", tariff="mengenpreis", start="2022-01-01", end="2022-12-31", kwh=kwh, kw=0)
    run_bills()
    assert holds() == LOW


def test_500_hours_pass_even_if_they_are_spread_evenly():
    contract = monthly([625] * 12)
    run_bills()
    assert contract.bills.count() == 12


def test_a_meter_that_dies_in_the_first_year_of_monthly_bills_is_found():
    contract = monthly([3000, 2700, 0])
    run_bills("2025-03-31")
    assert (contract.bills.count(), holds()) == (2, LOW)


def test_an_empty_flat_is_released_once():
    contract = monthly([40, 30, 25, 0])
    run_bills("2025-04-30")
    release()
    run_bills("2025-03-31")
    assert (contract.bills.count(), holds()) == (3, {})


def test_a_year_before_takes_the_place_of_the_limit():
    contract = standard(kwh=1000)
    run_bills()
    release()
    bill(contract)
    read_meter(contract, "2026-12-31", 1900)
    assert bill(contract, "2026-12-31", "2027-01-20").kwh == 900


def test_the_check_can_be_turned_off():
    Utility.objects.update(min_full_load_hours=0)
    assert bill(standard(kwh=0)).kwh == 0


@pytest.mark.parametrize("ends", [["2025-12-31"], ["2025-03-31", "2025-12-31"]])
def test_what_was_billed_and_cancelled_is_billed_again(ends):
    Utility.objects.update(min_full_load_hours=0)
    contract = standard(kwh=1000)
    read_meter(contract, "2025-03-31", 450)
    first, *_ = [bill(contract, end) for end in ends]
    Utility.objects.update(min_full_load_hours=300)
    corrections.cancel_bill(first, reason="Falscher Preis", on=day("2026-01-20"))
    assert bill(contract).kwh == 1000


def test_another_consumption_after_a_cancellation_is_checked():
    contract = standard()
    corrections.cancel_bill(bill(contract), reason="Falsche Einheit", on=day("2026-01-20"))
    contract.supply_point.meters.update(factor=Decimal("0.1"))
    run_bills()
    assert holds() == LOW


def test_a_low_consumption_keeps_its_forecast():
    contract = make_contract()
    read_meter(contract, "2025-03-31", 450)
    assert forecast.forecast_bill(contract, on=day("2025-04-02")).kwh == 1000


@time_machine.travel("2026-01-20 10:00")
def test_a_clerk_releases_it(staff):
    contract = standard(kwh=1843)
    run_bills()
    page = admin_url(HeldContract.objects.get())
    shown = staff.get(page).text
    assert "Zu wenig für die Leistung" in shown
    assert "mindestens 4.500 kWh" in shown
    staff.post(page, {"do": "release"})
    finish(BillRun.objects.latest("pk"))
    assert (contract.bills.get().kwh, holds()) == (1843, {})
