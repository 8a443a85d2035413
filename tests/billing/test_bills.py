from decimal import Decimal as D

import pytest

from billing.invoices.models import Bill
from billing.metering.models import Meter
from tests.billing.helpers import bill, holds, lines, run_bills, standard
from tests.factories import day, make_contract, read_meter

pytestmark = pytest.mark.usefixtures("utility")


def periods(contract):
    return [(str(b.first_day), str(b.last_day), b.kwh) for b in contract.bills.order_by("first_day")]


def test_yearly_bill():
    issued = bill(standard())
    assert (issued.number, issued.snapshot.title) == ("R-2026-000001", "Jahresabrechnung")
    assert (issued.kwh, issued.net, issued.gross) == (18_000, D("1857.45"), D("2210.37"))
    assert (issued.entry.amount, issued.entry.due_on) == (D("2210.37"), day("2026-02-09"))
    assert (issued.entry.gross_by_rate, issued.entry.reference) == ({"19": "2210.37"}, issued.number)


def test_part_year_shares_the_yearly_price_by_days_and_scales_the_instalment_by_season():
    issued = bill(standard(start="2025-10-01", kwh=6000))
    assert (issued.net, issued.gross) == (D("97.05") + D("490.80"), D("699.54"))  # 385.05 × 92/365
    # 6,000 ÷ 0.36 = 16,667 kWh cost 2,080.61 a year.
    assert (issued.snapshot.outlook.kwh, issued.next_instalment) == (16_667, 173)


def test_two_years_in_one_run_make_two_bills():
    contract = make_contract(start="2024-01-01")
    read_meter(contract, "2024-12-31", 18_000)
    read_meter(contract, "2025-12-31", 37_000)
    run_bills()
    assert periods(contract) == [("2024-01-01", "2024-12-31", 18_000), ("2025-01-01", "2025-12-31", 19_000)]
    first, second = contract.bills.order_by("number")
    # 2024: 758.32 at 7 % through March, 1,099.13 at 19 %. 2025: 1,939.25 at 19 %.
    assert (first.gross, second.gross) == (D("2119.36"), D("2307.71"))
    assert second.snapshot.earlier.kwh == 18_000


def test_zones_carry_on_from_an_interim_bill():
    contract = standard(kw=100, kwh=150_000)
    read_meter(contract, "2025-06-30", 90_000)
    interim, last = bill(contract, "2025-06-30", "2025-07-10"), bill(contract)
    assert (interim.snapshot.title, last.snapshot.title) == ("Zwischenrechnung", "Jahresabrechnung")
    assert [line.net for line in lines(interim, "arbeitspreis")] == [7362]
    assert [line.net for line in lines(last, "arbeitspreis")] == [818, 3985]  # 10,000 × 8.18 and 50,000 × 7.97 ct


def test_the_minimum_is_settled_in_the_years_last_bill():
    contract = make_contract(sheet="schongau", start="2021-01-01")
    read_meter(contract, "2021-06-30", 5000)
    read_meter(contract, "2021-12-31", 8000)
    interim, last = bill(contract, "2021-06-30", "2021-07-10"), bill(contract, "2021-12-31", "2022-01-20")
    assert interim.net == 5 * 51 + 6 * 5
    assert last.net == 3 * 51 + D("2.5") * 51 + 6 * 5  # 700 h × 15 kW less 8,000 kWh


def test_billing_year_off_the_calendar():
    contract = make_contract(start="2024-10-01", year_starts="01.10.")
    read_meter(contract, "2025-09-30", 18_000)
    read_meter(contract, "2025-12-31", 24_000)
    run_bills()
    assert periods(contract) == [("2024-10-01", "2025-09-30", 18_000), ("2025-10-01", "2025-12-31", 6000)]
    assert [b.gross for b in contract.bills.order_by("first_day")] == [D("2210.37"), D("699.54")]


@pytest.mark.parametrize(
    ("meter", "opening", "closing", "kwh"),
    [
        ({"unit": "MWh"}, "100.5", "118.623", 18_123),
        ({"unit": "GJ"}, "36", "100.8", 18_000),
        ({"factor": D(10)}, "200", "2000", 18_000),
        ({"unit": "MWh", "factor": D("0.1")}, "20", "200", 18_000),
        ({"digits": 5}, "99500", "17500", 18_000),
    ],
)
def test_unit_factor_and_rollover_belong_to_the_meter(meter, opening, closing, kwh):
    assert bill(standard(meter=meter, opening=opening, kwh=closing)).kwh == kwh


