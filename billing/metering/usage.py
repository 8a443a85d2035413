"""Turns a meter's readings into the track that a bill prices, and the rows that it prints."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from billing.metering.bases import predecessor
from billing.metering.errors import BelowEstimate, FallingRegister, NoOpeningReading, NoReading, ReadingInReview
from billing.metering.estimation import Estimation, Metered, percent_of_year
from billing.metering.models import Meter, Reading
from billing.metering.plausibility import advance
from core import german
from core.money import rounded, trimmed
from core.periods import DAY, Period
from tariffs.engine.consumption import Point, Profile, Track, along
from tariffs.engine.supply import Installed
from tariffs.engine.units import MEASURES, QUANTITY_UNITS

MAX_PROJECTION = timedelta(days=31)
_SOURCES = dict(Reading.Source.choices)


@dataclass(frozen=True, slots=True)
class Register:
    """What the display showed, or is taken to have shown, on a day."""

    day: date
    shown: Decimal
    source: str
    estimated: bool = False

    @property
    def printed(self) -> Decimal:
        return trimmed(rounded(self.shown, 4)) if self.estimated else self.shown


@dataclass(frozen=True, slots=True)
class MeterUse:
    meter_id: int
    number: str
    unit: str
    factor: Decimal
    period: Period
    registers: tuple[Register, ...]
    """From the opening to the closing one, where the next bill opens."""
    amount: Decimal
    """In kWh, or m³ for a water meter."""
    note: str = ""
    """How the closing register was found, if it was not read."""
    estimations: tuple[Estimation, ...] = ()
    """The working behind each register after the first that was not read."""
    installed: bool = False
    """In an exchange. Other meters may have been there before the day on record."""
    removed: bool = False
    defective_since: date | None = None

    @property
    def explanations(self) -> list[str]:
        """How what was not read was found, and what becomes of it."""
        texts = [str(estimation) for estimation in self.estimations]
        if self.defective_since:
            return [f"Der Zähler misst seit dem {german.day(self.defective_since)} nicht richtig.", *texts]
        if self.registers[0].estimated and not self.registers[-1].estimated:
            texts.append("Der Anfangsstand war nicht abgelesen. Mit der Ablesung ist eine Abweichung ausgeglichen.")
        return texts

    @property
    def amount_unit(self) -> str:
        return MEASURES[QUANTITY_UNITS[self.unit][0]][1]

    @property
    def conversion(self) -> str:
        """What a reader needs beyond subtracting the first register from the last."""
        rolled_over = any(later.shown < earlier.shown for earlier, later in pairwise(self.registers))
        steps = [
            "Zählwerk übergelaufen" if rolled_over else "",
            f"Faktor {german.quantity(self.factor)}" if self.factor != 1 else "",
            {"MWh": "1 MWh = 1.000 kWh", "GJ": "3,6 GJ = 1.000 kWh"}.get(self.unit, ""),
        ]
        return "; ".join(filter(None, steps))


def rented(meters: Iterable[Meter]) -> tuple[Installed, ...]:
    """The heat meters for which rent is due. On the day of an exchange only the old one counts."""
    meters = [meter for meter in meters if meter.measure == "kwh"] or list(meters)
    return tuple(
        Installed(meter.qn, Period.of(meter.installed_on + DAY * bool(predecessor(meter, meters)), meter.removed_on))
        for meter in meters
    )


def counting_readings(meter: Meter, readings: list[Reading], handovers: Collection[date]) -> list[Reading]:
    """Without the estimates that a real reading has overtaken. One on which a supply or the meter ends stays."""
    read = max((r.at for r in readings if not r.estimated and r.status == Reading.Status.VALID), default=date.min)
    fixed = {meter.period.end, *handovers}

    def overtaken(estimate: Reading) -> bool:
        estimation = estimate.estimation
        return estimate.at not in fixed and read > (estimation.period.start if estimation else estimate.at)

    return [r for r in readings if r.opening or not r.estimated or not overtaken(r)]


def meter_use(
    meter: Meter,
    readings: list[Reading],
    period: Period,
    profile: Profile,
    *,
    billed: Register | None = None,
    basis: Metered | None = None,
) -> tuple[MeterUse, Track]:
    """`readings` are the meter's, in order and without rejected ones; `billed` is where the previous bill closed.

    `basis` is what to go by where no reading is near the period's end.
    """
    opening = _opening(meter, readings, period, billed)
    used = _used(meter, readings, period, opening)
    points = [Point(period.start, meter.converted(opening.shown), opening.estimated)]
    registers, shown, turned = [opening], opening, Decimal(0)
    estimations: list[Estimation] = []

    def between(first: Point, second: Point, by: Metered | None = None, reason: str = "") -> Estimation:
        days, amount = Period(first.at, second.at), trimmed(second.value - first.value)
        return Estimation(days, amount, meter.amount_unit, percent_of_year(days, profile), by, reason)

    for reading in used:
        register = _register(reading)
        moved = advance(meter, shown.shown, reading.value, rolled_over=reading.rolled_over)
        if moved < 0:
            raise FallingRegister(
                f"Der Stand des Zählers {meter} fällt von {german.quantity(shown.printed)} ({german.day(shown.day)}, "
                f"{shown.source}) auf {german.quantity(reading.value)} {meter.unit} ({german.day(reading.day)})."
            )
        turned, shown = turned + moved, register
        points.append(Point(reading.at, meter.converted(opening.shown + turned), register.estimated))
        if reading.estimated:
            estimations.append(reading.estimation or between(points[-2], points[-1], reason=reading.note))
        if reading.at <= period.end:
            registers.append(register)
    if doubtful := next((r for r in readings if r.status == Reading.Status.REVIEW and _counts(r, period, used)), None):
        raise ReadingInReview(f"Der Stand {doubtful} des Zählers {meter} ist noch zu prüfen. {doubtful.doubt}".strip())

    note = "geschätzt" if shown.estimated else ""
    read_at_end = points[-1].at == period.end
    if points[-1].at < period.end:
        point, basis = _projected(meter, points, period, profile, basis)
        points.append(point)
        note = f"aus dem Verbrauch bis zum {german.day(basis.period.last_day)} nach Jahreszeit hochgerechnet"
    elif not read_at_end:
        basis = _metered(points[-2], points[-1], profile)
        note = f"aus dem Stand vom {german.day(shown.day)} nach Jahreszeit auf den Stichtag zurückgerechnet"
    track = Track(period, tuple(points), meter.measure)
    closing = track.register(period.end, profile)
    if not read_at_end:
        registers.append(Register(period.last_day, meter.display(closing.value, 12), "errechnet", estimated=True))
        estimations.append(between(points[-2], closing, basis))
    defective = meter.defective_since is not None and meter.defective_since < period.end
    use = MeterUse(
        meter.pk, meter.number, meter.unit, meter.factor, period, tuple(registers), closing.value - points[0].value,
        note, tuple(estimations), installed=bool(meter.replaces_id) and meter.installed_on == period.start,
        removed=meter.period.end == period.end, defective_since=meter.defective_since if defective else None,
    )  # fmt: skip
    return use, track


def _metered(first: Point, second: Point, profile: Profile) -> Metered:
    return Metered.of(Period(first.at, second.at), second.value - first.value, profile)


def _register(reading: Reading) -> Register:
    return Register(reading.day, reading.value, _SOURCES.get(reading.source, reading.source), reading.estimated)


def _counts(reading: Reading, period: Period, used: list[Reading]) -> bool:
    return period.start <= reading.at <= period.end or reading in used


def _opening(meter: Meter, readings: list[Reading], period: Period, billed: Register | None) -> Register:
    read = next((reading for reading in reversed(readings) if reading.at == period.start), None)
    if billed and read and read.opening and meter.converted(read.value) != meter.converted(billed.shown):
        raise FallingRegister(
            f"Der Anfangsstand {read} des Zählers {meter} weicht vom zuletzt abgerechneten Stand "
            f"{german.quantity(billed.printed)} ab. Eine der beiden Angaben muss berichtigt werden."
        )
    if billed:
        return replace(billed, day=period.start)
    if not read:
        raise NoOpeningReading(f"Für den Zähler {meter} fehlt der Anfangsstand vom {german.day(period.start)}.")
    return replace(_register(read), day=period.start)


def _used(meter: Meter, readings: list[Reading], period: Period, opening: Register) -> list[Reading]:
    """The readings inside the period, and the first at or beyond its end."""
    used: list[Reading] = []
    short: Reading | None = None
    # Measured from the last reading, because the estimate may have rolled over before the display did.
    read = (r.value for r in reversed(readings) if r.at <= period.start and (r.opening or not r.estimated))
    known = next(read, opening.shown)
    ahead = advance(meter, known, opening.shown)
    for reading in readings:
        if reading.at <= (used[-1].at if used else period.start):
            continue
        # An estimate that ran ahead was billed; readings count again once the register has caught up with it.
        moved = advance(meter, known, reading.value, rolled_over=reading.rolled_over)
        if opening.estimated and not used and moved < ahead and (moved >= 0 or reading.at < period.end):
            short = reading if moved >= 0 and not reading.estimated else short
        else:
            used.append(reading)
        if reading.at >= period.end:
            break
    if short and not used and period.end - short.at <= MAX_PROJECTION:
        raise BelowEstimate(
            f"Der Stand {short} des Zählers {meter} liegt unter dem Stand {german.quantity(opening.printed)}, der für "
            f"den {german.day(period.start - DAY)} geschätzt und abgerechnet wurde. Die Schätzung war zu hoch.",
            meter,
            known,
            advance(meter, known, short.value, rolled_over=short.rolled_over),
        )
    return used


def _projected(
    meter: Meter, points: list[Point], period: Period, profile: Profile, basis: Metered | None
) -> tuple[Point, Metered]:
    first, last = points[0], points[-1]
    if len(points) > 1 and (period.end - last.at <= MAX_PROJECTION):
        value, basis = along(first, last, period.end, profile), _metered(first, last, profile)
    elif basis:
        value = rounded(Fraction(last.value) + basis.yearly(profile) * profile.weight(Period(last.at, period.end)), 0)
    else:
        known = f"Der letzte Stand ist vom {german.day(last.at - DAY)}." if len(points) > 1 else ""
        missing = f"Für den Zähler {meter} fehlt ein Stand zum {german.day(period.last_day)}. {known}"
        raise NoReading(missing.strip(), meter)
    return Point(period.end, max(value, last.value), estimated=True), basis
