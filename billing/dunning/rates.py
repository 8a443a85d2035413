"""Which rate of default interest holds on which day."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.dunning.models import BaseRate
from core.periods import Period
from tariffs.engine.sheet import Sheet

# § 288 (1), (2) and (5) BGB
CONSUMER_POINTS = 5
BUSINESS_POINTS = 9
BUSINESS_FLAT = Decimal("40.00")


@dataclass(frozen=True, slots=True)
class DefaultRates:
    known: list[tuple[Period, Decimal]]
    statutory: list[Period]
    """When the sheet asks for the statutory rate, whether or not it is known."""
    points: int

    @classmethod
    def of(cls, sheet: Sheet, base_rates: Sequence[BaseRate], *, consumer: bool) -> DefaultRates:
        """Each day has the rate of the version then in force."""
        rates = cls([], [], CONSUMER_POINTS if consumer else BUSINESS_POINTS)
        ends = [*(version.valid_from for version in sheet.versions[1:]), date.max]
        for version, end in zip(sheet.versions, ends, strict=False):
            valid = Period(version.valid_from, end)
            if version.dunning.interest_rate:
                rates.known.append((valid, version.dunning.interest_rate))
            elif version.dunning.statutory_interest:
                rates.statutory.append(valid)
                rates.known.extend(
                    (days, base.rate + rates.points) for base in base_rates if (days := valid.overlap(base.period))
                )
        return rates

    def is_statutory(self, period: Period) -> bool:
        return any(period.overlap(valid) for valid in self.statutory)

    def first_unknown(self, period: Period) -> date | None:
        """The first day that lacks its base rate."""
        edges = (day for valid in (*self.statutory, *dict(self.known)) for day in (valid.start, valid.end))
        for part in period.split(edges):
            if self.is_statutory(part) and not any(part.start in valid for valid, _ in self.known):
                return part.start
        return None


def half_year(day: date) -> str:
    return f"{1 if day.month < 7 else 2}. Halbjahr {day.year}"