@pytest.mark.parametrize(
    ("meter", "values"),
    [
        ({}, ("0", "16800", "20000", "39000")),
        ({"unit": "GJ"}, ("0", "60.48", "72", "140.4")),
        ({"digits": 5}, ("81000", "97800", "1000", "20000")),
    ],
)
def test_a_projected_end_is_where_the_next_bill_opens(meter, values):
    opening, november, projected, next_year = values
    contract = make_contract(meter=meter, opening=opening)
    read_meter(contract, "2025-11-30", november)
    first = bill(contract)
    assert first.kwh == 20_000  # 16,800 ÷ 0.84
    assert "hochgerechnet" in first.snapshot.meters[0].note
    read_meter(contract, "2026-12-31", next_year)
    second = bill(contract, "2026-12-31", "2027-01-20")
    assert (second.snapshot.meters[0].registers[0].shown, second.kwh) == (D(projected), 19_000)


def test_a_reading_32_days_before_the_end_is_too_old():
    read_meter(make_contract(), "2025-11-29", 16_800)
    run_bills()
    assert holds() == {"V-1": "no_reading"}


def test_a_later_reading_is_apportioned_back_once_it_is_known():
    contract = make_contract()
    read_meter(contract, "2026-01-31", 23_400)
    run_bills()
    assert holds() == {"V-1": "no_reading"}
    assert bill(contract, on="2026-02-02").kwh == 20_000  # 23,400 ÷ 1.17


@pytest.mark.parametrize("opening", [0, 80_500])
def test_readings_behind_a_billed_projection_bill_nothing_twice(opening):
    """From 80,500 the projection has rolled over while the display has not."""
    contract = make_contract(opening=opening, meter={"digits": 5})
    read_meter(contract, "2025-11-30", opening + 16_800)
    bill(contract)
    read_meter(contract, "2026-01-05", opening + 19_000)
    read_meter(contract, "2026-12-31", (opening + 38_000) % 100_000)
    assert bill(contract, "2026-12-31", "2027-01-20").kwh == 18_000


@pytest.mark.parametrize("installed_on", ["2021-06-15", "2021-06-16"])
def test_meter_exchange_adds_both_meters_and_charges_one_rent(installed_on):
    contract = make_contract(sheet="schongau", start="2021-01-01", opening=500, meter={"removed_on": day("2021-06-15")})
    read_meter(contract, "2021-06-15", 10_500)
    new = Meter.objects.create(
        supply_point=contract.supply_point, number="Z-neu", unit="MWh", qn=D("2.5"), installed_on=day(installed_on)
    )
    new.readings.create(day=day(installed_on), value=D("0.2"), opening=True)
    read_meter(contract, "2021-12-31", "8.2")
    issued = bill(contract, "2021-12-31", "2022-01-20")
    assert [(use.number, use.amount) for use in issued.snapshot.meters] == [("Z-V-1", 10_000), ("Z-neu", 8000)]
    assert issued.net == 18 * 51 + 12 * 5


def successor(contract, start):
    other = make_contract("V-2", start=start)
    other.supply_point = contract.supply_point
    other.save()
    return other


def test_change_of_occupant_shares_one_reading():
    old = standard(end="2025-04-30", kwh=9000)
    new = successor(old, "2025-05-01")
    read_meter(new, "2025-12-31", 17_000)
    run_bills()
    assert periods(old) + periods(new) == [("2025-01-01", "2025-04-30", 9000), ("2025-05-01", "2025-12-31", 8000)]
    assert [b.snapshot.title for b in Bill.objects.order_by("number")] == ["Schlussrechnung", "Jahresabrechnung"]


def test_the_next_occupant_opens_at_the_projected_register():
    old = make_contract(end="2025-04-30")
    read_meter(old, "2025-03-31", 9000)
    assert bill(old, "2025-04-30", "2025-05-10").kwh == 10_600  # 9,000 × 530/450
    new = successor(old, "2025-05-01")
    read_meter(new, "2025-12-31", 19_000)
    assert bill(new).kwh == 8400
