"""Short ways to write the engine's inputs and to read its results."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from core.periods import Period
from tariffs import sheetfile
from tariffs.engine.consumption import Point, Track
from tariffs.engine.pricing import price_supply
from tariffs.engine.requests import SupplyRequest
from tariffs.engine.vat import VatChange, VatTable

day = date.fromisoformat

SHEETS = {sheet.code: sheet for sheet in sheetfile.samples()}
HEAT_RATES = {"2007-01-01": 19, "2020-07-01": 16, "2021-01-01": 19, "2022-10-01": 7, "2024-04-01": 19}


def vat_table(unsplit=()):
    return VatTable(
        tuple(VatChange("heat", day(on), Decimal(rate), on not in unsplit) for on, rate in HEAT_RATES.items())
    )


VAT = vat_table()


def span(text):
    """`2024` for a calendar year, or `2024-03-16..2024-12-31` with both days included."""
    first, last = text.split("..") if ".." in text else (f"{text}-01-01", f"{text}-12-31")
    return Period.of(day(first), day(last))


def request(days, tariff="standard", kwh=0, **figures):
    period = span(days)
    return SupplyRequest(sheet="", tariff=tariff, first_day=period.start, last_day=period.last_day, kwh=kwh, **figures)


def supply(days, **figures):
    return request(days, **figures).supply()


def track(registers):
    """A meter from its registers at the start of some days."""
    points = tuple(Point(day(str(at)), Decimal(value)) for at, value in registers.items())
    return Track(Period(points[0].at, points[-1].at), points)


def bills(sheet, whole, *cuts):
    """Bill a supply in consecutive parts, each knowing what the earlier ones charged."""
    found = []
    for period in whole.period.split(cuts):
        earlier = tuple(line for bill in found for line in bill.lines)
        found.append(price_supply(sheet, replace(whole, period=period, earlier=earlier), VAT))
    return found


def nets(calculation, code=None):
    """The lines' amounts in order, as `385.05 2208.60`."""
    return " ".join(str(line.net) for line in calculation.lines if code in (None, line.code))


def sheet_text(*components, version=""):
    """A sheet file with one version. Components are the insides of inline tables, and get a name and a kind."""
    tables = ", ".join(f'{{ name = "Preis", kind = "other", {text} }}' for text in components)
    return (
        'format = 1\ncode = "muster"\nname = "Muster"\n[[versions]]\nvalid_from = 2019-01-01\n'
        f'tariffs = [{{ code = "standard", name = "Wärme" }}]\ncomponents = [{tables}]\n{version}'
    )


def sheet_of(*components, version=""):
    return sheetfile.read(sheet_text(*components, version=version).encode())


def with_version(sheet, valid_from, prices=(), **changes):
    """The sheet with its last version repeated from a later day, with new prices for some codes."""
    last = sheet.versions[-1]
    components = tuple(
        c.model_copy(update={"price": Decimal(prices[c.code])}) if c.code in prices else c for c in last.components
    )
    version = last.model_copy(update={"valid_from": day(valid_from), "components": components, **changes})
    return sheet.model_copy(update={"versions": (*sheet.versions, version)})
