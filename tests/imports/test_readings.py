from decimal import Decimal

import pytest

from billing.metering.importing import import_readings
from billing.metering.models import Reading
from tests.factories import make_contract
from tests.imports.files import faults


@pytest.fixture(autouse=True)
def meters(utility):
    make_contract("V-1", kw=10, opening=48200, meter={"number": "0071", "digits": 6})
    make_contract("V-2", kw=10, opening=12, meter={"number": "0072", "unit": "MWh"})


def rows(*lines):
    return "\n".join(["Zählernummer;Datum;Stand;Einheit;Herkunft", *lines]).encode()


def stored():
    return list(Reading.objects.filter(opening=False).order_by("id").values_list("value", "status"))


def test_readings_are_stored_once_in_the_unit_of_their_meter():
    data = rows("71;31.12.2025;66.200", "0072;31.12.2025;24,750;MWh;Fernauslesung")
    assert import_readings(data).created == 2
    again = import_readings(data)
    assert (again.created, again.unchanged) == (0, 2)
    assert stored() == [(66200, "valid"), (Decimal("24.75"), "valid")]
    assert Reading.objects.get(value="24.75").source == "remote"


# 10 kW deliver at most 87,600 kWh in 365 days.
@pytest.mark.parametrize(("value", "doubt"), [(48100, "fällt"), (148200, "höchstens 87.600 kWh")])
def test_an_implausible_reading_is_stored_for_review(value, doubt):
    (warning,) = import_readings(rows(f"0071;31.12.2025;{value}")).warnings
    assert warning.startswith("Zeile 2") and doubt in warning
    assert stored() == [(value, "review")]


def test_a_corrected_value_replaces_one_under_review_for_good():
    for value in (48100, 58100, 48100):
        import_readings(rows(f"0071;31.12.2025;{value}"))
    assert stored() == [(48100, "rejected"), (58100, "valid")]


def test_every_impossible_row_is_listed_and_nothing_is_stored():
    bad = {
        "99;31.12.2025;1": "keinem Zähler zugeordnet",
        "0071;31.12.2024;1": "erst am 01.01.2025 eingebaut",
        "0071;30.06.2025;1000000": "nur 6 Stellen",
        "0071;31.12.2025;60001": "schon den Stand 60.000",
        "0072;31.12.2025;20;kWh": "zählt in MWh",
        "0072;31.12.2025;12.500": "kann 12500 oder",
    }
    found = faults(import_readings, rows("0071;31.12.2025;60000", *bad))
    for line, (fault, cause) in enumerate(zip(found, bad.values(), strict=True), 3):
        assert fault.startswith(f"Zeile {line}") and cause in fault
    assert stored() == []


def test_a_reading_outranks_an_equal_estimate_in_the_same_file():
    outcome = import_readings(rows("0071;31.12.2025;50000;;Schätzung", "0071;31.12.2025;50000"))
    assert (outcome.created, Reading.objects.get(opening=False).source) == (1, "staff")


def test_a_reading_is_compared_with_the_sure_ones_on_either_side():
    import_readings(rows("0071;31.01.2025;50000", "0071;28.02.2025;100", "0071;31.12.2025;60000"))
    import_readings(rows("0071;31.03.2025;49000", "0071;30.04.2025;61000", "0071;31.05.2025;55000"))
    assert [status for _, status in stored()] == ["valid", "review", "valid", "review", "review", "valid"]
