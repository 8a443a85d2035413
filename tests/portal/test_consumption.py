from decimal import Decimal

import pytest

from billing.metering.history import consumption_history
from billing.metering.models import Meter, Reading
from tests.factories import day, make_contract, read_meter
from tests.portal.conftest import login_for
from tests.portal.test_pages import read

pytestmark = pytest.mark.usefixtures("utility")


def months(contract):
    (heat,) = consumption_history(contract, on=day("2026-01-25"))
    return [(one.whole.start.month, one.amount, one.quality.label, one.complete) for one in heat.months]


def test_read_months_are_measured_and_the_others_apportioned():
    contract = make_contract()
    read_meter(contract, "2025-01-31", 2_000)
    read_meter(contract, "2025-03-31", 4_800)  # February and March weigh 150 to 130.
    read_meter(contract, "2025-04-10", 5_000)
    assert months(contract) == [
        (1, 2_000, "gemessen", True), (2, 1_500, "aufgeteilt", True), (3, 1_300, "aufgeteilt", True),
        (4, 200, "gemessen", False),
    ]  # fmt: skip


def test_an_estimate_says_so_and_a_doubtful_reading_does_not_count():
    contract = make_contract()
    readings = contract.supply_point.meters.get().readings
    readings.create(day=day("2025-01-31"), value=2_000, source=Reading.Source.ESTIMATE)
    readings.create(day=day("2025-02-28"), value=90_000, status=Reading.Status.REVIEW)
    assert months(contract) == [(1, 2_000, "geschätzt", True)]


def test_a_rollover_and_an_exchange_lose_nothing():
    contract = make_contract(opening=99_500, meter={"digits": 5, "removed_on": day("2025-01-15")})
    read_meter(contract, "2025-01-15", 700)
    new = Meter.objects.create(
        number="Z-neu", supply_point=contract.supply_point, unit="MWh", installed_on=day("2025-01-15")
    )
    new.readings.create(day=day("2025-01-15"), value=0, opening=True)
    read_meter(contract, "2025-01-31", Decimal("0.8"))
    assert months(contract) == [(1, 2_000, "gemessen", True)]


def test_each_occupant_sees_only_the_own_days(client):
    before, after = make_contract(end="2025-01-20"), make_contract("V-2", start="2025-01-21")
    after.supply_point = before.supply_point
    after.save()
    for on, value in (("2025-01-10", 777), ("2025-01-20", 1_300), ("2025-01-31", 2_111)):
        read_meter(before, on, value)
    assert months(before) == [(1, 1_300, "gemessen", False)]
    assert months(after) == [(1, 811, "gemessen", False)]
    for contract, foreign in ((before, "2.111"), (after, "777")):
        client.force_login(login_for(contract, email=f"{contract.pk}@example.org"))
        assert foreign not in read(client, f"/vertrag/{contract.pk}/verbrauch/")


def test_page_and_csv_give_months_and_years(customer, contract):
    read_meter(contract, "2025-12-31", 18_000)
    read_meter(contract, "2026-01-20", 20_000)
    url = f"/vertrag/{contract.pk}/verbrauch"
    assert "Januar 2.000 gemessen nur 01.–20.01. 3.060 aufgeteilt" in read(customer, f"{url}/")
    assert "Wärme 2025 18.000 kWh im ganzen Jahr" in read(customer, f"{url}/?jahr=2025")
    assert "Wärme 2026" in read(customer, f"{url}/?jahr=neulich")
    rows = customer.get(f"{url}.csv").content.decode("utf-8-sig").splitlines()
    assert rows[1] == "V-1;Monat;01.01.2025;31.01.2025;3060;kWh;aufgeteilt;ja"
    assert rows[-2:] == [
        "V-1;Jahr;01.01.2025;31.12.2025;18000;kWh;gemessen;ja",
        "V-1;Jahr;01.01.2026;20.01.2026;2000;kWh;gemessen;nein",
    ]


def test_no_consumption_at_all_still_draws(customer, contract):
    read_meter(contract, "2025-01-31", 0)
    assert "Januar 0 gemessen" in read(customer, f"/vertrag/{contract.pk}/verbrauch/")
