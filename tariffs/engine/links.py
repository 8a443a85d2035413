"""Recorded rebasings, and how they convert a value of another base year to that of a clause.

A clause never leaves its own base year. Its formula, base value and rounding therefore keep their meaning, whatever
numbers the formula holds, and the means of one change can be compared with those of the next.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from core import german
from core.money import places_of, rounded, trimmed

CONVERTED_PLACES = 4
"""Of a converted value. The statistics publish one."""


@dataclass(frozen=True, slots=True)
class Link:
    """A recorded rebasing: either old = new × `factor`, or the base value `old_value` reads `new_value` now."""

    old_base: int
    new_base: int
    factor: Decimal | None = None
    old_value: Decimal | None = None
    new_value: Decimal | None = None

    @property
    def ratio(self) -> Fraction:
        """A value on the old base over the same value on the new one."""
        return Fraction(self.factor or self.old_value or 1) / Fraction(self.new_value or 1)


@dataclass(frozen=True, slots=True)
class Conversion:
    """Takes the values of one base year to that of a clause."""

    links: tuple[Link, ...] = ()
    ratio: Fraction = Fraction(1)
    working: str = ""

    def of(self, value: Decimal) -> Decimal:
        return trimmed(rounded(Fraction(value) * self.ratio, CONVERTED_PLACES)) if self.links else value

    def through(self, link: Link, *, forward: bool) -> Conversion:
        """Returns the conversion for the base year at the link's other end."""
        if link.factor:
            step = f"{'×' if forward else '÷'} {german.number(link.factor)}"
        else:
            values = (link.old_value, link.new_value) if forward else (link.new_value, link.old_value)
            step = "× " + "/".join(german.number(value or 1) for value in values)
        ratio = self.ratio * (link.ratio if forward else 1 / link.ratio)
        return Conversion((*self.links, link), ratio, f"{step} {self.working}".strip())


def conversions(base: int | None, base_value: Decimal | None, links: Iterable[Link]) -> dict[int | None, Conversion]:
    """Finds the base years that a term can read, in the order in which their values count.

    Its own comes first, then the newer ones from the oldest on, then the older ones. Each is reached through as few
    links as possible, and through a restated base value rather than a factor.
    """
    if base is None:
        return {None: Conversion()}
    preferred = sorted(links, key=lambda link: (link.factor is not None, link.new_base))
    found = {base: Conversion()}
    reached = [base]
    for year in reached:
        for link, other in _leaving(year, base_value, found[year], preferred):
            if other not in found:
                found[other] = found[year].through(link, forward=other > year)
                reached.append(other)
    order = sorted(found, key=lambda year: year - base if year >= base else math.inf)
    return {year: found[year] for year in order}


def _leaving(
    year: int, base_value: Decimal | None, so_far: Conversion, links: list[Link]
) -> Iterator[tuple[Link, int]]:
    """Yields the links that hold for a term at one base year, each with the base year at its other end."""
    for link in links:
        if link.old_base == year and _holds(link.old_value, base_value, so_far):
            yield link, link.new_base
        elif link.new_base == year and _holds(link.new_value, base_value, so_far):
            yield link, link.old_base


def _holds(restated: Decimal | None, base_value: Decimal | None, so_far: Conversion) -> bool:
    """A factor holds for every term, and a restated base value for the terms that have it."""
    if restated is None:
        return True
    return is_base_value(restated, Fraction(base_value) / so_far.ratio if base_value else None)


def is_base_value(typed: Decimal, exact: Fraction | None) -> bool:
    """Tells whether `typed` names a base value. One that a factor has converted need not end, and is typed rounded."""
    if exact is None:
        return False
    ends = rounded(exact, CONVERTED_PLACES) == exact
    return typed == (exact if ends else rounded(exact, max(1, places_of(typed))))
