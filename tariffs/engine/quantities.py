"""The quantity behind a charge, where it came from, and how it falls into tiers."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from core import german
from core.money import product, rounded
from core.periods import Period
from tariffs.engine import tiers
from tariffs.engine.contracts import takes_own_minimum
from tariffs.engine.errors import MissingMeasure
from tariffs.engine.rates import Component, Rate
from tariffs.engine.supply import Supply
from tariffs.engine.tiers import Step
from tariffs.engine.timeline import Charge
from tariffs.engine.units import MEASURES, METERED


@dataclass(frozen=True, slots=True)
class Figure:
    value: Decimal
    origin: str = ""


def instances(charge: Charge, supply: Supply) -> Iterator[tuple[Decimal, Decimal | None]]:
    """How often the component is due: per booked option, per meter, or once.

    A count comes with its meter size where the sheet's price for that size applies.
    """
    component, day = charge.component, charge.period.start
    sizes = [meter.qn for meter in supply.meters if day in meter.period]
    largest = max(filter(None, sizes), default=None)
    found: list[tuple[Decimal, Decimal | None]]
    if component.optional:
        found = [(o.quantity, o.qn) for o in supply.options if o.code == component.code and day in o.period]
    elif component.per_meter:
        found = [(Decimal(1), size) for size in sizes]
    else:
        found = [(Decimal(1), largest)]
    by_size = {size for _, size in found if size} if component.tier_measure == "qn" else set()
    if charge.agreed_price is not None:
        # The agreed price is for the sizes that the sheet leaves open; if there are none, it is for all.
        listed = {size for size in by_size if _is_listed(component, size)}
        by_size = listed if any(size not in listed for _, size in found) else set()
    counts: dict[Decimal | None, Decimal] = {}
    for count, size in found:
        key = size if size in by_size else None
        counts[key] = counts.get(key, Decimal(0)) + count
    return ((count, size) for size, count in counts.items())


def _is_listed(component: Component, size: Decimal) -> bool:
    rate = tiers.band(component, size, Decimal(1), tiers.limits_of(component)).rate
    return rate is not None and not rate.agreed


def figure(charge: Charge, supply: Supply, measure: str, qn: Decimal | None) -> Figure:
    """A figure that holds for the whole slice, after the component's rounding and minimum."""
    component = charge.component
    name, unit = MEASURES[measure]
    if measure in METERED:
        return Figure(_metered(charge, supply, supply.so_far, measure))
    if measure == "kw" and component.peaks:
        found = _peak(charge, supply)
    else:
        value = qn if measure == "qn" else charge.terms.measures.get(measure)
        if value is None:
            raise MissingMeasure(f"Für {component.label} fehlt die Angabe {name} ({measure}).")
        found = Figure(value, f"{name} {german.quantity(value)}\u00a0{unit}")
    if measure != component.counted_in.measure:
        return found
    if component.round_up_to and found.value % component.round_up_to:
        value = math.ceil(found.value / component.round_up_to) * component.round_up_to
        found = Figure(value, f"{found.origin}, aufgerundet auf {german.quantity(value)}\u00a0{unit}")
    if component.minimum and found.value < component.minimum:
        found = Figure(
            component.minimum, f"{found.origin}, mindestens {german.quantity(component.minimum)}\u00a0{unit}"
        )
    return found


def _peak(charge: Charge, supply: Supply) -> Figure:
    year = charge.period.start.year
    known = [peak.kw for peak in supply.peaks if peak.day.year == year and peak.day < supply.period.end]
    highest = sorted(known, reverse=True)[: charge.component.peaks]
    if not highest:
        raise MissingMeasure(f"Für {charge.component.label} fehlen die gemessenen Leistungsspitzen des Jahres {year}.")
    values = german.listing(map(german.quantity, highest))
    return Figure(rounded(Fraction(sum(highest)) / len(highest)), f"Mittel der Leistungsspitzen {year}: {values} kW")


def _metered(charge: Charge, supply: Supply, period: Period, measure: str) -> Decimal:
    if not any(track.measure == measure for track in supply.tracks):
        raise MissingMeasure(f"Für {charge.component.label} fehlt ein Zähler, der {MEASURES[measure][1]} misst.")
    return supply.consumed(period, measure)


def share_of_year(supply: Supply, period: Period) -> Fraction:
    return supply.profile.ratio(period, supply.year)


