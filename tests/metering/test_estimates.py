"""Per mille, the quarters weigh 450, 133⅓, 56⅔ and 360."""

from decimal import Decimal as D

import pytest

from billing.customers.models import Contract
from billing.invoices.bills.estimates import Method, Request, estimate
from billing.invoices.models import RunItem
from billing.invoices.runs.held_contracts import ask_for_estimate, correct_estimate, overestimated
from billing.metering.importing import import_readings
from billing.metering.models import Meter
from core.errors import Refusal
from tariffs.models import SeasonProfile
from tests.billing.helpers import bill, finish, holds, pay, run_bills, standard
from tests.factories import day, make_contract, read_meter

pytestmark = pytest.mark.usefixtures("utility")
TODAY = day("2026-01-20")


def guess(on, *request, **more):
    return estimate(Meter.objects.get(number="Z-V-1"), day(on), Request(*request, **more), on=TODAY)


def printed(issued):
    return " ".join(issued.snapshot.meters[0].explanations).replace("\xa0", " ")


def test_history_is_scaled_by_season_and_its_working_is_printed():
    contract = make_contract(start="2024-01-01", meter={"unit": "GJ"})
    read_meter(contract, "2024-12-31", "64.8")
    bill(contract, "2024-12-31", "2025-01-20")
    assert guess("2025-03-31").value == D("64.8") + D("29.16")
    issued = bill(contract, "2025-03-31")
    assert issued.kwh == 8100
    assert "18.000 kWh ÷ 100 % × 45 % = rund 8.100 kWh" in printed(issued)


def test_a_month_is_estimated_from_a_year_and_not_from_the_summer_before():
    contract = make_contract(start="2024-10-01")
    for on, value in (("2025-05-31", 17_000), ("2025-08-31", 19_000), ("2025-09-30", 20_000)):
        read_meter(contract, on, value)
    assert guess("2025-10-31").estimation.amount == 1600


def test_similar_customers_are_of_the_same_network_and_group():
    contract = make_contract(kw=20)
    standard("V-2", kw=10, kwh=10_000)
    standard("V-3", kw=20, kwh=30_000)
    standard("V-4", kwh=90_000, sheet="schongau")
    standard("V-5", kwh=90_000, profile=SeasonProfile.objects.create(name="Bad", weights=["1"] * 12))
    with pytest.raises(Refusal, match="keine 3 Kunden"):
        guess("2025-12-31")
    read_meter(make_contract("V-6", kw=10), "2025-03-31", 3600)  # 8,000 a year
    run_bills(among=[contract.pk])
    ask_for_estimate(RunItem.objects.get(current=True), on=TODAY)
    issued = bill(contract)
    assert issued.kwh == 24_000  # 48,000 kWh ÷ 40 kW × 20 kW
    assert "3 Kunden" in printed(issued) and "1.200 kWh/kW × 20 kW × 100 % = rund 24.000 kWh" in printed(issued)


def test_the_previous_occupant_is_no_basis():
    first = standard("V-1", start="2024-01-01", end="2024-12-31")
    Contract.objects.create(
        number="V-2",
        customer=first.customer,
        supply_point=first.supply_point,
        sheet=first.sheet,
        first_day="2025-01-01",
    )
    with pytest.raises(Refusal, match="fehlt ein früherer Verbrauch"):
        guess("2025-12-31")


def test_staffs_figure_needs_a_reason_and_the_next_reading_corrects_it():
    contract = make_contract(start="2024-01-01", opening=500)
    with pytest.raises(Refusal, match="Grund"):
        guess("2024-12-31", Method.STAFF, D(20_000))
    guess("2024-12-31", Method.STAFF, D(20_000), "Kein Zutritt; wie das Nachbarhaus.")
    first = bill(contract, "2024-12-31", "2025-01-20")
    assert "20.000 kWh angesetzt. Grund: Kein Zutritt" in printed(first)
    read_meter(contract, "2025-12-31", 36_500)
    second = bill(contract)
    assert (first.kwh, second.kwh) == (20_000, 16_000)
    assert "ausgeglichen" in printed(second)


@pytest.mark.parametrize(
    ("row", "kwh"), [("31.12.2025;17000", 17_000), ("30.11.2025;8400", 10_000), ("31.01.2026;11700", 10_000)]
)
def test_a_reading_replaces_an_estimate_that_is_not_billed_yet(row, kwh):
    contract = make_contract()
    guess("2025-12-31", Method.STAFF, D(20_000), "Kein Zutritt")
    import_readings(f"Zähler;Datum;Stand\nZ-V-1;{row}".encode(), day("2026-02-10"))
    assert bill(contract, on="2026-02-10").kwh == kwh


def test_an_estimate_may_roll_the_display_over():
    contract = make_contract(opening=60_000, kw=50, meter={"digits": 5})
    assert guess("2025-12-31", Method.STAFF, D(45_000), "Kein Zutritt").value == 5000
    assert bill(contract).kwh == 45_000


def test_a_reading_below_a_billed_estimate_is_billed_after_a_cancellation():
    contract = make_contract(billing_months=3, pays_instalments=False)
    guess("2025-03-31", Method.STAFF, D(3000), "Kein Zutritt")
    kept = bill(contract, "2025-03-31", "2025-04-10")
    guess("2025-06-30", Method.STAFF, D(6000), "Kein Zutritt")
    wrong = bill(contract, "2025-06-30", "2025-07-10")
    pay(contract, kept.gross + wrong.gross, "2025-07-20")
    assert read_meter(contract, "2025-09-30", 4900).status == "valid"
    run_bills("2025-09-30")
    item = RunItem.objects.get(current=True)
    assert "Die Schätzung war zu hoch" in item.reason and overestimated(item, TODAY) == [wrong]
    finish(correct_estimate(item, on=TODAY))
    # The 1,900 kWh after the first quarter fall 133⅓ to 56⅔.
    assert [b.kwh for b in contract.bills.filter(live=True).order_by("first_day")] == [3000, 1333, 567]
    assert holds() == {}


def test_no_estimate_where_the_meter_was_read_or_billed():
    contract = standard()
    with pytest.raises(Refusal, match="schon den Stand 18"):
        guess("2025-11-30")
    bill(contract)
    with pytest.raises(Refusal, match=r"Zeit des Defekts.*Stornieren"):
        guess("2026-01-10", defective_since=day("2025-10-01"))
    assert Meter.objects.get().defective_since is None
