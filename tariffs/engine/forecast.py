"""The coming twelve months at the prices now known: the basis of instalments."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from core.money import product, rounded
from core.periods import ALWAYS, DAY, Period, add_months
from tariffs.engine.consumption import lump
from tariffs.engine.errors import CannotPrice
from tariffs.engine.lines import Calculation
from tariffs.engine.pricing import price_supply
from tariffs.engine.sheet import Sheet
from tariffs.engine.supply import Peak, Supply
from tariffs.engine.vat import VatTable


def tells_of_a_year(supply: Supply, period: Period) -> bool:
    """A month or a summer does not: scaled to a year, a few baths more would double it."""
    return supply.profile.weight(period) >= Fraction(1, 5)


def coming_year(supply: Supply) -> Supply:
    """The year after `supply.period`, with that period's consumption scaled to a year by seasonal weight.

    In place of a period that is too short for that stands the billing year so far.
    """
    basis = supply.period if tells_of_a_year(supply, supply.period) else supply.so_far
    start = supply.period.end
    year = Period(start, add_months(start, 12))
    scale = supply.profile.ratio(supply.year, basis)
    tracks = tuple(
        lump(year, rounded(product(supply.consumed(basis, measure), scale), 0), measure)
        for measure in sorted({track.measure for track in supply.tracks})
    )
    last = [peak.kw for peak in supply.peaks if peak.day.year == supply.period.last_day.year and peak.day < start]
    return replace(
        supply, period=year, year=year, supplied=year, tracks=tracks, peaks=in_each_year(last, year), earlier=()
    )


def in_each_year(peaks_kw: Sequence[Decimal], period: Period) -> tuple[Peak, ...]:
    """Peaks without a date count in every calendar year of the period."""
    return tuple(Peak(part.start, kw) for part in period.split([date(period.start.year + 1, 1, 1)]) for kw in peaks_kw)


def price_ahead(sheet: Sheet, supply: Supply, vat: VatTable) -> Calculation:
    """Price a future period whatever is missing: at worst, all stays as it was on the day before."""
    try:
        return price_supply(sheet, supply, vat, carry_forward=True)
    except CannotPrice:
        day = supply.period.start - DAY
        unchanged = replace(
            supply,
            terms=tuple(terms for terms in supply.terms if terms.valid_from <= day),
            meters=tuple(replace(meter, period=ALWAYS) for meter in supply.meters if day in meter.period),
            options=tuple(option for option in supply.options if day in option.period),
        )
        known = sheet.model_copy(update={"versions": tuple(v for v in sheet.versions if v.valid_from <= day)})
        lines = price_supply(known, unchanged, vat, carry_forward=True).lines
        return Calculation.of([replace(line, carried=True) for line in lines])
