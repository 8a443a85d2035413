"""The sheet files that commit 5306612 wrote load with today's code."""

import json
import tomllib
from pathlib import Path

import pytest

from tests.factories import command

RELEASE = Path(__file__).parent / "5306612"


def holds(whole, part):
    """Whether everything in `part` is in `whole`, which may have further keys."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part, strict=True))
    return whole == part


@pytest.mark.parametrize("code", ["wuerzburg", "schongau", "quierschied"])
def test_it_loads_and_loses_nothing(db, code):
    file = RELEASE / f"{code}.toml"
    assert command("load_sheet", file).get("sheet") == code
    assert holds(tomllib.loads(command("dump_sheet", code)["toml"]), tomllib.loads(file.read_text(encoding="utf-8")))


def test_it_prices_as_before(db, tmp_path):
    """15 × 25.67 + 18,000 × 0.0818 = 1,857.45 net, and with 19 % 2,210.37."""
    command("load_sheet", RELEASE / "wuerzburg.toml")
    request = {"sheet": "wuerzburg", "tariff": "standard", "from": "2025-01-01", "to": "2025-12-31"}
    (tmp_path / "quote.json").write_text(json.dumps([request | {"kw": 15, "kwh": 18_000}]))
    (result,) = command("quote", tmp_path / "quote.json")["results"]
    assert (result["net"], result["gross"]) == ("1857.45", "2210.37")
