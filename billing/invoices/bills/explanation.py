"""An issued bill, explained. All comes from its snapshot and price basis, so later edits change nothing here."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.invoices.bills.snapshot import Prices, Snapshot
from billing.invoices.models import Bill
from billing.metering.usage import MeterUse
from core.money import places_of, rounded, total, trimmed
from core.periods import DAY, Period
from tariffs.engine.change import Change, split_change
from tariffs.engine.consumption import Point, Profile, Track
from tariffs.engine.contracts import own_version, without_changes
from tariffs.engine.explaining import ClauseWorking, explain
from tariffs.engine.lines import Line
from tariffs.engine.sheet import Sheet
from tariffs.engine.supply import Supply
from tariffs.engine.units import UNITS


@dataclass(frozen=True, slots=True)
class Apportioned:
    """How a register between two known ones was found."""

    between: Period
    opening: Decimal
    amount: Decimal
    percent: Decimal
    """Of `amount`, the share that the season puts before the register."""


@dataclass(frozen=True, slots=True)
class Mark:
    """A register at one end of a line, in kWh or m³."""

    day: date
    value: Decimal
    source: str
    apportioned: Apportioned | None = None


@dataclass(frozen=True, slots=True)
class Stretch:
    meter: MeterUse
    first: Mark
    last: Mark

    @property
    def marks(self) -> tuple[Mark, Mark]:
        return self.first, self.last

    @property
    def amount(self) -> Decimal:
        return self.last.value - self.first.value


@dataclass(frozen=True, slots=True)
class Explained:
    line: Line
    stretches: tuple[Stretch, ...]
    clause: ClauseWorking | None = None
    """With just this line's price."""
    adjusted_on: date | None = None
    objected: date | None = None

    @property
    def is_part(self) -> bool:
        """The line's zone holds only some of the consumption of its days."""
        charged = Fraction(self.line.quantity) * UNITS[self.line.unit].size
        return bool(self.stretches) and abs(charged - Fraction(sum(one.amount for one in self.stretches))) >= 1

    @property
    def gross_price(self) -> Decimal | None:
        line = self.line
        return None if line.unit in ("%", "€") else with_vat(line.price, line.vat_rate)


@dataclass(frozen=True, slots=True)
class YearOnYear:
    period_before: Period
    period: Period
    kwh_before: Decimal
    kwh: Decimal
    change: Change


def with_vat(price: Decimal, rate: Decimal) -> Decimal:
    """To as many decimals as the net price has, and two at least."""
    return rounded(Fraction(price) * (100 + Fraction(rate)) / 100, max(2, places_of(price)))


def explain_lines(bill: Bill) -> list[Explained]:
    snapshot, sheet = bill.snapshot, _sheet(bill)
    return [_explained(line, snapshot, sheet) for line in snapshot.calculation.lines]


def year_on_year(bill: Bill) -> YearOnYear | None:
    """Against the contract's bills for the same days a year earlier. None where they cover a far other season."""
    year_before, supply = bill.period.shifted(-12), bill.snapshot.supply
    earlier = list(
        Bill.objects.filter(contract=bill.contract_id, live=True, first_day__lt=year_before.end)
        .filter(last_day__gte=year_before.start, last_day__lt=bill.first_day)
        .select_related("document")
        .order_by("first_day")
    )
    if not bill.live or not earlier:
        return None
    period = Period(earlier[0].first_day, earlier[-1].period.end)
    if not Fraction(1, 4) <= supply.profile.weight(bill.period) / supply.profile.weight(period) <= 4:
        return None
    version = _sheet(earlier[-1]).version_on(period.last_day)
    terms = earlier[-1].snapshot.supply.terms_on(period.last_day)
    change = split_change(
        [(one.snapshot.supply, one.snapshot.calculation) for one in earlier],
        (supply, bill.snapshot.calculation),
        version.components_of(terms.tariff) if version and terms else (),
    )
    return YearOnYear(period, bill.period, total(one.kwh for one in earlier), bill.kwh, change)


def _sheet(bill: Bill) -> Sheet:
    return without_changes(Prices.model_validate(bill.basis.content).sheet, bill.snapshot.objected)


def _explained(line: Line, bill: Snapshot, sheet: Sheet) -> Explained:
    found = Explained(line, _stretches(line, bill))
    if line.unit == "€":
        return found
    objected = line.version if line.version in bill.objected else None
    return _with_clause(replace(found, objected=objected), sheet, bill.supply)


def _stretches(line: Line, bill: Snapshot) -> tuple[Stretch, ...]:
    unit, profile = UNITS[line.unit], bill.supply.profile
    if not unit.metered or line.role != "regular":
        return ()
    tracks = [track for track in bill.supply.tracks if track.period.overlap(bill.supply.period)]
    return tuple(
        Stretch(
            use, _mark(use, track, part.start, part.start, profile), _mark(use, track, part.end, part.last_day, profile)
        )
        for use, track in zip(bill.meters, tracks, strict=True)
        if track.measure == unit.measure and (part := track.period.overlap(line.period))
    )


def _mark(use: MeterUse, track: Track, at: date, day: date, profile: Profile) -> Mark:
    value, index = track.register(at, profile).value, bisect_left(track.points, at, key=lambda point: point.at)
    if track.points[index].at != at:
        return Mark(day, value, "errechnet", _apportioned(track.points[index - 1], track.points[index], at, profile))
    sources = {register.day + DAY: register.source for register in use.registers[1:]}
    return Mark(day, value, sources.get(at, use.registers[0].source))


def _apportioned(before: Point, after: Point, at: date, profile: Profile) -> Apportioned:
    between = Period(before.at, after.at)
    share = profile.weight(Period(before.at, at)) / profile.weight(between)
    return Apportioned(between, before.value, after.value - before.value, trimmed(rounded(share * 100, 4)))


def _with_clause(found: Explained, sheet: Sheet, supply: Supply) -> Explained:
    """The clause's last application, if the line's price came from it."""
    line, day = found.line, found.line.period.start
    version = sheet.version_on(day)
    own = own_version(sheet, version, supply, day) if version else None
    component = next((c for c in own.components if c.code == line.code and c.clause), None) if own else None
    clause = own.clause(component.clause) if own and component else None
    if not component or not clause or not clause.applied or not (applied := sheet.version_on(clause.applied.on)):
        return found
    earlier = sheet.version_on(applied.valid_from - DAY)
    before = own_version(sheet, earlier, supply, day) if earlier else None
    for working in explain(before, own_version(sheet, applied, supply, day)):
        prices = [price for price in working.prices if (price.name, price.charged) == (component.name, line.price)]
        if prices:
            price = next((price for price in prices if line.tier in price.scope), prices[0])
            return replace(found, clause=replace(working, prices=(price,)), adjusted_on=applied.valid_from)
    return found
