"""Applies a sheet's clauses on a date, and gives the next version."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction

from core import german
from core.errors import Faults, Refusal
from core.money import rounded
from tariffs.engine import indices
from tariffs.engine.clauses import Applied, Clause, Mean, Term
from tariffs.engine.formula import BASE, PREVIOUS, FormulaError
from tariffs.engine.indices import Index, MissingValues
from tariffs.engine.rates import Component, Priced, Rate
from tariffs.engine.sheet import Version

Indices = Mapping[str, Index]
UNPRINTED = {"gross": None, "printed": ()}


def successor(version: Version, on: date) -> Version:
    """A draft with the same prices, and nothing that was true only of the old version or its printed sheet."""
    fresh = {"valid_from": on, "draft": True, "announced_on": None, "reason": "other", "reason_text": ""}
    prices = {"components": tuple(map(_unprinted, version.components)), "fees": tuple(map(_unprinted, version.fees))}
    return version.model_copy(update=fresh | prices)


def _unprinted(entry: Priced) -> Priced:
    blank: dict[str, object] = {"gross": None, "printed": ()}
    return entry.model_copy(update=blank | {"tiers": tuple(tier.model_copy(update=blank) for tier in entry.tiers)})


def due_clauses(before: Version, on: date) -> list[Clause]:
    due = [clause for clause in before.used_clauses if clause.changes_on(on)]
    for clause in before.used_clauses:
        missed = clause.next_change(before.valid_from)
        # A clause that starts from base prices may skip dates, which then stay without a price. No other can.
        if due and missed < on and (clause not in due or clause.chained):
            day = german.day(missed)
            raise Refusal(f"{clause.name}: Zuerst ist die Änderung zum {day} zu veröffentlichen oder auszusetzen.")
    return due


def adjusted(before: Version, draft: Version, data: Indices) -> Version:
    """`draft` with its clauses applied. Off the regular dates, only a clause that allows an extra revision applies."""
    on = draft.valid_from
    due_clauses(before, on)
    regular = [clause for clause in draft.used_clauses if clause.changes_on(on)]
    clauses = regular or [c for c in draft.used_clauses if c.review_percent and on.day == 1]
    applied = _apply_all(clauses, before, on, data)
    if not regular:
        applied = {code: clause for code, clause in applied.items() if allows_review(clause)}
    if not applied:
        dates = sorted({day for clause in draft.used_clauses for day in clause.change_dates})
        raise Refusal(
            f"Der {german.day(on)} ist kein Stichtag. Die Klauseln gelten zum "
            f"{german.listing(f'{day[3:]}.{day[:2]}.' for day in dates)}"
            if dates
            else "Dieses Preisblatt hat keine Preisänderungsklausel."
        )
    old = {component.identity: component for component in before.components}
    components = tuple(
        repriced(component, applied[component.clause], old.get(component.identity, component))
        if component.clause in applied
        else component
        for component in draft.components
    )
    invented = any(one.invented for clause in applied.values() for mean in clause.means for one in mean.observed)
    return draft.model_copy(
        update={
            "components": components,
            "clauses": tuple(applied.get(clause.code, clause) for clause in draft.clauses),
            "reason": "clause",
            "invented": draft.invented or invented,
        }
    )


def _apply_all(clauses: list[Clause], before: Version, on: date, data: Indices) -> dict[str, Clause]:
    """Names every missing value at once."""
    faults: list[str] = []
    for term in (term for clause in clauses for term in clause.terms):
        try:
            index = _index(term, data)
            indices.mean(indices.restated(term, index, on), index, on)
        except MissingValues as missing:
            faults.append(str(missing))
    if faults:
        raise Faults(f"Für die Preisänderung zum {german.day(on)} fehlen Indexwerte.", dict.fromkeys(faults))
    return {clause.code: _apply(clause, before, on, data) for clause in clauses}


def _index(term: Term, data: Indices) -> Index:
    if term.series not in data:
        raise MissingValues(f"Die Indexreihe „{term.series}“ gibt es nicht.")
    return data[term.series]


def _apply(clause: Clause, before: Version, on: date, data: Indices) -> Clause:
    terms = tuple(indices.restated(term, data[term.series], on) for term in clause.terms)
    since, previous = _previous_means(clause, terms, before, on, data)
    means = tuple(
        indices.mean(term, data[term.series], on).model_copy(
            update={"previous": previous.get(term.symbol, term.base_value)}
        )
        for term in terms
    )
    return clause.model_copy(update={"terms": terms, "applied": Applied(on=on, since=since, means=means)})


def _previous_means(
    clause: Clause, terms: tuple[Term, ...], before: Version, on: date, data: Indices
) -> tuple[date | None, dict[str, Decimal]]:
    """The means behind the old prices: as stored, else from the series. With neither, the base values stand in."""
    old = before.clause(clause.code)
    stored: dict[str, Mean] = {}
    since = clause.last_change(before.valid_from)
    if old and old.applied and not (clause.chained and old.applied.on < since):  # A chain forgoes a waived step.
        since = old.applied.on
        stored = {mean.symbol: mean for mean in old.means if old.term(mean.symbol) in terms}
    elif not clause.chained and _at_base_prices(before, clause):
        return None, {}
    try:
        return since, {t.symbol: (stored.get(t.symbol) or indices.mean(t, data[t.series], since)).value for t in terms}
    except MissingValues:
        if clause.chained:
            raise
        return None, {}


def _at_base_prices(version: Version, clause: Clause) -> bool:
    rates = [rate for c in version.components if c.clause == clause.code for rate in c.rates if not rate.agreed]
    return all(rate.price == rate.base_price for rate in rates)


def repriced(component: Component, clause: Clause, old: Component) -> Component:
    """The component at the prices of an applied clause; `old` holds the prices before it."""
    old_rates = old.rates if len(old.rates) == len(component.rates) else component.rates

    def moved(rate: Rate, was: Rate) -> Rate:
        if rate.price is None:
            return rate
        if rate.base_price is None and "P" + BASE in clause.parsed.names:
            raise Refusal(f"Für {component.label} fehlt der Basispreis (P0), mit dem die Klausel rechnet.")
        try:
            price = clause.price(rate.base_price, rate.price if was.price is None else was.price)
        except FormulaError as error:
            raise Refusal(f"{component.label}, {clause.name}: {error}.") from None
        return rate.model_copy(update={"price": price, "computed_price": price, **UNPRINTED})

    rates = tuple(map(moved, component.rates, old_rates))
    return component.model_copy(update={"tiers": rates}) if component.tiers else rates[0]  # type: ignore[return-value]


def _factor(clause: Clause, moved: set[str]) -> Fraction | None:
    """The formula for a price of 1, with the `moved` indices at their new means and the others at their old ones."""
    values = clause.values(Decimal(10**6), Decimal(10**6))  # Large, so that rounding within the formula is harmless.
    for mean in clause.means:
        if mean.symbol not in moved:
            if mean.previous is None:
                return None
            values[mean.symbol] = mean.previous
    try:
        return clause.parsed.compute(values) / 10**6
    except FormulaError:
        return None


def move_in_percent(clause: Clause) -> Decimal | None:
    """How far the clause's whole factor has moved since the revision before."""
    old, new = _factor(clause, set()), _factor(clause, {mean.symbol for mean in clause.means})
    return rounded((new / old - 1) * 100, 4) if old and new is not None else None


