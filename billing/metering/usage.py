"""Turns a meter's readings into the track that a bill prices, and the rows that it prints."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from billing.metering.errors import FallingRegister, NoOpeningReading, NoReading, ReadingInReview
from billing.metering.models import Meter, Reading
from billing.metering.plausibility import advance
from core import german
from core.money import rounded, trimmed
from core.periods import DAY, Period
from tariffs.engine.consumption import Point, Profile, Track, along
from tariffs.engine.supply import Installed
from tariffs.engine.units import MEASURES, QUANTITY_UNITS

MAX_PROJECTION = timedelta(days=31)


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


@dataclass(frozen=True, slots=True)
class Estimate:
    """Staff asked for an estimate. `yearly` is the consumption to go by where the period has no reading at all."""

    yearly: Decimal | None = None


def rented(meters: Iterable[Meter]) -> tuple[Installed, ...]:
    """The heat meters for which rent is due. On the day of an exchange only the old one counts."""
    meters = [meter for meter in meters if meter.measure == "kwh"] or list(meters)
    found = []
    for meter in meters:
        exchanged = any(other.removed_on == meter.installed_on for other in meters if other is not meter)
        found.append(Installed(meter.qn, Period.of(meter.installed_on + DAY * exchanged, meter.removed_on)))
    return tuple(found)


def meter_use(
    meter: Meter,
    readings: list[Reading],
    period: Period,
    profile: Profile,
    *,
    billed: Register | None = None,
    estimate: Estimate | None = None,
) -> tuple[MeterUse, Track]:
    """`readings` are the meter's, in order and without rejected ones; `billed` is where the previous bill closed."""
    opening = _opening(meter, readings, period, billed)
    used = _used(meter, readings, period, opening)
    points, shown, turned = (
        [Point(period.start, meter.converted(opening.shown), opening.estimated)],
        opening,
        Decimal(0),
    )
    registers = [opening]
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
        if reading.at <= period.end:
            registers.append(register)
    if doubtful := next((r for r in readings if r.status == Reading.Status.REVIEW and _counts(r, period, used)), None):
        raise ReadingInReview(f"Der Stand {doubtful} des Zählers {meter} ist noch zu prüfen. {doubtful.doubt}".strip())

    note = ""
    if points[-1].at < period.end:
        point, note = _projected(meter, points, period, profile, estimate)
        points.append(point)
    elif points[-1].at > period.end:
        note = f"aus dem Stand vom {german.day(shown.day)} nach Jahreszeit auf den Stichtag zurückgerechnet"
    track = Track(period, tuple(points), meter.measure)
    closing = track.register(period.end, profile).value
    if note:
        display = Fraction(closing) / meter.size
        display = display % 10**meter.digits if meter.digits else display
        registers.append(Register(period.last_day, trimmed(rounded(display, 12)), "errechnet", estimated=True))
    amount = closing - points[0].value
    return MeterUse(meter.pk, meter.number, meter.unit, meter.factor, period, tuple(registers), amount, note), track


def _register(reading: Reading) -> Register:
    return Register(reading.day, reading.value, reading.get_source_display(), reading.source == Reading.Source.ESTIMATE)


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
    # Measured from the last reading, because the estimate may have rolled over before the display did.
    known = next((reading.value for reading in reversed(readings) if reading.at <= period.start), opening.shown)
    ahead = advance(meter, known, opening.shown)
    for reading in readings:
        if reading.at <= (used[-1].at if used else period.start):
            continue
        # An estimate that ran ahead was billed; readings count again once the register has caught up with it.
        behind = advance(meter, known, reading.value, rolled_over=reading.rolled_over) < ahead
        if opening.estimated and behind and not used and reading.at < period.end:
            continue
        used.append(reading)
        if reading.at >= period.end:
            break
    return used


def _projected(
    meter: Meter, points: list[Point], period: Period, profile: Profile, estimate: Estimate | None
) -> tuple[Point, str]:
    first, last = points[0], points[-1]
    if len(points) > 1 and (estimate or period.end - last.at <= MAX_PROJECTION):
        value = max(along(first, last, period.end, profile), last.value)
        note = f"aus dem Verbrauch bis zum {german.day(last.at - DAY)} nach Jahreszeit hochgerechnet"
    elif estimate and estimate.yearly is not None:
        value = max(rounded(Fraction(first.value) + Fraction(estimate.yearly) * profile.weight(period), 0), first.value)
        yearly = f"{german.quantity(estimate.yearly)} {MEASURES[meter.measure][1]}"
        note = f"nach dem bisherigen Jahresverbrauch von {yearly} geschätzt"
    else:
        known = f"Der letzte Stand ist vom {german.day(last.at - DAY)}." if len(points) > 1 else ""
        if estimate:
            known = "Für eine Schätzung fehlt ein früherer Verbrauch; bitte erfassen Sie einen geschätzten Stand."
        raise NoReading(f"Für den Zähler {meter} fehlt ein Stand zum {german.day(period.last_day)}. {known}".strip())
    return Point(period.end, value, estimated=True), note
