"""A sheet as it holds for one contract: after its moves, with its own base prices, and without what it objected to."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

from core.money import places_of, rounded
from core.periods import Period
from tariffs.engine.adjusting import repriced
from tariffs.engine.clauses import Clause
from tariffs.engine.errors import CannotPrice
from tariffs.engine.formula import FormulaError
from tariffs.engine.rates import Component, Rate
from tariffs.engine.sheet import Origin, Sheet, Version
from tariffs.engine.supply import Agreed, Supply


def joined(parts: Sequence[tuple[Period, Sheet]]) -> Sheet:
    """Makes one sheet of those that a contract is on, one after the other. It keeps the code and name of the first."""
    versions: list[Version] = []
    for position, (period, sheet) in enumerate(parts):
        if position:
            entry = sheet.version_on(period.start) or Version(valid_from=period.start)
            origin = Origin(sheet=sheet.name, valid_from=entry.valid_from)
            versions.append(entry.model_copy(update={"valid_from": period.start, "origin": origin}))
        versions += [version for version in sheet.versions if period.start < version.valid_from < period.end]
    return parts[0][1].model_copy(update={"versions": tuple(versions)})


def _changes(sheet: Sheet, agreed: Agreed, tariff: str, day: date) -> Iterator[tuple[Version, Component]]:
    for version in sheet.versions:
        if not version.draft and agreed.valid_from < version.valid_from <= day:
            entries = [c for c in version.components_of(tariff) if c.code == agreed.code and c.clause]
            yield from ((version, entry) for entry in entries[:1])


def agreed_price(sheet: Sheet, agreed: Agreed, tariff: str, day: date) -> Decimal:
    """The price as agreed until the first change after it; from then on, what the clause makes of its base price."""
    return _agreed_prices(sheet, agreed, tariff, day)[0]


def _agreed_prices(sheet: Sheet, agreed: Agreed, tariff: str, day: date) -> tuple[Decimal, Decimal]:
    """Returns the price that is charged, and the one that the clause computed."""
    price = computed = agreed.price
    if agreed.base_price is None:
        return price, computed
    for version, component in _changes(sheet, agreed, tariff, day):
        clause = version.clause(component.clause)
        if clause and clause.applied_on(version.valid_from):
            try:
                computed = clause.price(agreed.base_price, price)
            except FormulaError as error:
                raise CannotPrice(f"{component.label}, vereinbarter Preis: {error}.") from None
            price = _lowered(computed, _share_charged(version, component), clause)
    return price, computed


def _share_charged(version: Version, component: Component) -> Fraction:
    """Returns how much of the clause's result the sheet charges, at most all of it.

    Of several tiers the highest counts, which lies next to the agreed prices. A component that is only ever agreed goes
    by its namesakes in the other tariffs.
    """
    namesakes = [c for c in version.components if (c.code, c.clause) == (component.code, component.clause)]
    for entry in (component, *namesakes):
        for rate in reversed(entry.rates):
            if rate.price is not None and rate.computed_price:
                return min(Fraction(1), Fraction(rate.price) / Fraction(rate.computed_price))
    return Fraction(1)


def _lowered(computed: Decimal, share: Fraction, clause: Clause) -> Decimal:
    """Returns that share of a computed price, rounded as the clause rounds."""
    if share == 1:
        return computed
    places = places_of(computed) if clause.decimals is None else clause.decimals
    lowered = rounded(Fraction(computed) * share, places, cut=clause.rounding == "cut")
    return rounded(lowered, places_of(computed))


def takes_own_minimum(component: Component) -> bool:
    """Says whether a contract's own minimum take holds for this price. Levies are due only on what was drawn."""
    is_heat = component.kind == "energy" and not (component.optional or component.limit)
    has_minimum = bool(component.minimum_hours or component.minimum)
    return component.counted_in.measure == "kwh" and (is_heat or has_minimum)


def own_version(sheet: Sheet, version: Version, supply: Supply, day: date) -> Version:
    """Just the prices of the supply's tariff and options on `day`, with agreed prices in place of the sheet's."""
    terms = supply.terms_on(day)
    tariff = terms.tariff if terms else ""
    booked = {option.code for option in supply.options if day < option.period.end}
    components = []
    for component in version.components_of(tariff):
        if agreed := supply.agreed_on(component.code, day):
            price, computed = _agreed_prices(sheet, agreed, tariff, version.valid_from)
            single = {"tiers": (), "tiering": None, "tier_by": None, "agreed": False, "price": price}
            moved = (
                component.clause if agreed.base_price is not None and agreed.valid_from < version.valid_from else None
            )
            own = {"base_price": agreed.base_price, "computed_price": computed, "clause": moved}
            component = component.model_copy(update=single | own)
        if terms and terms.minimum_kwh is not None and takes_own_minimum(component):
            component = component.model_copy(update={"minimum": terms.minimum_kwh or None, "minimum_hours": None})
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
                if versions[later].origin:  # The objection was to the sheet that the contract has left.
                    break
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


def _sharing(component: Component, share: Fraction, clause: Clause) -> Component:
    """Returns the component with that share of each computed price."""

    def lowered[R: Rate](rate: R) -> R:
        if rate.computed_price is None:
            return rate
        return rate.model_copy(update={"price": _lowered(rate.computed_price, share, clause)})

    return lowered(component).model_copy(update={"tiers": tuple(map(lowered, component.tiers))})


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
        elif new and old and applied and old.clause == applied.code:
            kept = _sharing(repriced(old, applied, old), _share_charged(version, new), applied)
        else:
            kept = old
        components += [kept] if kept else []
    return version.model_copy(update={"components": tuple(components)})