def steps(
    charge: Charge, supply: Supply, qn: Decimal | None, extra: tuple[Decimal, Decimal] | None = None
) -> tuple[list[Step], str]:
    """The charge's quantity by tier, and its origin. `extra` prices (filled, quantity) in place of the consumption."""
    component, unit = charge.component, charge.component.counted_in
    filled, origins = Decimal(0), []
    if extra:
        filled, quantity = extra
    elif unit.measure and unit.metered:
        quantity = _metered(charge, supply, charge.period, unit.measure)
        if component.tiering == "zones":
            filled = supply.consumed(Period(supply.supplied.start, charge.period.start), unit.measure)
    elif unit.measure:
        basis = figure(charge, supply, unit.measure, qn)
        quantity, origins = basis.value, [basis.origin]
    else:
        quantity = Decimal(1)

    measure = component.tier_measure
    if charge.agreed_price is not None:
        return [Step(Rate(price=charge.agreed_price), quantity, "vereinbarter Preis")], "".join(origins)
    if not measure:
        return [Step(component, quantity)], "".join(origins)
    limits = tiers.limits_of(component)
    if measure in METERED:
        share = share_of_year(supply, supply.supplied if component.tiering == "zones" else supply.so_far)
        limits = [limit and rounded(product(limit, share), 0) for limit in limits]
        if share != 1:
            origins.append(f"Stufengrenzen anteilig ({german.number(rounded(share * 100, 1))}\u00a0% eines Jahres)")
    if component.tiering == "zones":
        return list(tiers.zones(component, filled, quantity, limits)), "; ".join(origins)
    basis = figure(charge, supply, measure, qn)
    origins = list(dict.fromkeys(filter(None, [*origins, basis.origin])))
    return [tiers.band(component, basis.value, quantity, limits)], "; ".join(origins)


def has_yearly_minimum(charge: Charge) -> bool:
    component = charge.component
    if (own := _own_minimum(charge)) is not None:
        return bool(own)
    return bool(component.minimum_hours or component.minimum) and component.counted_in.metered


def _own_minimum(charge: Charge) -> Decimal | None:
    own = charge.terms.minimum_kwh
    return own if own is not None and takes_own_minimum(charge.component) else None


def shortfalls(year: list[Charge], supply: Supply) -> Iterator[tuple[Charge, Decimal, Decimal, str]]:
    """What one component's consumption lacks to its yearly minimum, spread over the slices by seasonal weight.

    Yields each slice with the quantity below its part, the part, and the reason.
    """
    bound = list(filter(has_yearly_minimum, year))
    if not bound:
        return
    measure = bound[0].component.counted_in.measure or "kwh"
    shares = [share_of_year(supply, charge.period) for charge in bound]
    minimums = [_yearly_minimum(charge, supply) for charge in bound]
    required = rounded(sum(Fraction(m.value) * share for m, share in zip(minimums, shares, strict=True)), 0)
    used = sum((supply.consumed(charge.period, measure) for charge in bound), Decimal(0))
    if used >= required:
        return
    unit, whole = MEASURES[measure][1], sum(shares)
    rule = " bzw. ".join(dict.fromkeys(minimum.origin for minimum in minimums))
    rule += f", anteilig {german.number(rounded(whole * 100, 1))}\u00a0%" if whole != 1 else ""
    reason = f"Mindestmenge {german.quantity(required)} {unit} ({rule}), verbraucht {german.quantity(used)} {unit}"
    lacking, done, elapsed = required - used, Decimal(0), Fraction(0)
    for charge, share in zip(bound, shares, strict=True):
        elapsed += share
        reached = lacking if elapsed == whole else min(lacking, rounded(Fraction(lacking) * elapsed / whole, 0))
        yield charge, used + done, reached - done, reason
        done = reached


def _yearly_minimum(charge: Charge, supply: Supply) -> Figure:
    component = charge.component
    if own := _own_minimum(charge):
        return Figure(own, f"vereinbart sind {german.quantity(own)} im Jahr")
    found = Figure(component.minimum or Decimal(0), f"{german.quantity(component.minimum or 0)} im Jahr")
    if hours := component.minimum_hours:
        kw = figure(charge, supply, "kw", None).value
        if hours * kw >= found.value:
            found = Figure(hours * kw, f"{german.quantity(hours)} h × {german.quantity(kw)} kW")
    return found
