"""A sheet as it holds for one contract: with its own base prices, and without the changes it objected to."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal

from tariffs.engine.adjusting import repriced
from tariffs.engine.errors import CannotPrice
from tariffs.engine.formula import FormulaError
from tariffs.engine.rates import Component
from tariffs.engine.sheet import Sheet, Version
from tariffs.engine.supply import Agreed, Supply


def _changes(sheet: Sheet, agreed: Agreed, tariff: str, day: date) -> Iterator[tuple[Version, Component]]:
    for version in sheet.versions:
        if not version.draft and agreed.valid_from < version.valid_from <= day:
            entries = [c for c in version.components_of(tariff) if c.code == agreed.code and c.clause]
            yield from ((version, entry) for entry in entries[:1])


def agreed_price(sheet: Sheet, agreed: Agreed, tariff: str, day: date) -> Decimal:
    """The price as agreed until the first change after it; from then on, what the clause makes of its base price."""
    price = agreed.price
    if agreed.base_price is None:
        return price
    for version, component in _changes(sheet, agreed, tariff, day):
        clause = version.clause(component.clause)
        if clause and clause.applied_on(version.valid_from):
            try:
                price = clause.price(agreed.base_price, price)
            except FormulaError as error:
                raise CannotPrice(f"{component.label}, vereinbarter Preis: {error}.") from None
    return price


def own_version(sheet: Sheet, version: Version, supply: Supply, day: date) -> Version:
    """Just the prices of the supply's tariff and options on `day`, with agreed prices in place of the sheet's."""
    terms = supply.terms_on(day)
    tariff = terms.tariff if terms else ""
    booked = {option.code for option in supply.options if day < option.period.end}
    components = []
    for component in version.components_of(tariff):
        if agreed := supply.agreed_on(component.code, day):
            price = agreed_price(sheet, agreed, tariff, version.valid_from)
            single = {"tiers": (), "tiering": None, "tier_by": None, "agreed": False, "price": price}
            moved = (
                component.clause if agreed.base_price is not None and agreed.valid_from < version.valid_from else None
            )
            own = {"base_price": agreed.base_price, "computed_price": price, "clause": moved}
            component = component.model_copy(update=single | own)
        if not component.optional or component.code in booked:
            components.append(component.model_copy(update={"tariffs": ()}))
    return version.model_copy(update={"components": tuple(components)})


def without_changes(sheet: Sheet, objected: Iterable[date]) -> Sheet:
    """Each price that such a change moved, added or dropped stays as it was, until a later version sets it anew.

    A clause goes on moving it, from the old base price.
    """
    versions = list(sheet.versions)
    for day in sorted(objected):
        index = next((i for i, version in enumerate(versions) if version.valid_from == day), 0)
        if index:
            theirs, mine = versions[index], versions[index - 1]
            for later in range(index, len(versions)):
                theirs, mine = versions[later], _follow(versions[later], theirs, mine)
                versions[later] = mine
    return sheet.model_copy(update={"versions": tuple(versions)}) if versions != list(sheet.versions) else sheet


def _terms(component: Component | None) -> object:
    """What a customer pays by, apart from the figure that a clause computes."""
    if not component:
        return None
    return component.unit, [
        (getattr(rate, "up_to", None), rate.base_price if component.clause else rate.price) for rate in component.rates
    ]


def _follow(version: Version, theirs: Version, mine: Version) -> Version:
    """`version` for a customer who had `mine` while the others had `theirs`."""
    now, general, own = ({c.identity: c for c in v.components} for v in (version, theirs, mine))
    components = []
    for identity in dict.fromkeys([*now, *own]):
        new, old = now.get(identity), own.get(identity)
        clause = version.clause(new.clause) if new else None
        applied = clause if clause and clause.applied_on(version.valid_from) else None
        if version is not theirs and (general.get(identity) == old or _terms(new) != _terms(general.get(identity))):
            kept = new
        else:
            kept = repriced(old, applied, old) if old and applied and old.clause == applied.code else old
        components += [kept] if kept else []
    return version.model_copy(update={"components": tuple(components)})
