"""Periods of days. In code a period is half-open; people see its first and last day."""

import calendar
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise

from core import german

DAY = timedelta(days=1)


@dataclass(frozen=True, slots=True, order=True)
class Period:
    start: date
    end: date

    @classmethod
    @lru_cache(maxsize=4096)
    def of(cls, first_day: date | None, last_day: date | None) -> Period:
        """From first and last day, both included; None leaves that side open."""
        return cls(first_day or date.min, last_day + DAY if last_day and last_day < date.max else date.max)

    @property
    def last_day(self) -> date:
        return self.end - DAY

    @property
    def days(self) -> int:
        return (self.end - self.start).days

    def __contains__(self, day: date) -> bool:
        return self.start <= day < self.end

    def __str__(self) -> str:
        return f"{german.day(self.start)} – {german.day(self.last_day)}"

    def overlap(self, other: Period) -> Period | None:
        if other.start <= self.start < self.end <= other.end:
            return self
        start, end = max(self.start, other.start), min(self.end, other.end)
        return Period(start, end) if start < end else None

    def split(self, cuts: Iterable[date]) -> list[Period]:
        inside = sorted({cut for cut in cuts if self.start < cut < self.end})
        if not inside:
            return [self]
        return [Period(*pair) for pair in pairwise([self.start, *inside, self.end])]

    def months(self) -> Iterator[Period]:
        """The part of the period in each calendar month."""
        start = self.start
        while start < self.end:
            end = min(add_months(start.replace(day=1), 1), self.end)
            yield Period(start, end)
            start = end

    def shifted(self, months: int) -> Period:
        return Period(add_months(self.start, months), add_months(self.end, months))


ALWAYS = Period(date.min, date.max)


@lru_cache(maxsize=4096)
def days_in_month(day: date) -> int:
    return calendar.monthrange(day.year, day.month)[1]


@lru_cache(maxsize=16384)
def add_months(day: date, months: int, *, day_of_month: int | None = None) -> date:
    """The same day of another month, or that month's last day where it is shorter."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    first = date(year, month + 1, 1)
    return first.replace(day=min(day_of_month or day.day, days_in_month(first)))


@lru_cache(maxsize=4096)
def billing_year(day: date, starts: tuple[int, int] = (1, 1)) -> Period:
    """The billing year that holds `day`, for years that start on (month, day)."""
    year = day.year if (day.month, day.day) >= starts else day.year - 1
    return Period(date(year, *starts), date(year + 1, *starts))
