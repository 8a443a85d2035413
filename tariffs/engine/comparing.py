"""What differs in price between two versions."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from core import german
from core.money import rounded
from tariffs.engine.rates import Component, Rate
from tariffs.engine.sheet import Version
from tariffs.engine.tiers import tier_label


@dataclass(frozen=True, slots=True)
class Place:
    """One price of a version: a component's only one, or that of a tier."""

    component: Component
    index: int

    @property
    def rate(self) -> Rate:
        return self.component.rates[self.index]

    @property
    def tier(self) -> str:
        return tier_label(self.component, self.index) if self.component.tiers else ""

    @property
    def unit(self) -> str:
        return str(self.component.unit_of(self.rate))

    @property
    def scope(self) -> str:
        """The tier, and what else tells the price from its namesakes."""
        component = self.component
        months = german.listing(german.MONTHS[month - 1][:3] for month in component.months)
        since = f"ab {german.day(component.valid_from)}" if component.valid_from else ""
        factor = "als Faktor" if component.factor else ""
        return ", ".join(filter(None, [self.tier, months, since, factor]))

    @property
    def key(self) -> tuple[object, ...]:
        """What the same price of another version shares with it."""
        return self.component.identity, self.tier, self.unit, self.component.factor


@dataclass(frozen=True, slots=True)
class Move:
    old: Place | None
    new: Place | None

    @property
    def place(self) -> Place:
        place = self.new or self.old
        assert place
        return place

    @property
    def old_price(self) -> Decimal | None:
        return self.old.rate.price if self.old else None

    @property
    def new_price(self) -> Decimal | None:
        return self.new.rate.price if self.new else None

    @property
    def changed(self) -> bool:
        return not self.old or not self.new or self.old_price != self.new_price

    @property
    def percent(self) -> Decimal | None:
        old, new = self.old_price, self.new_price
        return rounded((new - old) * 100 / old, 2) if old and new is not None else None


def places(version: Version) -> Iterator[Place]:
    return (Place(component, index) for component in version.components for index in range(len(component.rates)))


def moves(old: Version | None, new: Version) -> list[Move]:
    """Every price of either version, paired where component, tier and unit are the same."""
    before = {place.key: place for place in places(old)} if old else {}
    paired = [Move(before.pop(place.key, None), place) for place in places(new)]
    return paired + [Move(place, None) for place in before.values()]
