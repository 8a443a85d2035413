"""What a sheet can say beyond the five samples."""

from dataclasses import replace

import pytest

from tariffs.engine.errors import CannotPrice, MissingMeasure
from tariffs.engine.pricing import price_supply
from tariffs.engine.vat import VatTable
from tests.engine.helpers import VAT, bills, day, nets, sheet_of, supply, track

ENERGY = 'code = "a", unit = "ct/kWh", price = 10'
BANDS = 'code = "a", unit = "ct/kWh", tiering = "bands", tiers = [{ up_to = 5000, price = 12 }, { price = 10 }]'
PER_KW = 'code = "g", unit = "€/kW/Jahr"'
FIXED = 'code = "g", unit = "€/Jahr", price = 120'

# fmt: off
CASES = {
    "10,000 kWh are 36 GJ": (['code = "a", unit = "€/GJ", price = 25'], {}, "900.00"),
    "per MW": (['code = "g", unit = "€/MW/Monat", price = 1000'], {"kw": 15}, "180.00"),
    "per m²": (['code = "g", unit = "€/m²/Jahr", price = 4.5'], {"area": 80}, "360.00"),
    "water": (['code = "w", unit = "€/m³", price = 9'], {"m3": "30.5"}, "274.50"),
    "started kW": ([f"{PER_KW}, price = 10, round_up_to = 1"], {"kw": "7.2"}, "80.00"),
    "least kW": ([f"{PER_KW}, price = 10, minimum = 10"], {"kw": 7}, "100.00"),
    "least kWh": ([f"{ENERGY}, minimum = 12000"], {}, "1000.00 200.00"),
    "a flat first zone": (
        [f'{PER_KW}, tiering = "zones", tiers = [{{ up_to = 10, price = 300, flat = true }}, {{ price = 20 }}]'],
        {"kw": 14}, "300.00 80.00",
    ),
    "bands by consumption": ([BANDS], {}, "1000.00"),
    "a price for the first quarter": (
        [f"{ENERGY}, months = [1, 2, 3]", f'code = "a", unit = "ct/kWh", price = 8, months = {list(range(4, 13))}'],
        {}, "450.00 440.00",
    ),
    "a levy that lapses": ([f"{ENERGY}, valid_until = 2025-03-31, lapses = true"], {}, "450.00"),
    "a discount": ([ENERGY, 'code = "r", unit = "%", price = -5, of = ["a"]'], {}, "1000.00 -50.00"),
    "a floor": ([ENERGY, 'code = "m", unit = "€/Jahr", price = 1200, limit = "minimum", of = ["a"]'], {},
                "1000.00 200.00"),
    "a floor not reached": ([ENERGY, f'{FIXED}, limit = "minimum", of = ["a"]'], {}, "1000.00"),
    "a cap per kWh": (
        [ENERGY, FIXED, 'code = "h", unit = "ct/kWh", price = 11, limit = "maximum", of = ["a", "g"]'], {},
        "1000.00 120.00 -20.00",
    ),
}
# fmt: on


@pytest.mark.parametrize(("components", "figures", "expected"), CASES.values(), ids=CASES)
def test_a_year_with_10_000_kwh(components, figures, expected):
    assert nets(price_supply(sheet_of(*components), supply("2025", kwh=10_000, **figures), VAT)) == expected


@pytest.mark.parametrize(
    ("proration", "share", "net"),
    [("days", "73/365 Tage", "24.00"), ("twelfths", "(2 + 14/31) Monate ÷ 12", "24.52")],
)
def test_a_yearly_price_is_shared_by_days_or_twelfths(proration, share, net):
    sheet = sheet_of(FIXED, version=f'proration = "{proration}"')
    (line,) = price_supply(sheet, supply("2025-01-01..2025-03-14"), VAT).lines
    assert (str(line.share), str(line.net)) == (share, net)


def test_the_last_bill_settles_a_band_by_consumption():
    meter = track({"2025-01-01": 0, "2025-04-01": 1000, "2026-01-01": 10_000})
    found = bills(sheet_of(BANDS), replace(supply("2025"), tracks=(meter,)), day("2025-04-01"))
    # The first quarter stays below its share of the limit, 2,250 kWh; the year does not.
    assert [nets(bill) for bill in found] == ["120.00", "900.00 100.00 -120.00"]


def test_a_percentage_of_one_euro_shows_its_base():
    sheet = sheet_of(ENERGY, 'code = "r", unit = "%", price = 50, of = ["a"]')
    assert price_supply(sheet, supply("2025", kwh=10), VAT).lines[1].working == "1,00\u00a0€ × 50\u00a0%"


def test_only_an_untaxed_price_needs_no_vat_rate():
    assert price_supply(sheet_of(f'{FIXED}, vat = "none"'), supply("2025"), VatTable(())).gross == 120
    with pytest.raises(CannotPrice, match="kein Umsatzsteuersatz"):
        price_supply(sheet_of(FIXED), supply("2025"), VatTable(()))


def test_a_water_price_needs_a_water_meter():
    with pytest.raises(MissingMeasure, match="Zähler, der m³ misst"):
        price_supply(sheet_of('code = "w", unit = "€/m³", price = 9'), supply("2025"), VAT)
