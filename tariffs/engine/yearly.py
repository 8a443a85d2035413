"""What a whole year costs at the prices and VAT rates of one day: the basis of the calculator and of mixed prices."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from core import german
from core.money import rounded
from core.periods import Period, billing_year
from tariffs.engine import quantities, timeline
from tariffs.engine.consumption import Profile, lump
from tariffs.engine.errors import NoPrice
from tariffs.engine.forecast import in_each_year
from tariffs.engine.lines import Calculation, Line
from tariffs.engine.pricing import price_supply
from tariffs.engine.rates import Component
from tariffs.engine.sheet import Sheet, Version
from tariffs.engine.supply import Agreed, Installed, Option, Supply, Terms
from tariffs.engine.units import METERED, UNITS
from tariffs.engine.vat import VatTable

PEAK = "peak"
"""Beside the measures: the mean of the year's highest peaks, in kW."""


@dataclass(frozen=True, slots=True)
class YearCost:
    year: Period
    """A stand-in: only its months mean anything."""
    kwh: Decimal
    calculation: Calculation
    by_agreement: tuple[str, ...]
    """The names of prices that the sheet leaves to an agreement. The calculation lacks them."""

    @property
    def mixed_price(self) -> Decimal | None:
        """Gross, in ct/kWh."""
        return rounded(Fraction(self.calculation.gross) * 100 / Fraction(self.kwh)) if self.kwh else None

    @property
    def monthly(self) -> Decimal:
        return rounded(Fraction(self.calculation.gross) / 12)

    @property
    def carried(self) -> list[str]:
        return list(dict.fromkeys(line.name for line in self.calculation.lines if line.carried))


def figures_for(component: Component) -> set[str]:
    """What must be known to price the component."""
    return {PEAK if measure == "kw" and component.peaks else measure for measure in component.measures}


def components_on(version: Version, tariff: str, day: date) -> list[Component]:
    """The tariff's components, less those that cost nothing on `day` because they have lapsed or not begun."""
    return [c for c in version.components_of(tariff) if day in c.validity or not c.lapses]


def year_cost(
    sheet: Sheet,
    vat: VatTable,
    profile: Profile,
    *,
    day: date,
    tariff: str,
    figures: Mapping[str, Decimal],
    options: tuple[Option, ...] = (),
) -> YearCost:
    """For one meter. A price that has run out by `day` is carried forward, and its line says so."""
    version = sheet.version_on(day)
    if not version:
        raise NoPrice(f"Für den {german.day(day)} sind keine Preise veröffentlicht.")
    components = components_on(version, tariff, day)
    booked = {option.code for option in options}
    begun = {component.code for component in components if component.validity.start <= day}
    for component in components:
        if component.code not in begun and (not component.optional or component.code in booked):
            raise NoPrice(f"{component.name}: Einen Preis gibt es erst ab {german.day(component.validity.start)}.")

    # In the next calendar year, all that has ended by `day` is still over, and all months are whole.
    year = billing_year(date(day.year + 1, 1, 1))
    lasting = tuple(
        component.model_copy(update={"valid_until": None}) if day in component.validity else component
        for component in version.components_of(tariff)
        if component.validity.start <= day
    )
    frozen = version.model_copy(update={"components": lasting, "clauses": (), "superseded_on": None})
    sheet = sheet.model_copy(update={"versions": (frozen,)})
    vat = VatTable(tuple(change for change in vat.changes if change.valid_from <= day))
    supply = Supply(
        period=year,
        year=year,
        supplied=year,
        terms=(Terms(year.start, tariff, dict(figures)),),
        tracks=tuple(lump(year, figures[measure], measure) for measure in METERED if measure in figures),
        meters=(Installed(figures.get("qn")),),
        options=options,
        peaks=in_each_year([figures[PEAK]] if PEAK in figures else [], year),
        profile=profile,
    )
    unpriced = _by_agreement(sheet, supply, vat)
    factors = {component.code for component in lasting if component.factor}
    free = tuple(Agreed(code, Decimal(100 if code in factors else 0)) for code in unpriced)
    supply = replace(supply, agreed=free)
    stale = {
        c.code for c in components if (cl := version.clause(c.clause)) and cl.next_change(version.valid_from) <= day
    }
    if version.superseded_on and version.superseded_on <= day:
        stale = {component.code for component in components}
    lines = [
        replace(_undated(line, year), carried=line.carried or line.code in stale)
        for line in price_supply(sheet, supply, vat, carry_forward=True).lines
        if not line.agreed
    ]
    return YearCost(year, figures["kwh"], Calculation.of(lines), tuple(unpriced.values()))


def _by_agreement(sheet: Sheet, supply: Supply, vat: VatTable) -> dict[str, str]:
    return {
        charge.component.code: charge.component.name
        for charge in timeline.charges(sheet, supply, vat, supply.period, carry_forward=True)
        for _, qn in quantities.instances(charge, supply)
        for step in quantities.steps(charge, supply, qn)[0]
        if step.quantity and (step.rate is None or step.rate.price is None)
    }


def _undated(line: Line, year: Period) -> Line:
    """Without what only a bill can say: readings, the year's number, and a share of 365/365."""
    unit = UNITS[line.unit]
    origin = "" if unit.metered and line.role == "regular" else line.origin.replace(f" {year.start.year}:", ":")
    return replace(line, origin=origin, share=None if unit.time == "Jahr" and line.period == year else line.share)
