"""What a price can be counted in. A unit is money, per a quantity, per a time; the last two are optional."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Literal

Measure = Literal["kwh", "m3", "kw", "qn", "flow", "area", "dwellings", "return_temp", "dn", "metres", "hours"]

# Name and unit of each figure that a price can be multiplied by or tiered by.
MEASURES: dict[str, tuple[str, str]] = {
    "kwh": ("Jahresverbrauch", "kWh"),
    "m3": ("Wassermenge", "m³"),
    "kw": ("Anschlussleistung", "kW"),
    "qn": ("Zählergröße Qn", "m³/h"),
    "flow": ("Heizwasserdurchfluss", "l/h"),
    "area": ("Wohnfläche", "m²"),
    "dwellings": ("Wohneinheiten", "WE"),
    "return_temp": ("Rücklauftemperatur", "°C"),
    "dn": ("Nennweite", "DN"),
    "metres": ("Länge", "m"),
    "hours": ("Arbeitszeit", "h"),
}
METERED = ("kwh", "m3")
ONE_OFF_ONLY = ("dn", "metres", "hours")

# The measure behind each quantity unit, and how many of the measure's own unit it holds.
QUANTITY_UNITS: dict[str, tuple[Measure, Fraction]] = {
    "kWh": ("kwh", Fraction(1)),
    "MWh": ("kwh", Fraction(1000)),
    "GJ": ("kwh", Fraction(10000, 36)),
    "m³": ("m3", Fraction(1)),
    "kW": ("kw", Fraction(1)),
    "MW": ("kw", Fraction(1000)),
    "(l/h)": ("flow", Fraction(1)),
    "(m³/h)": ("flow", Fraction(1000)),
    "m²": ("area", Fraction(1)),
    "WE": ("dwellings", Fraction(1)),
    "m": ("metres", Fraction(1)),
    "h": ("hours", Fraction(1)),
}
_IN_EURO = {"€": Fraction(1), "ct": Fraction(1, 100), "%": Fraction(1, 100)}
_MONTHS = {"": 1, "Monat": 1, "Jahr": 12}


@dataclass(frozen=True)
class Unit:
    money: str
    per: str = ""
    time: str = ""

    def __str__(self) -> str:
        return "/".join(filter(None, (self.money, self.per, self.time)))

    @property
    def in_euro(self) -> Fraction:
        return _IN_EURO[self.money]

    @cached_property
    def measure(self) -> Measure | None:
        return QUANTITY_UNITS[self.per][0] if self.per else None

    @cached_property
    def size(self) -> Fraction:
        return QUANTITY_UNITS[self.per][1] if self.per else Fraction(1)

    @cached_property
    def metered(self) -> bool:
        return self.measure in METERED

    @property
    def relative(self) -> bool:
        return self.money == "%"

    @property
    def lump_sum(self) -> Unit:
        """The unit of a flat tier. Consumption is tiered by the year, so its lump sum is yearly."""
        return Unit("€", time="Jahr" if self.metered else self.time)

    def convertible_to(self, other: Unit) -> bool:
        return (self.measure, bool(self.time), self.relative) == (other.measure, bool(other.time), other.relative)

    def convert(self, price: Decimal, to: Unit) -> Fraction:
        per_base = Fraction(price) * self.in_euro / self.size / _MONTHS[self.time]
        return per_base / to.in_euro * to.size * _MONTHS[to.time]


SUPPLY_UNITS = (
    Unit("ct", "kWh"),
    *(Unit("€", per) for per in ("kWh", "MWh", "GJ", "m³")),
    *(Unit("€", per, time) for per in ("", "kW", "MW", "(l/h)", "(m³/h)", "m²", "WE") for time in ("Jahr", "Monat")),
    Unit("%"),
)
FEE_UNITS = (*(Unit("€", per) for per in ("", "kW", "m", "h", "m³")), Unit("%"))
UNITS = {str(unit): unit for unit in (*SUPPLY_UNITS, *FEE_UNITS)}
