"""The arithmetic of a payment plan: equal monthly parts, and simple interest on the principal still planned."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Self

from billing.documents.letters import Stored
from core.money import ZERO, rounded, total
from core.periods import add_months


class Part(Stored):
    due_on: date
    repayment: Decimal
    bearing: Decimal
    """What bears interest until this part: fees and interest do not, and are repaid first."""
    days: int
    interest: Decimal = ZERO

    @property
    def amount(self) -> Decimal:
        return self.repayment + self.interest


class Schedule(Stored):
    rate: Decimal
    parts: tuple[Part, ...]

    @classmethod
    def of(cls, *, amount: Decimal, principal: Decimal, rate: Decimal, start: date, first: date, count: int) -> Self:
        """Interest runs from the day after `start`. The last part takes the odd cents."""
        each, left, parts = rounded(Fraction(amount) / count, cut=True), amount, []
        for number in range(count):
            due_on, repayment = add_months(first, number), each if number < count - 1 else left
            parts.append(
                Part(due_on=due_on, repayment=repayment, bearing=min(left, principal), days=(due_on - start).days)
            )
            left, start = left - repayment, due_on
        bare, charged = cls(rate=rate, parts=tuple(parts)), ZERO
        for number, part in enumerate(parts):
            parts[number] = part.model_copy(update={"interest": bare.accrued(part.due_on) - charged})
            charged += parts[number].interest
        return cls(rate=rate, parts=tuple(parts))

    def accrued(self, through: date) -> Decimal:
        euro_days = sum(
            Fraction(part.bearing) * max(0, part.days - max(0, (part.due_on - through).days)) for part in self.parts
        )
        return rounded(euro_days * Fraction(self.rate) / 36500)

    def due_by(self, day: date) -> Decimal:
        return total(part.amount for part in self.parts if part.due_on <= day)

    @property
    def amount(self) -> Decimal:
        return total(part.repayment for part in self.parts)

    @property
    def interest(self) -> Decimal:
        return total(part.interest for part in self.parts)

    @property
    def total(self) -> Decimal:
        return self.amount + self.interest
