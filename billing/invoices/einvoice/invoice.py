"""An invoice in the terms of EN 16931. BT and BG are that standard's numbers for a field and a group."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from billing.documents.letters import Head
from core.money import ZERO, places_of, rounded, trimmed
from core.periods import Period
from tariffs.engine.lines import Calculation, Line
from tariffs.engine.units import UNITS

# UN/ECE Recommendation 20. All else is counted in pieces.
_PIECE, _PERCENT, _MINUTE = "C62", "P1", "MIN"
_UNIT_CODES = {
    "kWh": "KWH", "MWh": "MWH", "GJ": "GV", "m³": "MTQ", "kW": "KWT", "MW": "MAW",
    "(l/h)": "E32", "(m³/h)": "MQH", "m²": "MTK", "m": "MTR", "h": "HUR",
}  # fmt: skip


class TypeCode(StrEnum):
    """BT-3."""

    INVOICE = "380"
    CREDIT_NOTE = "381"
    CORRECTION = "384"


@dataclass(frozen=True)
class Preceding:
    """An earlier invoice that this one corrects or reduces (BG-3)."""

    number: str
    issued_on: date


@dataclass(frozen=True)
class Enclosure:
    """A table inside the XML (BG-24)."""

    filename: str
    title: str
    csv: bytes


@dataclass(frozen=True)
class Invoice:
    number: str
    title: str
    head: Head
    period: Period
    calculation: Calculation
    terms: str
    """How the amount is settled, in words (BT-20)."""
    due_on: date | None = None
    """Only where the customer has something to pay."""
    prepaid: Decimal = ZERO
    notes: tuple[str, ...] = ()
    enclosure: Enclosure | None = None
    type_code: TypeCode = TypeCode.INVOICE
    preceding: tuple[Preceding, ...] = ()

    @property
    def payable(self) -> Decimal:
        return self.calculation.gross - self.prepaid

    def category(self, rate: Decimal) -> str:
        """An invoice with O (not taxable) may hold no other category (BR-O-11), so next to VAT it is E (exempt)."""
        return "S" if rate else "E" if any(part.rate for part in self.calculation.vat) else "O"


@dataclass(frozen=True)
class Factors:
    """Quantity × price / base gives a line's net. The sign is the quantity's, as no price may be negative (BR-27)."""

    quantity: Decimal
    unit: str
    price: Decimal
    base: int = 1

    @classmethod
    def of(cls, line: Line) -> Factors:
        if line.amount != line.net:
            return cls._signed(Decimal(1), _PIECE, line.net)
        unit = UNITS[line.unit]
        share = line.share.value if line.share else Fraction(1)
        if unit.relative and share == 1:
            return cls._signed(line.price, _PERCENT, line.quantity, 100)
        code, price = _UNIT_CODES.get(unit.per, _PIECE), Fraction(line.price) * unit.in_euro
        if unit.per == "h" and share != 1 and (minutes := share * 60).denominator == 1:
            return cls._signed(line.quantity * minutes.numerator, _MINUTE, line.price, 60)
        return cls._signed(
            line.quantity, code, _decimal(price * share, line.quantity, max(6, places_of(line.price) + 2))
        )

    @classmethod
    def _signed(cls, quantity: Decimal, unit: str, price: Decimal, base: int = 1) -> Factors:
        return cls(0 - quantity if price < 0 else quantity, unit, abs(price), base)


def _decimal(price: Fraction, quantity: Decimal, places: int) -> Decimal:
    """A price for part of a year seldom ends. It gets as many decimals as it takes to give the same cents."""
    # An amount of exactly half a cent is reached only from above.
    above = rounded(price, places, cut=True) + Decimal(1 if price > 0 else -1).scaleb(-places)
    for candidate in (rounded(price, places), above):
        if rounded(Fraction(candidate) * Fraction(quantity)) == rounded(price * Fraction(quantity)):
            return trimmed(candidate) + ZERO
    return _decimal(price, quantity, places + 1)
