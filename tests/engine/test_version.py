"""Holds the engine's version to its results on the sample sheets. Whether they are right is for `test_samples`."""

import hashlib
import json
from itertools import product

import pytest
from pydantic import TypeAdapter

from tariffs.engine.errors import CannotPrice
from tariffs.engine.lines import Calculation
from tariffs.engine.version import ENGINE_VERSION
from tests.engine.helpers import SHEETS, bills, supply

# Add a row for a new version. Change a row only if a sample sheet or the cases below have changed, and not the engine.
FINGERPRINTS = {
    1: {
        "neuhaus": "199b84a3934a3140",
        "quierschied": "80a07eacb9328469",
        "schongau": "7f9a16f5a03058eb",
        "weinstadt": "229e8ddae7767a1e",
        "wuerzburg": "d3a623bd7638e433",
    },
}
FINGERPRINTS[2] = FINGERPRINTS[1]  # It differs in contracts' own base prices, which no case below has.

YEARS = range(2019, 2027)
PERIODS = ("{0}", "{0}-04-16..{0}-06-30", "{0}-10-01..{0}-12-31")
SIZES = ((8, 0), (15, 18_000), ("25.5", 100_001), (600, 1_200_000))


def results(sheet):
    """Each tariff in each size and period, as one bill and as two."""
    tariffs = sorted({tariff.code for version in sheet.versions for tariff in version.tariffs})
    for tariff, year, days, (kw, kwh) in product(tariffs, YEARS, PERIODS, SIZES):
        whole = supply(days.format(year), tariff=tariff, kw=kw, kwh=kwh, qn="2.5", m3=kwh // 50, flow=500, area=120)
        middle = whole.period.start + (whole.period.end - whole.period.start) / 2
        for cuts in ((), (middle,)):
            try:
                yield bills(sheet, whole, *cuts)
            except CannotPrice:
                yield []


@pytest.mark.parametrize("code", ["neuhaus", "quierschied", "schongau", "weinstadt", "wuerzburg"])
def test_other_results_need_a_new_version(code):
    found = list(results(SHEETS[code]))
    assert sum(map(bool, found)) >= 8
    stored = TypeAdapter(list[list[Calculation]]).dump_python(found, mode="json", exclude_defaults=True)
    fingerprint = hashlib.sha256(json.dumps(stored, sort_keys=True).encode()).hexdigest()[:16]
    assert fingerprint == FINGERPRINTS[ENGINE_VERSION][code], "The results have changed: raise ENGINE_VERSION."
