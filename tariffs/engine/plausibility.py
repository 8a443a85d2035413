"""The part of a version's check that finds prices which cannot be meant: a wrong unit, a slipped comma, a factor
entered as a surcharge. Nothing here blocks.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from core import german
from core.money import rounded
from tariffs.engine.rates import Component, Priced, Rate
from tariffs.engine.sheet import Version
from tariffs.engine.tiers import tier_label
from tariffs.engine.units import UNITS, Unit

_JUMP = 5
"""A price that grows or shrinks so many times over at once is a slip. In 2022 some tripled."""
_SLIPPED_COMMA = 8
"""The same for figures that may lie far apart: levies, neighbouring tiers, a price and its base price."""
_PASSED_ON = ("levy", "emission")
_CHECK_COMMA = "Bitte prüfen Sie Komma und Einheit."


@dataclass(frozen=True, slots=True)
class Doubt:
    entry: Priced
    index: int | None
    """The tier, unless the doubt is about all of them."""
    message: str


@dataclass(frozen=True, slots=True)
class _Range:
    """Prices that are still conceivable, well beyond the usual ones. No `kinds` stands for all."""

    unit: str
    kinds: tuple[str, ...]
    least: int
    most: int


# The first row that fits counts.
_RANGES = (
    _Range("ct/kWh", ("energy",), 2, 60),
    _Range("ct/kWh", _PASSED_ON, 0, 6),
    _Range("ct/kWh", (), 0, 60),
    _Range("€/kW/Jahr", ("capacity",), 2, 400),
    _Range("€/kW/Jahr", (), 0, 400),
    _Range("€/(l/h)/Jahr", ("capacity",), 0, 50),
    _Range("€/m²/Jahr", (), 0, 60),
    _Range("€/WE/Jahr", (), 0, 3000),
    _Range("€/m³", (), 0, 100),
    _Range("€/Jahr", ("meter",), 0, 10_000),
)


def doubts(version: Version, before: Version | None) -> Iterator[Doubt]:
    """Yields at most one doubt for each price."""
    earlier = [*before.components, *before.fees] if before else []
    for entry in (*version.components, *version.fees):
        if message := _odd_factor(entry) if entry.factor else _odd_surcharge(entry):
            yield Doubt(entry, None, message)
            continue
        old = next((other for other in earlier if _identity(other) == _identity(entry)), None)
        for index, rate in enumerate(entry.rates):
            if rate.price is not None and (message := _doubt(version, entry, index, rate.price, old)):
                yield Doubt(entry, index, message)


def _identity(entry: Priced) -> object:
    return (entry.identity if isinstance(entry, Component) else entry.code), entry.factor


def _doubt(version: Version, entry: Priced, index: int, price: Decimal, old: Priced | None) -> str:
    rate = entry.rates[index]
    return (
        _against_clause(entry, rate, price)
        or _against_before(entry, index, price, old)
        or _free_heat(version, entry, price)
        or _out_of_range(entry, rate, price)
        or _against_neighbour(entry, index, price)
        or _against_base(entry, rate, price)
    )


def _shown(price: Decimal, unit: Unit) -> str:
    return f"{german.number(price)}\u00a0{unit}"


def _far_apart(one: Decimal | Fraction, other: Decimal | Fraction, times: int) -> bool:
    smaller, larger = sorted([abs(Fraction(one)), abs(Fraction(other))])
    return bool(smaller) and larger >= smaller * times


def _is_passed_on(entry: Priced) -> bool:
    return isinstance(entry, Component) and entry.kind in _PASSED_ON


def _against_clause(entry: Priced, rate: Rate, price: Decimal) -> str:
    """A lowered price that leaves little or nothing of the computed one."""
    computed = rate.computed_price
    if computed is None or computed <= 0 or price * _JUMP > computed:
        return ""
    unit = entry.unit_of(rate)
    return f"Verlangt werden {_shown(price, unit)}, die Klausel ergibt aber {_shown(computed, unit)}. Ist das gemeint?"


def _against_before(entry: Priced, index: int, price: Decimal, old: Priced | None) -> str:
    """A jump from the version before, also where the unit has changed."""
    was = _same_tier(entry, index, old) if old else None
    if not old or not was or not was.price:
        return ""
    unit = entry.unit_of(entry.rates[index])
    old_unit = old.unit_of(was)
    if not old_unit.convertible_to(unit):
        return ""
    step = f"Aus {_shown(was.price, old_unit)} in der Fassung davor werden {_shown(price, unit)}."
    may_end = _is_passed_on(entry) or was.price < 0 or unit.relative
    if price * was.price < 0 or (not price and not may_end):
        return f"{step} Ist das gemeint?"
    times = _SLIPPED_COMMA if _is_passed_on(entry) else _JUMP
    return f"{step} {_CHECK_COMMA}" if _far_apart(old_unit.convert(was.price, unit), price, times) else ""


def _same_tier(entry: Priced, index: int, old: Priced) -> Rate | None:
    if not entry.tiers or not old.tiers:
        return None if entry.tiers or old.tiers else old
    labels = [tier_label(old, position) for position in range(len(old.tiers))]
    label = tier_label(entry, index)
    if label in labels:
        return old.tiers[labels.index(label)]
    return old.tiers[index] if len(old.tiers) == len(entry.tiers) else None


def _free_heat(version: Version, entry: Priced, price: Decimal) -> str:
    """A main price of 0 or less. One tier may be free, and a rebate stands beside a price of its kind."""
    if price > 0 or not isinstance(entry, Component) or entry.kind not in ("energy", "capacity", "fixed", "meter"):
        return ""
    if entry.optional or entry.of or (not price and (entry.tiers or entry.kind != "energy")):
        return ""
    others = (other for other in version.components if other.kind == entry.kind and other.code != entry.code)
    if price < 0 and any(rate.agreed or (rate.price or 0) > 0 for other in others for rate in other.rates):
        return ""
    effect = "bekämen Kunden Geld heraus" if price else "wäre die Wärme kostenlos"
    return f"Mit {_shown(price, entry.counted_in)} {effect}. Ist das gemeint?"


def _out_of_range(entry: Priced, rate: Rate, price: Decimal) -> str:
    unit = entry.unit_of(rate)
    if not isinstance(entry, Component) or unit != entry.counted_in:
        return ""
    fitting = (
        one for one in _RANGES if unit.convertible_to(UNITS[one.unit]) and entry.kind in (one.kinds or [entry.kind])
    )
    usual = next(fitting, None)
    if not usual:
        return ""
    converted = unit.convert(price, UNITS[usual.unit])
    shown = _shown(price, unit)
    if str(unit) != usual.unit:
        shown += f", also {german.quantity(rounded(converted, 4))}\u00a0{usual.unit},"
    if abs(converted) > usual.most:
        return f"{shown} sind ungewöhnlich viel: mehr als {german.number(usual.most)}\u00a0{usual.unit}. {_CHECK_COMMA}"
    if 0 < converted < usual.least and not entry.optional:
        return f"{shown} sind ungewöhnlich wenig: weniger als {usual.least}\u00a0{usual.unit}. {_CHECK_COMMA}"
    return ""


def _against_neighbour(entry: Priced, index: int, price: Decimal) -> str:
    """Prices per kWh or kW change little from tier to tier. Lump sums may grow as they like."""
    rate = entry.rates[index]
    unit = entry.unit_of(rate)
    if not index or unit.measure not in ("kwh", "kw"):
        return ""
    neighbour = entry.rates[index - 1]
    if (
        not neighbour.price
        or entry.unit_of(neighbour) != unit
        or not _far_apart(price, neighbour.price, _SLIPPED_COMMA)
    ):
        return ""
    return f"Auf {_shown(neighbour.price, unit)} in der Stufe davor folgen {_shown(price, unit)}. {_CHECK_COMMA}"


def _against_base(entry: Priced, rate: Rate, price: Decimal) -> str:
    if not rate.base_price or _is_passed_on(entry) or not _far_apart(price, rate.base_price, _SLIPPED_COMMA):
        return ""
    unit = entry.unit_of(rate)
    return f"Der Basispreis {_shown(rate.base_price, unit)} passt nicht zum Preis {_shown(price, unit)}. {_CHECK_COMMA}"


def _percentages(entry: Priced) -> list[Decimal]:
    return [rate.price for rate in entry.rates if rate.price is not None and entry.counted_in.relative]


def _odd_surcharge(entry: Priced) -> str:
    """Percentages that gather around 100, or around 1. A fee's single surcharge for nights may well be 100 %."""
    prices = _percentages(entry)
    if not prices or min(prices) <= 0 or not (entry.tiers or isinstance(entry, Component)):
        return ""
    advice = "Druckt das Preisblatt einen Faktor, setzen Sie den Haken bei „Prozentsatz ist ein Faktor“ (factor)"
    if min(prices) >= 50 or (100 in prices and max(prices) > 100):
        first = prices[0]
        return (
            f"Der Prozentsatz kommt zum Preis hinzu: Bei {german.number(first)}\u00a0% zahlen Kunden "
            f"{german.number(first + 100)}\u00a0% des Preises. {advice}."
        )
    if 1 in prices and Decimal("0.6") <= min(prices) and max(prices) < 2 and len(prices) > 1:
        return f"Die Werte liegen um 1, gelten aber als Zuschlag in Prozent. {advice} und schreiben Sie 100 für 1,0."
    return ""


def _odd_factor(entry: Priced) -> str:
    """A factor that leaves almost nothing of the price, or multiplies it."""
    odd = next((price for price in _percentages(entry) if not 25 <= price <= 400), None)
    if odd is None:
        return ""
    return (
        f"Mit diesem Faktor zahlen Kunden {german.number(odd)}\u00a0% des Preises. Den Faktor 1,05 schreiben Sie als "
        "105; für einen Zuschlag oder Nachlass entfernen Sie den Haken bei „Prozentsatz ist ein Faktor“ (factor)."
    )
