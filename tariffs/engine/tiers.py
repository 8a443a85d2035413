"""Zones price each slice at its own price; bands pick one price for the whole. An upper limit is included."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from core import german
from tariffs.engine.rates import Priced, Rate, Tier
from tariffs.engine.units import MEASURES

Limits = Sequence[Decimal | None]

PIPE_SIZES = (15, 20, 25, 32, 40, 50, 65, 80, 100, 125, 150, 200, 250, 300, 350, 400, 450, 500)


@dataclass(frozen=True, slots=True)
class Step:
    """The rate that applies to a part of a quantity. Without a rate, the sheet has no tier for it."""

    rate: Rate | None
    quantity: Decimal
    label: str = ""

    @property
    def flat(self) -> bool:
        return isinstance(self.rate, Tier) and self.rate.flat


def limits_of(entry: Priced) -> Limits:
    return [tier.up_to for tier in entry.tiers]


def tier_label(entry: Priced, index: int, limits: Limits | None = None) -> str:
    limits = limits or limits_of(entry)
    upper, lower = limits[index], limits[index - 1] if index else None
    return _label(lower, upper, entry.tier_measure or "kw", exact=entry.tiering == "exact")


@lru_cache(maxsize=4096)
def _label(lower: Decimal | None, upper: Decimal | None, measure: str, *, exact: bool) -> str:
    prefix, suffix = {"qn": ("Qn ", ""), "dn": ("DN ", "")}.get(measure, ("", f" {MEASURES[measure][1]}"))
    if exact:
        return f"{prefix}{german.quantity(upper)}{suffix}" if upper is not None else "andere Größen"
    bounds = [(word, value) for word, value in (("über", lower), ("bis", upper)) if value is not None]
    return " ".join(f"{word} {prefix}{german.quantity(value)}" for word, value in bounds) + (suffix if bounds else "")


def band(entry: Priced, value: Decimal, quantity: Decimal, limits: Limits) -> Step:
    for index, limit in enumerate(limits):
        if limit is None or (value == limit if entry.tiering == "exact" else value <= limit):
            return Step(entry.tiers[index], quantity, tier_label(entry, index, limits))
    return Step(None, quantity)


def zones(entry: Priced, filled: Decimal, quantity: Decimal, limits: Limits) -> Iterator[Step]:
    """Lay `quantity` on top of what has `filled` the zones already. Every zone is yielded, even an empty one."""
    lower, top = Decimal(0), filled + quantity
    for index, limit in enumerate(limits):
        share = (top if limit is None else min(top, limit)) - max(filled, lower)
        yield Step(entry.tiers[index], max(share, Decimal(0)), tier_label(entry, index, limits))
        if limit is None:
            return
        lower = limit
    if top > max(lower, filled):
        yield Step(None, top - max(lower, filled))


def _next_value(entry: Priced, limit: Decimal) -> Decimal | int:
    """Sheets count on in whole steps, and pipes come in fixed sizes: DN 32 follows DN 25 without a gap."""
    sizes = PIPE_SIZES if entry.tier_measure == "dn" else ()
    return next((size for size in sizes if size > limit), limit + 1)


def tier_faults(entry: Priced) -> Iterator[str]:
    """Gaps and overlaps. A printed lower limit may repeat the upper limit before it, or be the next value."""
    previous = Decimal(0)
    for number, tier in enumerate(entry.tiers, 1):
        if tier.up_to is None and number < len(entry.tiers):
            yield f"Stufe {number} hat keine Obergrenze und überschneidet sich mit Stufe {number + 1}."
            return
        if tier.up_to is not None and tier.up_to <= previous:
            yield f"Stufe {number} endet bei {german.quantity(tier.up_to)} und überschneidet sich mit der Stufe davor."
        elif tier.starts is not None and entry.tiering != "exact":
            begins = f"Stufe {number} beginnt bei {german.quantity(tier.starts)}"
            if tier.starts < previous:
                yield f"{begins} und überschneidet sich mit der Stufe davor (bis {german.quantity(previous)})."
            elif tier.starts > _next_value(entry, previous):
                yield f"{begins}: Ab {german.quantity(previous)} bleibt eine Lücke."
        previous = tier.up_to or previous
    if entry.tiers and entry.tiers[-1].up_to is not None and entry.tiering != "exact":
        yield (
            f"Über {german.quantity(previous)} bleibt eine Lücke. Lassen Sie die letzte Obergrenze leer, "
            "oder ergänzen Sie eine Stufe „nach Vereinbarung“."
        )
