"""What a contract has used by month and by year, as far as readings on its own days tell."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import pairwise

from django.db import models
from django.db.models import Prefetch

from billing.customers.models import Contract
from billing.metering.models import Meter, Reading
from billing.metering.plausibility import advance
from billing.metering.usage import counting_readings
from core.periods import DAY, Period, add_months
from tariffs.catalog import Catalog
from tariffs.engine.consumption import Point, Profile, Track, consumed, is_estimated


class Quality(models.TextChoices):
    MEASURED = "measured", "gemessen"
    APPORTIONED = "apportioned", "aufgeteilt"
    ESTIMATED = "estimated", "geschätzt"


@dataclass(frozen=True, slots=True)
class Used:
    whole: Period
    """The calendar month or year."""
    period: Period
    """From the first to the last of its days that readings cover."""
    amount: Decimal
    quality: Quality
    complete: bool


@dataclass(frozen=True, slots=True)
class History:
    unit: str
    months: tuple[Used, ...]
    years: tuple[Used, ...]
    readings: tuple[Reading, ...]
    """By date."""


def consumption_history(contract: Contract, *, on: date) -> list[History]:
    """Heat, then water where it is metered. Nothing is projected beyond the last reading."""
    supplied, profile = contract.period, Catalog().profile(contract.profile_id)
    valid = Reading.objects.filter(status=Reading.Status.VALID, day__range=(supplied.start - DAY, on))
    meters = Meter.objects.filter(supply_point=contract.supply_point_id).prefetch_related(Prefetch("readings", valid))
    own = {meter: _own_readings(meter, supplied) for meter in meters if meter.period.overlap(supplied)}
    return [
        _history({meter: readings for meter, readings in own.items() if meter.measure == measure}, measure, profile)
        for measure in sorted({meter.measure for meter in own})
    ]


def _own_readings(meter: Meter, supplied: Period) -> list[Reading]:
    """Of a handover's two readings, just the contract's own."""
    inside = [reading for reading in meter.readings.all() if supplied.start <= reading.at <= supplied.end]
    if len(inside) > 1 and inside[1].at == supplied.start:
        del inside[0]
    if len(inside) > 1 and inside[-2].at == supplied.end:
        del inside[-1]
    return counting_readings(meter, inside, (supplied.start, supplied.end))


def _tracks(meter: Meter, readings: Sequence[Reading]) -> Iterator[Track]:
    """A register that falls leaves a gap."""
    runs: list[list[Point]] = []
    shown = Decimal(0)
    for first, second in pairwise(readings):
        moved = advance(meter, first.value, second.value, rolled_over=second.rolled_over)
        if moved < 0 or first.at == second.at:
            continue
        if not runs or runs[-1][-1].at != first.at:
            shown = first.value
            runs.append([Point(first.at, meter.converted(shown), first.estimated)])
        shown += moved
        runs[-1].append(Point(second.at, meter.converted(shown), second.estimated))
    return (Track(Period(run[0].at, run[-1].at), tuple(run), meter.measure) for run in runs)


def _history(readings: dict[Meter, list[Reading]], measure: str, profile: Profile) -> History:
    tracks = [track for meter, own in readings.items() for track in _tracks(meter, own)]
    guessed = [Period(a.at, b.at) for track in tracks for a, b in pairwise(track.points) if a.estimated or b.estimated]

    def used(starts: Iterable[date], months: int) -> Iterator[Used]:
        for whole in (Period(start, add_months(start, months)) for start in sorted(set(starts))):
            parts = [part for track in tracks if (part := track.period.overlap(whole))]
            period = Period(min(part.start for part in parts), max(part.end for part in parts))
            quality = Quality.APPORTIONED if is_estimated(tracks, whole, profile, measure) else Quality.MEASURED
            if any(map(whole.overlap, guessed)):
                quality = Quality.ESTIMATED
            pieces = whole.split(day for part in parts for day in (part.start, part.end))
            complete = all(any(piece.start in part for part in parts) for piece in pieces)
            yield Used(whole, period, consumed(tracks, whole, profile, measure), quality, complete)

    starts = [month.start.replace(day=1) for track in tracks for month in track.period.months()]
    return History(
        unit=next(iter(readings)).amount_unit,
        months=tuple(used(starts, 1)),
        years=tuple(used((start.replace(month=1) for start in starts), 12)),
        readings=tuple(
            sorted((one for own in readings.values() for one in own), key=lambda one: (one.at, one.opening))
        ),
    )
