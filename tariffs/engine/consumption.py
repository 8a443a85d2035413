"""Consumption over time: known registers, and seasonal estimates between them."""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from operator import attrgetter

from core.money import product, rounded
from core.periods import Period, days_in_month


@dataclass(frozen=True, slots=True)
class Profile:
    """Relative weights of the months, January to December."""

    weights: tuple[Decimal, ...]

    def weight(self, period: Period) -> Fraction:
        """The share of a year's consumption that falls into the period."""
        return _weight(self.weights, period)

    def ratio(self, period: Period, other: Period) -> Fraction:
        """Says how much is consumed in the period for each unit that is consumed in the other."""
        return _ratio(self.weights, period, other)


@lru_cache(maxsize=4096)
def _ratio(weights: tuple[Decimal, ...], period: Period, other: Period) -> Fraction:
    return _weight(weights, period) / _weight(weights, other)


@lru_cache(maxsize=4096)
def _weight(weights: tuple[Decimal, ...], period: Period) -> Fraction:
    parts = (Fraction(weights[p.start.month - 1]) * p.days / days_in_month(p.start) for p in period.months())
    return sum(parts, Fraction(0)) / Fraction(sum(weights))


# The usual degree-day table, per 3,000 rather than per mille, so that the summer's 40/3 stay exact.
DEGREE_DAYS = Profile(tuple(map(Decimal, (510, 450, 390, 240, 120, 40, 40, 40, 90, 240, 360, 480))))


@dataclass(frozen=True, slots=True)
class Point:
    """A register that never rolls over, at the midnight that starts the day `at`."""

    at: date
    value: Decimal
    estimated: bool = False


@dataclass(frozen=True, slots=True)
class Track:
    """One meter through a period. The points are in order; the last may lie beyond the period."""

    period: Period
    points: tuple[Point, ...]
    measure: str = "kwh"

    def register(self, at: date, profile: Profile) -> Point:
        index = bisect_left(self.points, at, key=attrgetter("at"))
        if self.points[index].at == at:
            return self.points[index]
        before, after = self.points[index - 1], self.points[index]
        return Point(at, min(max(along(before, after, at, profile), before.value), after.value), estimated=True)


def along(first: Point, second: Point, at: date, profile: Profile) -> Decimal:
    """The register at `at`, between or beyond two points, by seasonal weight and rounded to a whole unit."""
    share = profile.ratio(Period(first.at, at), Period(first.at, second.at))
    return rounded(Fraction(first.value) + product(second.value - first.value, share), 0)


def consumed(tracks: Iterable[Track], period: Period, profile: Profile, measure: str = "kwh") -> Decimal:
    return sum((end.value - start.value for start, end in _ends(tracks, period, profile, measure)), Decimal(0))


def is_estimated(tracks: Iterable[Track], period: Period, profile: Profile, measure: str = "kwh") -> bool:
    return any(start.estimated or end.estimated for start, end in _ends(tracks, period, profile, measure))


def _ends(tracks: Iterable[Track], period: Period, profile: Profile, measure: str) -> list[tuple[Point, Point]]:
    return [
        (track.register(part.start, profile), track.register(part.end, profile))
        for track in tracks
        if track.measure == measure and (part := track.period.overlap(period))
    ]


def lump(period: Period, amount: Decimal, measure: str = "kwh") -> Track:
    """A track of which only the total is known."""
    return Track(period, (Point(period.start, Decimal(0)), Point(period.end, amount)), measure)
