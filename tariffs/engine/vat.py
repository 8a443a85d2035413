"""Dated VAT rates."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from core import german
from core.periods import Period
from tariffs.engine.errors import CannotPrice


@dataclass(frozen=True, slots=True)
class VatChange:
    category: str
    valid_from: date
    rate: Decimal
    split: bool = True
    """False: a period across this change is not split, and takes the later rate throughout."""


@dataclass(frozen=True, slots=True)
class VatTable:
    changes: tuple[VatChange, ...]
    """In order of date."""

    def rate_on(self, category: str, day: date) -> Decimal:
        if category == "none":
            return Decimal(0)
        for change in reversed(self.changes):
            if change.category == category and change.valid_from <= day:
                return change.rate
        raise CannotPrice(f"Für den {german.day(day)} ist kein Umsatzsteuersatz hinterlegt.")

    def rate_within(self, category: str, day: date, period: Period) -> Decimal:
        """The rate for `day` on a bill for `period`."""
        for change in self.changes:
            if change.category == category and day < change.valid_from < period.end:
                if change.split:
                    break
                day = change.valid_from
        return self.rate_on(category, day)
