from decimal import Decimal as D

import pytest

from billing.invoices.models import Bill, RunItem
from billing.invoices.models.runs import UNRESOLVED
from billing.invoices.runs.held_contracts import ask_for_estimate, create_retries, release
from billing.metering import readings
from billing.metering.models import Meter, Reading
from core.errors import Refusal
from tests.billing.helpers import bill, finish, holds, run_bills, standard
from tests.factories import day, make_contract, read_meter

pytestmark = pytest.mark.usefixtures("utility")
TODAY = day("2026-01-21")


def held():
    return RunItem.objects.get(UNRESOLVED)


def retry():
    (run,) = create_retries([held()], on=TODAY)
    return finish(run)


def second_year(kwh=None):
    """A contract that was billed 18,000 kWh for 2024."""
    contract = make_contract(start="2024-01-01")
    read_meter(contract, "2024-12-31", 18_000)
    bill(contract, "2024-12-31", "2025-01-20")
    if kwh is not None:
        read_meter(contract, "2025-12-31", 18_000 + kwh)
    return contract


def test_each_hold_names_its_cause_and_stops_no_other_contract():
    standard("V-1", sheet="schongau", kw=600)
    make_contract("V-2")
    standard("V-3", opening=48_200, kwh=48_100)
    standard("V-4", kwh=131_401)  # 15 kW × 8,760 h = 131,400
    readings.decide([read_meter(make_contract("V-5"), "2025-12-31", 131_401)], accept=True)
    standard("V-6")
    Meter.objects.filter(number="Z-V-6").update(removed_on=day("2025-06-30"))
    standard("V-7")
    Meter.objects.filter(number="Z-V-7").update(unit="?")
    standard("V-8", kwh=131_400)
    run = run_bills()
    expected = {
        "V-1": ("no_price", "Verrechnungspreis"),
        "V-2": ("no_reading", "Z-V-2"),
        "V-3": ("falling", "48.100"),
        "V-4": ("review", "131.401"),
        "V-5": ("capacity", "131.400"),
        "V-6": ("missing_data", "01.07.2025"),
        "V-7": ("error", "Protokoll"),
    }
    assert holds() == {number: hold for number, (hold, _) in expected.items()}
    for item in run.items.exclude(hold=""):
        assert expected[item.contract.number][1] in item.reason
        assert not item.contract.entries.exists()
    assert [(b.contract.number, b.number) for b in Bill.objects.all()] == [("V-8", "R-2026-000001")]


@pytest.mark.parametrize(
    ("kwh", "is_held"), [(1800, True), (8999, True), (9000, False), (36_000, False), (36_001, True)]
)
def test_a_swing_beyond_half_or_double_is_held(kwh, is_held):
    second_year(kwh)
    run_bills()
    assert holds() == ({"V-1": "swing"} if is_held else {})


def test_a_consumption_too_large_to_store_holds_only_its_contract():
    reading = read_meter(make_contract("V-1", meter={"unit": "MWh"}), "2025-12-31", 1_200_000)
    readings.decide([reading], accept=True)
    standard("V-2")
    assert run_bills().bills.get().contract.number == "V-2"
    assert "1.200.000.000 kWh" in held().reason


def test_a_released_swing_is_billed_by_the_retry():
    second_year(1800)
    run_bills()
    assert "90 % weniger" in held().reason
    release(held(), on=TODAY)
    standard("V-2")
    assert [(b.contract.number, b.kwh, b.issued_on) for b in retry().bills.all()] == [("V-1", 1800, TODAY)]
    assert holds() == {}


def test_a_release_covers_only_the_consumption_that_staff_saw():
    second_year(1800)
    run_bills()
    release(held(), on=TODAY)
    Reading.objects.filter(day=day("2025-12-31")).update(value=D(19_000))
    retry()
    assert holds() == {"V-1": "swing"}


def test_releasing_a_doubtful_reading_confirms_it():
    reading = read_meter(make_contract(), "2025-12-31", 140_000)
    run_bills()
    release(held(), on=TODAY)
    reading.refresh_from_db()
    assert (reading.status, retry().bills.get().kwh) == ("valid", 140_000)


def test_a_falling_register_is_neither_released_nor_estimated_but_corrected():
    contract = standard(opening=48_200, kwh=48_100)
    run_bills()
    with pytest.raises(Refusal, match="nicht freigeben"):
        release(held(), on=TODAY)
    with pytest.raises(Refusal, match="nicht schätzen"):
        ask_for_estimate(held(), on=TODAY)
    readings.decide(Reading.objects.filter(status="review"), accept=False)
    read_meter(contract, "2025-12-31", 68_100)
    assert (retry().bills.get().kwh, holds()) == (19_900, {})


@pytest.mark.parametrize(("march", "kwh"), [(None, 18_000), (27_000, 20_000)])
def test_an_estimate_goes_by_the_years_readings_or_else_the_year_before(march, kwh):
    contract = second_year()
    if march:
        read_meter(contract, "2025-03-31", march)  # 9,000 kWh ÷ 0.45
    run_bills()
    ask_for_estimate(held(), on=TODAY)
    issued = retry().bills.get()
    assert (issued.kwh, issued.snapshot.meters[0].registers[-1].estimated) == (kwh, True)


def test_an_estimate_needs_something_to_go_by():
    make_contract()
    run_bills()
    with pytest.raises(Refusal, match=r"fehlt ein früherer Verbrauch.*eigene Angabe"):
        ask_for_estimate(held(), on=TODAY)


def test_a_hold_that_was_checked_again_is_out_of_date():
    second_year(1800)
    run_bills()
    stale = held()
    run_bills()
    with pytest.raises(Refusal, match="inzwischen neu geprüft"):
        release(stale, on=TODAY)


def test_the_retry_of_a_dry_run_stays_dry():
    contract = make_contract()
    run_bills(dry=True)
    read_meter(contract, "2025-12-31", 18_000)
    assert (retry().items.get().gross, holds(), Bill.objects.count()) == (D("2210.37"), {}, 0)


def test_a_held_second_year_leaves_the_first_billed():
    contract = make_contract(start="2024-01-01")
    read_meter(contract, "2024-12-31", 18_000)
    run_bills()
    assert (contract.bills.get().last_day, held().first_day) == (day("2024-12-31"), day("2025-01-01"))


def test_a_dry_runs_second_year_can_be_released_when_the_first_ends_on_a_projection():
    contract = make_contract(start="2024-01-01")
    read_meter(contract, "2024-11-30", 16_800)
    read_meter(contract, "2025-06-30", 30_000)
    read_meter(contract, "2025-12-31", 190_000)
    run_bills(dry=True)
    assert (held().hold, held().first_day) == ("review", day("2025-01-01"))
    release(held(), on=TODAY)
    assert (sum(b.kwh for b in run_bills().bills.all()), holds()) == (190_000, {})