def allows_review(clause: Clause) -> bool:
    move = move_in_percent(clause)
    return bool(clause.review_percent and move and abs(move) > clause.review_percent)


def fuel_share(clause: Clause, base_price: Decimal | None, old_price: Decimal) -> Decimal | None:
    """The fuel terms' part of the change, in percent (§ 24 (4) AVBFernwärmeV). It may be negative or above 100."""
    new = clause.values(base_price, old_price)
    if any(mean.previous is None for mean in clause.means):
        return None
    old = new | {mean.symbol: mean.previous or Decimal(0) for mean in clause.means}
    fuel = old | {term.symbol: new[term.symbol] for term in clause.terms if term.role == "fuel"}
    try:
        before, partly, after = map(clause.parsed.compute, (old, fuel, new))
    except FormulaError:
        return None
    return rounded((partly - before) / (after - before) * 100, 1) if after != before else None


def weight_of(clause: Clause, symbols: set[str], price: Decimal = Decimal(10**6)) -> Fraction | None:
    """By how much of itself a price grows when these indices double: their weight in the formula."""
    rest = at_rest(clause, price)
    try:
        doubled = clause.parsed.compute(rest | {symbol: 2 * rest[symbol] for symbol in symbols})
        return doubled / clause.parsed.compute(rest) - 1
    except (FormulaError, ZeroDivisionError):
        return None


def at_rest(clause: Clause, price: Decimal) -> dict[str, Decimal]:
    """Values at which a sound clause leaves the price as it is: every index at its base value."""
    values = {"P" + BASE: price, "P" + PREVIOUS: price}
    for term in clause.terms:
        values |= dict.fromkeys(
            (term.symbol, term.symbol + BASE, term.symbol + PREVIOUS), term.base_value or Decimal(100)
        )
    return values
