"""How a consumption that nobody read was found. Readings and bills store this, and a bill prints its working."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

from pydantic import TypeAdapter

from core import german
from core.money import rounded, trimmed
from core.periods import Period
from tariffs.engine.consumption import Profile


@lru_cache(maxsize=4096)
def percent_of_year(period: Period, profile: Profile) -> Decimal:
    return trimmed(rounded(profile.weight(period) * 100, 4))


@dataclass(frozen=True, slots=True)
class Metered:
    """What this connection used between two readings."""

    period: Period
    amount: Decimal
    percent: Decimal

    @classmethod
    def of(cls, period: Period, amount: Decimal, profile: Profile) -> Metered:
        return cls(period, trimmed(amount), percent_of_year(period, profile))

    def yearly(self, profile: Profile) -> Fraction:
        return Fraction(self.amount) / profile.weight(self.period)


@dataclass(frozen=True, slots=True)
class Similar:
    """What similar customers use in a year for each agreed kW, and the kW of this one."""

    count: int
    per_kw: Decimal
    kw: Decimal

    def yearly(self, profile: Profile) -> Fraction:
        return Fraction(self.per_kw * self.kw)


@dataclass(frozen=True, slots=True)
class Estimation:
    period: Period
    amount: Decimal
    unit: str
    percent: Decimal
    """The period's share of a year, by season."""
    basis: Metered | Similar | None = None
    """Without one, staff gave the figure."""
    reason: str = ""

    @property
    def title(self) -> str:
        if isinstance(self.basis, Metered):
            return "Errechnet aus dem gemessenen Verbrauch"
        return "Geschätzt nach vergleichbaren Kunden" if self.basis else "Von uns geschätzt"

    @property
    def working(self) -> str:
        basis, amount = self.basis, f"{german.quantity(self.amount)}\u00a0{self.unit}"
        if not basis:
            return f"Für {self.period} haben wir {amount} angesetzt."
        share = f"{german.quantity(self.percent)}\u00a0%"
        if isinstance(basis, Metered):
            used, then = f"{german.quantity(basis.amount)}\u00a0{self.unit}", f"{german.quantity(basis.percent)}\u00a0%"
            known = f"Im Zeitraum {basis.period} waren es {used}; er zählt nach Jahreszeit {then} eines Jahres."
            factors = f"{used} ÷ {then}"
        else:
            per_kw = f"{german.quantity(basis.per_kw)}\u00a0kWh"
            known = (
                f"{basis.count} Kunden Ihrer Kundengruppe im selben Wärmenetz verbrauchen im Jahr {per_kw} "
                "je kW Anschlussleistung."
            )
            factors = f"{per_kw}/kW × {german.quantity(basis.kw)}\u00a0kW"
        return f"{known} Auf {self.period} entfallen {share} eines Jahres: {factors} × {share} = rund {amount}."

    def __str__(self) -> str:
        return f"{self.title}. {self.working}" + (f" Grund: {self.reason}" if self.reason else "")

    def stored(self) -> dict[str, Any]:
        return _STORED.dump_python(self, mode="json")

    @classmethod
    def read(cls, stored: dict[str, Any]) -> Estimation:
        return _STORED.validate_python(stored)


_STORED = TypeAdapter(Estimation)
