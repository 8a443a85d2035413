"""Schongau charges 51 €/MWh and 5 € for each meter and month, and at least 700 h × kW."""

from decimal import Decimal as D

import pytest

from billing.contracts import meter_changes
from billing.invoices.bills.estimates import Method, Request
from billing.metering import readings
from billing.metering.importing import import_readings
from billing.metering.models import Meter, Reading
from core.errors import Refusal
from tests.billing.helpers import bill, lines
from tests.factories import day, make_contract, read_meter
from tests.imports.files import faults

pytestmark = pytest.mark.usefixtures("utility")
TODAY = day("2026-01-15")


def exchange(on, closing, opening=0, **new):
    old = Meter.objects.get(number="Z-V-1")
    closing = closing if isinstance(closing, Request) else D(closing)
    return meter_changes.exchange(
        old, Meter(**{"number": "NEU", **new}), day=day(on), closing=closing, opening=D(opening), on=TODAY
    )


def test_an_exchange_adds_both_meters_and_rents_no_day_twice():
    contract = make_contract(sheet="schongau", opening=1000)
    exchange("2025-06-10", 11_000, "0.5", unit="MWh")
    read_meter(contract, "2025-12-31", "8.5")
    issued = bill(contract)
    assert [use.amount for use in issued.snapshot.meters] == [10_000, 8000]
    assert issued.net == 18 * 51 + 12 * 5


def test_the_new_size_is_rented_from_the_day_after():
    contract = make_contract(sheet="schongau")
    exchange("2025-06-10", 11_000, qn=D(6))
    read_meter(contract, "2025-12-31", 8000)
    rented = [(meter.qn, str(meter.period.start)) for meter in bill(contract).snapshot.supply.meters]
    assert sorted(rented) == [(D("2.5"), "2025-01-01"), (6, "2025-06-11")]


def test_a_meter_installed_just_before_the_years_end_goes_by_its_predecessor():
    contract = make_contract()
    exchange("2025-12-01", 16_800)  # January to November are 840 of 1,000, and December is 160.
    assert bill(contract).kwh == 16_800 + round(16_800 / (840 + 160 / 31) * 160)


@pytest.mark.parametrize(
    ("on", "closing", "new", "cause"),
    [
        ("2025-03-31", 5000, {}, "stornieren Sie zuerst die Rechnung R-2025"),
        ("2025-08-01", 4000, {}, "fällt von 6.000"),
        ("2025-05-01", 5500, {}, "noch den Stand 6.000"),
        ("2026-01-16", 9000, {}, "Zukunft"),
        ("2025-08-01", 9000, {"number": "Z-V-1"}, "gibt es schon"),
        ("2025-08-01", 9000, {"unit": "m³"}, "ersetzt ihn nicht"),
        ("2025-08-01", 9000, {"calibrated_in": 2018}, "31.12.2024 abgelaufen"),
    ],
)
def test_a_refused_exchange_leaves_nothing(on, closing, new, cause):
    contract = make_contract()
    read_meter(contract, "2025-03-31", 5000)
    bill(contract, "2025-03-31", "2025-04-10")
    read_meter(contract, "2025-06-30", 6000)
    before = Reading.objects.count()
    with pytest.raises(Refusal, match=cause):
        exchange(on, closing, **new)
    assert (Meter.objects.get().removed_on, Reading.objects.count()) == (None, before)


def test_a_defective_meter_is_estimated_from_before_the_defect():
    contract = make_contract()
    read_meter(contract, "2025-03-31", 9000)
    read_meter(contract, "2025-05-31", 9010)
    exchange("2025-10-31", Request(Method.BEST, defective_since=day("2025-04-01")))
    read_meter(contract, "2025-12-31", 5000)
    issued = bill(contract)
    assert issued.kwh == 9000 + 9000 * 270 // 450 + 5000  # April to October are 270 of 1,000.
    assert "seit dem 01.04.2025 nicht richtig" in issued.snapshot.meters[0].explanations[0]
    assert "verworfen" in import_readings("Zähler;Datum;Stand\nZ-V-1;31.10.2025;9010".encode()).warnings[0]


def test_a_further_meter_counts_and_is_rented_while_it_is_there():
    contract = make_contract(sheet="schongau")
    read_meter(contract, "2025-12-31", 12_000)
    second = meter_changes.install(contract, Meter(number="ZWEI"), day=day("2025-04-16"), opening=D(100), on=TODAY)
    meter_changes.remove(second, day=day("2025-06-30"), closing=D(1100), on=TODAY)
    with pytest.raises(Refusal, match="einzige Wärmezähler"):
        meter_changes.remove(Meter.objects.get(number="Z-V-1"), day=day("2025-12-31"), closing=D(12_000), on=TODAY)
    assert bill(contract).net == 13 * 51 + 12 * 5 + D("2.5") * 5


def test_a_further_meter_brings_and_ends_its_option():
    contract = make_contract()
    read_meter(contract, "2025-12-31", 12_000)
    second = meter_changes.install(
        contract, Meter(number="ZWEI"), day=day("2025-04-01"), opening=D(0), on=TODAY, option="impulsausgang"
    )
    meter_changes.remove(second, day=day("2025-06-30"), closing=D(10), on=TODAY, option=contract.options.get())
    assert [line.net for line in lines(bill(contract), "impulsausgang")] == [3 * D("3.50")]


def test_a_rollover_clears_the_readings_that_seemed_to_fall():
    contract = make_contract(opening=70_000, kw=30)
    assert [read_meter(contract, *r).status for r in (("2025-11-30", 2000), ("2025-12-31", 7000))] == ["review"] * 2
    meter = Meter.objects.get()
    with pytest.raises(Refusal, match="nur 4 Stellen"):
        readings.record_rollover(meter, day=day("2025-11-30"), value=D(2000), digits=4, today=TODAY)
    with pytest.raises(Refusal, match="unter dem vorigen"):
        readings.record_rollover(meter, day=day("2025-11-30"), value=D(80_000), digits=5, today=TODAY)
    readings.record_rollover(meter, day=day("2025-11-30"), value=D(2000), digits=5, today=TODAY)
    assert bill(contract).kwh == 37_000


def test_a_reading_of_tomorrow_is_refused_at_import():
    make_contract()
    table = "Zähler;Datum;Stand\nZ-V-1;15.01.2026;10\nZ-V-1;16.01.2026;20".encode()
    (fault,) = faults(lambda data: import_readings(data, TODAY), table)
    assert fault.startswith("Zeile 3") and "Zukunft" in fault
    assert not Reading.objects.filter(opening=False).exists()
