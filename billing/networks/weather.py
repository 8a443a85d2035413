"""Consumption as it would have been in average weather (§ 5 (1) Nr. 3 FFVAV)."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from billing.customers.models import DegreeDays, Network
from core.money import rounded
from core.periods import Period, days_in_month


@dataclass(frozen=True, slots=True)
class Adjusted:
    period: Period
    measured: Decimal
    degree_days: Decimal
    normal: Decimal
    """The degree days of the same days in an average year."""
    factor: Decimal
    invented: bool = False

    @property
    def kwh(self) -> Decimal:
        return rounded(self.measured * self.factor, 0)


class Climate:
    """The degree days of one network's station."""

    def __init__(self, station: str, base_share: int, rows: Sequence[DegreeDays]) -> None:
        self.station, self.base_share = station, base_share
        self._rows = {(row.year, row.month): row for row in sorted(rows, key=lambda row: row.year)}
        self._adjusted: dict[Period, Adjusted | None] = {}
        self._normal: dict[int, Fraction] = {}
        for month in {row.month for row in rows}:
            own = [row for row in self._rows.values() if row.month == month]
            values = [row.mean for row in own if row.mean is not None][-1:] or [row.value for row in own]
            self._normal[month] = Fraction(sum(values)) / len(values)

    @property
    def has_normal_year(self) -> bool:
        return len(self._normal) == 12 and any(self._normal.values())

    def missing(self, period: Period) -> list[date]:
        """The first day of each month without a value."""
        months = (part.start.replace(day=1) for part in period.months())
        return [month for month in months if (month.year, month.month) not in self._rows]

    def adjusted(self, kwh: Decimal, period: Period) -> Adjusted | None:
        """None while a month is missing. The factor is the demand in average weather over that in the real weather.

        Demand is degree days plus a base load for each day, so that a mild summer month gets no absurd factor.
        """
        if period not in self._adjusted:
            self._adjusted[period] = self._adjustment(period)
        return (found := self._adjusted[period]) and replace(found, measured=kwh)

    def _adjustment(self, period: Period) -> Adjusted | None:
        if not self.has_normal_year or self.missing(period):
            return None
        rows = {part.start: self._rows[part.start.year, part.start.month] for part in period.months()}
        real = _over(period, lambda day: Fraction(rows[day].value))
        normal = _over(period, lambda day: self._normal[day.month])
        base = sum(self._normal.values()) * Fraction(self.base_share, 100 - self.base_share) * period.days / 365
        factor = (normal + base) / (real + base) if real + base and normal + base else 1
        invented = any(row.invented for row in rows.values())
        return Adjusted(period, Decimal(0), rounded(real, 0), rounded(normal, 0), rounded(factor, 3), invented)


def _over(period: Period, of_month: Callable[[date], Fraction]) -> Fraction:
    """A part month counts by its days."""
    return sum((of_month(part.start) * part.days / days_in_month(part.start) for part in period.months()), Fraction(0))


class Weather:
    """All networks' degree days, read once in two queries. Make a new one for each request or chunk."""

    @cached_property
    def networks(self) -> list[Network]:
        return list(Network.objects.select_related("station"))

    @cached_property
    def _climates(self) -> dict[int, Climate]:
        networks = self.networks
        rows: defaultdict[int | None, list[DegreeDays]] = defaultdict(list)
        for row in DegreeDays.objects.filter(station__in={n.station_id for n in networks if n.station_id}):
            rows[row.station_id].append(row)
        return {n.pk: Climate(n.station.name if n.station else "", n.base_share, rows[n.station_id]) for n in networks}

    def climate(self, network_id: int) -> Climate:
        return self._climates[network_id]

    def adjusted(self, network_id: int, kwh: Decimal, period: Period) -> Adjusted | None:
        """The weather-adjusted consumption; None where the network has no station or a month has no value."""
        return self.climate(network_id).adjusted(kwh, period)
