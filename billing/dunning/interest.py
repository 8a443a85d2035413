"""Simple interest, actual/365. Nothing is rounded before a claim's total."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.ledger import Item
from core.money import ZERO, rounded, total
from core.periods import Period

DAYS_A_YEAR = 365

Rates = Sequence[tuple[Period, Decimal]]
"""Per cent a year. A day in none of the periods bears no interest."""


@dataclass(frozen=True, slots=True)
class Stretch:
    """Days on which principal and rate stay the same."""

    period: Period
    principal: Decimal
    rate: Decimal

    @property
    def exact(self) -> Fraction:
        return Fraction(self.principal) * Fraction(self.rate) / 100 * self.period.days / DAYS_A_YEAR


def stretches(
    principal: Decimal,
    period: Period,
    rates: Rates,
    *,
    payments: Sequence[tuple[date, Decimal]] = (),
    skip: Sequence[Period] = (),
) -> list[Stretch]:
    """The days of `period` that bear interest. A paid part bears it through the day of its payment."""
    if period.days <= 0:
        return []
    edges = [day for other in (*skip, *(valid for valid, _ in rates)) for day in (other.start, other.end)]
    found: list[Stretch] = []
    for part in period.split([*edges, *(Period.of(day, day).end for day, _ in payments)]):
        owed = principal - total(amount for day, amount in payments if day < part.start)
        rate = next((rate for valid, rate in rates if part.start in valid), ZERO)
        if owed <= 0 or rate <= 0 or any(part.start in skipped for skipped in skip):
            continue
        if found and (found[-1].period.end, found[-1].principal, found[-1].rate) == (part.start, owed, rate):
            part = Period(found.pop().period.start, part.end)
        found.append(Stretch(part, owed, rate))
    return found


def payments_of(claim: Item) -> list[tuple[date, Decimal]]:
    """What has settled the claim, by the credit's own date. A payment that was taken back never counts."""
    return [(credit.booked_on, amount) for credit, amount in claim.partners()]


def to_post(parts: Iterable[Stretch], charged: Decimal = ZERO) -> Decimal:
    """The rounded total so far, less what was already charged."""
    return max(ZERO, rounded(sum((part.exact for part in parts), Fraction())) - charged)
