"""What the engine returns: lines that carry their working, and their totals."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Literal

from core import german
from core.money import ZERO, product, rounded, total, vat_on
from core.periods import Period, days_in_month
from tariffs.engine.units import UNITS, Unit


@dataclass(frozen=True, slots=True)
class Share:
    """A time share as it is printed: whole months plus (days, of days) parts, over a divisor."""

    whole: int
    parts: tuple[tuple[int, int], ...]
    word: str
    divisor: int = 1

    @classmethod
    @lru_cache(maxsize=4096)
    def by_days(cls, period: Period, year: Period) -> Share:
        return cls(0, ((period.days, year.days),), "Tage")

    @classmethod
    @lru_cache(maxsize=4096)
    def by_months(cls, period: Period, divisor: int = 1) -> Share:
        months = [(part.days, days_in_month(part.start)) for part in period.months()]
        parts = tuple(month for month in months if month[0] < month[1])
        return cls(len(months) - len(parts), parts, "Monat" if len(months) == 1 else "Monate", divisor)

    @property
    def value(self) -> Fraction:
        return _value_of(self)

    def __str__(self) -> str:
        terms = ([str(self.whole)] if self.whole else []) + [f"{days}/{of}" for days, of in self.parts]
        text = terms[0] if len(terms) == 1 else f"({' + '.join(terms)})"
        return f"{text} {self.word}".strip() + (f" ÷ {self.divisor}" if self.divisor > 1 else "")


@lru_cache(maxsize=4096)
def _value_of(share: Share) -> Fraction:
    return (share.whole + sum((Fraction(days, of) for days, of in share.parts), Fraction(0))) / share.divisor


def amount_of(quantity: Decimal, price: Decimal, unit: Unit, share: Share | None) -> Decimal:
    """Multiplies quantity, price and time share, and rounds to the cent."""
    return rounded(product(quantity, price, unit.in_euro, share.value if share else 1))


def factor_origin(factor: Decimal, basis: str) -> str:
    """Says how a factor becomes the percentage of its line, which adds to the full price or takes off it."""
    percent = f"{german.number(factor)}\u00a0%"
    return f"Faktor {percent} {basis}: {percent} − 100\u00a0% = {german.number(factor - 100)}\u00a0%"


# regular: a price times its quantity. shortfall: the rest up to a minimum. repriced: earlier days of the billing year
# at the final basis. deduction: what those days were charged before. limit: the step to a floor or a cap.
# abatement: part of a fixed price, given back for days without supply.
Role = Literal["regular", "shortfall", "repriced", "deduction", "limit", "abatement"]


@dataclass(frozen=True, slots=True)
class Line:
    code: str
    name: str
    kind: str
    period: Period
    quantity: Decimal
    price: Decimal
    unit: str
    vat_rate: Decimal
    share: Share | None = None
    tier: str = ""
    origin: str = ""
    """Where the quantity came from."""
    role: Role = "regular"
    version: date | None = None
    """The start of the sheet version that gave the price."""
    agreed: bool = False
    carried: bool = False
    """The price is the last known one, carried forward."""
    net: Decimal = Decimal(0)

    @property
    def amount(self) -> Decimal:
        """Quantity × price × time share, to the cent. `net` stores it, so that a snapshot needs no arithmetic."""
        return amount_of(self.quantity, self.price, UNITS[self.unit], self.share)

    @property
    def quantity_text(self) -> str:
        unit = UNITS[self.unit]
        if unit.relative:
            return german.euro(self.quantity)
        return f"{german.quantity(self.quantity)}\u00a0{unit.per.strip('()')}".strip()

    @property
    def price_text(self) -> str:
        return f"{german.number(self.price)}\u00a0{self.unit}"

    @property
    def working(self) -> str:
        factors = [self.quantity_text, self.price_text, str(self.share or "")]
        if self.quantity_text == "1":
            factors.pop(0)
        return " × ".join(filter(None, factors))


@dataclass(frozen=True, slots=True)
class VatSum:
    rate: Decimal
    net: Decimal
    vat: Decimal

    @property
    def gross(self) -> Decimal:
        return self.net + self.vat


@dataclass(frozen=True, slots=True)
class Calculation:
    lines: tuple[Line, ...]
    vat: tuple[VatSum, ...]
    rounding: Decimal = ZERO
    """What brings the total to the sum of Endpreise (BT-114)."""

    @classmethod
    def of(cls, lines: list[Line]) -> Calculation:
        """VAT is computed per rate on the sum of the net lines."""
        nets = net_by_rate(lines)
        return cls(tuple(lines), tuple(VatSum(rate, net, vat_on(net, rate)) for rate, net in sorted(nets.items())))

    def negated(self) -> Calculation:
        lines = tuple(replace(line, quantity=0 - line.quantity, net=ZERO - line.net) for line in self.lines)
        vat = tuple(VatSum(part.rate, ZERO - part.net, ZERO - part.vat) for part in self.vat)
        return Calculation(lines, vat, ZERO - self.rounding)

    @property
    def net(self) -> Decimal:
        return total(part.net for part in self.vat)

    @property
    def vat_total(self) -> Decimal:
        return total(part.vat for part in self.vat)

    @property
    def gross(self) -> Decimal:
        return self.net + self.vat_total + self.rounding

    @property
    def carried(self) -> bool:
        return any(line.carried for line in self.lines)


def net_by_rate(lines: list[Line]) -> dict[Decimal, Decimal]:
    rates = dict.fromkeys(line.vat_rate for line in lines)
    return {rate: total(line.net for line in lines if line.vat_rate == rate) for rate in rates}
