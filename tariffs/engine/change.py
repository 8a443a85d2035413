"""Why a bill differs from last year's: the change in its gross amount, in parts that sum to the cent."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from core.money import ZERO, rounded, total
from tariffs.engine.comparing import Place
from tariffs.engine.lines import Calculation, Line
from tariffs.engine.rates import Component
from tariffs.engine.supply import Supply
from tariffs.engine.units import UNITS, Unit

Billed = tuple[Supply, Calculation]
_Key = tuple[str, str, Unit]
"""Component, tier and base unit."""
_LUMP = Unit("€")


@dataclass(frozen=True, slots=True)
class Effect:
    """What one component adds to a part, net."""

    name: str
    net: Decimal


@dataclass(frozen=True, slots=True)
class Change:
    """The parts are gross. All but `vat` carry last year's VAT, so `vat` is just what other rates did."""

    before: Decimal
    now: Decimal
    consumption: Decimal
    price: Decimal
    vat: Decimal
    other: Decimal
    """More or fewer days, kW or options, and lines that are no quantity times a price."""
    price_effects: tuple[Effect, ...]
    other_effects: tuple[Effect, ...]
    rates_before: tuple[Decimal, ...]
    rates_now: tuple[Decimal, ...]

    @property
    def difference(self) -> Decimal:
        return self.now - self.before


@dataclass(slots=True)
class _Sum:
    """Lines of one key: their quantity in the base unit, and their amount before and after rounding."""

    name: str = ""
    quantity: Fraction = field(default_factory=Fraction)
    exact: Fraction = field(default_factory=Fraction)
    net: Decimal = ZERO

    @property
    def price(self) -> Fraction | None:
        return self.exact / self.quantity if self.quantity else None


def split_change(before: Sequence[Billed], now: Billed, listed: Iterable[Component] = ()) -> Change:
    """The price part is this year's quantities times the change of their mean price; the rest is due to quantities.

    `listed` are last year's components. They price a tier that last year's bills did not reach.
    """
    old, new = _sums(before), _sums([now])
    booked = {option.code for supply, _ in (*before, now) for option in supply.options}
    for sums, billed in ((old, before), (new, [now])):
        _fill_up(sums, billed, [key for key in (*old, *new) if key[0] not in booked])
    in_both = {code for code, _, _ in old} & {code for code, _, _ in new}
    known = _listed_prices(listed)
    consumption = ZERO
    prices: defaultdict[str, Decimal] = defaultdict(Decimal)
    others: defaultdict[str, Decimal] = defaultdict(Decimal)
    for key in dict.fromkeys([*new, *old]):
        (code, _, unit), first, second = key, old.get(key, _Sum()), new.get(key, _Sum())
        name, step = second.name or first.name, second.net - first.net
        old_price = known.get(key) if first.price is None else first.price
        if unit == _LUMP:
            by_price = ZERO
        elif first.quantity == second.quantity or (code not in in_both and code not in booked):
            by_price = step
        elif old_price is None or second.price is None:
            by_price = ZERO
        else:
            by_price = rounded(second.quantity * (second.price - old_price))
        prices[name] += by_price
        if unit.metered:
            consumption += step - by_price
        else:
            others[name] += step - by_price
    return _with_vat([calculation for _, calculation in before], now[1], consumption, prices, others)


def _base(unit: Unit) -> Unit:
    """One unit for all that convert into each other."""
    return next(other for other in UNITS.values() if other.convertible_to(unit))


def _key(line: Line) -> _Key:
    if line.role in ("regular", "shortfall"):
        return line.code, line.tier, _base(UNITS[line.unit])
    return line.code, line.role, _LUMP


def _sums(billed: Sequence[Billed]) -> dict[_Key, _Sum]:
    sums: dict[_Key, _Sum] = {}
    for line in (line for _, calculation in billed for line in calculation.lines):
        key, unit = _key(line), UNITS[line.unit]
        one = sums.setdefault(key, _Sum(line.name))
        quantity = Fraction(line.quantity) * (line.share.value if line.share else 1)
        one.quantity += quantity * unit.size * (12 if unit.time == "Jahr" else 1)
        one.exact += quantity * Fraction(line.price) * unit.in_euro
        one.net += line.net
    return sums


def _fill_up(sums: dict[_Key, _Sum], billed: Sequence[Billed], keys: Sequence[_Key]) -> None:
    """Heat on which a levy was not due counts at a price of 0, so that its start or end is a change of price."""
    tiered = {code for code, tier, unit in keys if tier and unit.metered}
    for code, tier, unit in keys:
        if unit.measure and unit.metered and code not in tiered:
            used = sum(Fraction(supply.consumed(supply.period, unit.measure)) for supply, _ in billed)
            one = sums.setdefault((code, tier, unit), _Sum())
            one.quantity = max(one.quantity, Fraction(used))


def _listed_prices(components: Iterable[Component]) -> dict[_Key, Fraction]:
    found = {}
    for place in (Place(component, index) for component in components for index in range(len(component.rates))):
        if (price := place.rate.price) is not None:
            unit = UNITS[place.unit]
            charged = place.component.charged(price)
            per_base = Fraction(charged) * unit.in_euro / unit.size / (12 if unit.time == "Jahr" else 1)
            found[place.component.code, place.tier, _base(unit)] = per_base
    return found


def _rates(calculations: Sequence[Calculation]) -> tuple[tuple[Decimal, ...], Fraction]:
    """The VAT rates, and their mean as a fraction of 1."""
    parts = [part for calculation in calculations for part in calculation.vat]
    parts = [part for part in parts if part.net] or parts
    weights = [Fraction(abs(part.net)) or Fraction(1) for part in parts]
    weighted = sum((weight * Fraction(part.rate) for weight, part in zip(weights, parts, strict=True)), Fraction())
    return tuple(sorted({part.rate for part in parts})), weighted / (sum(weights) or 1) / 100


def _with_vat(
    before: Sequence[Calculation],
    now: Calculation,
    consumption: Decimal,
    prices: dict[str, Decimal],
    others: dict[str, Decimal],
) -> Change:
    """The cents that rounding leaves go to the VAT part; with one unchanged rate, to the largest of the others."""
    (rates_before, rate), (rates_now, _) = _rates(before), _rates([now])
    earlier = total(calculation.gross for calculation in before)
    nets = (consumption, total(prices.values()), total(others.values()))
    parts = [rounded(Fraction(net) * (1 + rate)) for net in nets]
    if len({*rates_before, *rates_now}) <= 1:
        parts[parts.index(max(parts, key=abs))] += now.gross - earlier - total(parts)
    return Change(
        before=earlier,
        now=now.gross,
        consumption=parts[0],
        price=parts[1],
        other=parts[2],
        vat=now.gross - earlier - total(parts),
        price_effects=_effects(prices),
        other_effects=_effects(others),
        rates_before=rates_before,
        rates_now=rates_now,
    )


def _effects(nets: dict[str, Decimal]) -> tuple[Effect, ...]:
    """The largest first."""
    return tuple(Effect(name, net) for name, net in sorted(nets.items(), key=lambda pair: -abs(pair[1])) if net)
