"""Applies a sheet's clauses on a date, and gives the next version."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from core import german
from core.errors import Faults, Refusal
from core.money import places_of
from core.periods import DAY
from tariffs.engine import indices
from tariffs.engine.clauses import Applied, Clause, Mean, Term
from tariffs.engine.comparing import Place
from tariffs.engine.formula import BASE, PREVIOUS, FormulaError
from tariffs.engine.indices import Index, MissingValues
from tariffs.engine.rates import Component, Priced, Rate
from tariffs.engine.sheet import Version
from tariffs.engine.weighing import allows_review

Indices = Mapping[str, Index]
UNPRINTED = {"gross": None, "printed": ()}


def successor(version: Version, on: date) -> Version:
    """A draft with the same prices, and nothing that was true only of the old version or its printed sheet."""
    fresh = {"valid_from": on, "draft": True, "announced_on": None, "reason": "other", "reason_text": ""}
    prices = {"components": tuple(map(_unprinted, version.components)), "fees": tuple(map(_unprinted, version.fees))}
    return version.model_copy(update=fresh | prices)


def _unprinted(entry: Priced) -> Priced:
    tiers = tuple(tier.model_copy(update=UNPRINTED) for tier in entry.tiers)
    return entry.model_copy(update={**UNPRINTED, "tiers": tiers})


def due_clauses(before: Version, on: date) -> list[Clause]:
    due = [clause for clause in before.clauses_on(on) if clause.changes_on(on)]
    if due:
        _refuse_missed(before, on, due)
    return due


def _refuse_missed(before: Version, on: date, due: list[Clause]) -> None:
    """A clause that starts from base prices may skip dates, which then stay without a price. No other can."""
    for clause, missed in before.pending:
        if missed < on and (clause not in due or clause.chained):
            day = german.day(missed)
            raise Refusal(f"{clause.name}: Zuerst ist die Änderung zum {day} zu veröffentlichen oder auszusetzen.")


def adjusted(before: Version, draft: Version, data: Indices) -> Version:
    """`draft` with its clauses applied. Off the regular dates, only a clause that allows an extra revision applies."""
    on = draft.valid_from
    regular = [clause for clause in draft.used_clauses if clause.changes_on(on)]
    clauses = regular or [c for c in draft.used_clauses if c.review_percent and on.day == 1]
    if not clauses:
        raise Refusal(_no_change_date(draft))
    _refuse_missed(before, on, [c for c in before.used_clauses if c.code in {due.code for due in regular}])
    applied = _apply_all(clauses, before, draft, data)
    if not regular and not (applied := {code: c for code, c in applied.items() if allows_review(c)}):
        limits = german.listing(dict.fromkeys(german.quantity(clause.review_percent or 0) for clause in clauses))
        raise Refusal(
            f"{_no_change_date(draft)} Für eine zusätzliche Revision müsste sich der Faktor um mehr als "
            f"{limits}\u00a0% verändert haben."
        )
    old = {component.identity: component for component in before.components}
    components = tuple(
        repriced(component, applied[component.clause], old.get(component.identity))
        if component.clause in applied and not component.ended_before(on)
        else component
        for component in draft.components
    )
    means = [mean for clause in applied.values() for mean in clause.means]
    invented = any(one.invented for mean in means for one in mean.observed)
    return draft.model_copy(
        update={
            "components": components,
            "clauses": tuple(applied.get(clause.code, clause) for clause in draft.clauses),
            "reason": "clause",
            "invented": draft.invented or invented,
        }
    )


def _no_change_date(draft: Version) -> str:
    if dates := sorted({day for clause in draft.used_clauses for day in clause.change_dates}):
        days = german.listing(f"{day[3:]}.{day[:2]}." for day in dates)
        return f"Der {german.day(draft.valid_from)} ist kein Stichtag. Die Klauseln gelten zum {days}"
    return "Dieses Preisblatt hat keine Preisänderungsklausel."


def _apply_all(clauses: list[Clause], before: Version, draft: Version, data: Indices) -> dict[str, Clause]:
    """Names every missing value at once."""
    on = draft.valid_from
    faults: list[str] = []
    for term in (term for clause in clauses for term in clause.terms):
        try:
            index = _index(term, data)
            indices.mean(indices.restated(term, index, on), index, on)
        except MissingValues as missing:
            faults.append(str(missing))
    if faults:
        raise Faults(f"Für die Preisänderung zum {german.day(on)} fehlen Indexwerte.", dict.fromkeys(faults))
    return {clause.code: _apply(clause, before, draft, data) for clause in clauses}


def _index(term: Term, data: Indices) -> Index:
    if term.series not in data:
        raise MissingValues(f"Die Indexreihe „{term.series}“ gibt es nicht.")
    return data[term.series]


def _apply(clause: Clause, before: Version, draft: Version, data: Indices) -> Clause:
    on = draft.valid_from
    terms = tuple(indices.restated(term, data[term.series], on) for term in clause.terms)
    since, previous = _previous_means(clause, terms, before, data)
    means = []
    for term in terms:
        old = previous.get(term.symbol)
        behind = {"previous": old.value, "observed_before": old.observed} if old else {"previous": term.base_value}
        means.append(indices.mean(term, data[term.series], on).model_copy(update=behind))
    from_base = "P" + BASE in clause.parsed.names
    price = start_price(draft if from_base else before, clause)
    applied = Applied(on=on, since=since, means=tuple(means), price=price)
    return clause.model_copy(update={"terms": terms, "applied": applied})


def start_price(version: Version, clause: Clause) -> Decimal | None:
    """A real price that the clause starts from, so that sums, floors and caps in the formula act as they will."""
    prices = (rate.base_price or rate.computed_price or rate.price for rate in moved_rates(version, clause))
    return min(filter(None, prices), key=places_of, default=None)


def moved_rates(version: Version, clause: Clause) -> list[Rate]:
    return [rate for c in version.components if c.clause == clause.code for rate in c.rates if not rate.agreed]


def _previous_means(
    clause: Clause, terms: tuple[Term, ...], before: Version, data: Indices
) -> tuple[date | None, dict[str, Mean]]:
    """The means behind the old prices: as stored, else from the series. With neither, the base values stand in."""
    old = before.clause(clause.code)
    stored: dict[str, Mean] = {}
    since = clause.last_change(before.valid_from)
    if old and old.applied and not (clause.chained and old.applied.on < since):  # A chain forgoes a waived step.
        since = old.applied.on
        stored = {mean.symbol: mean for mean in old.means if old.term(mean.symbol) in terms}
    elif not clause.chained and all(rate.price == rate.base_price for rate in moved_rates(before, clause)):
        return None, {}
    elif not clause.chained and before.reason == "waived":
        since = clause.last_change(before.valid_from - DAY)
    try:
        return since, {t.symbol: stored.get(t.symbol) or indices.mean(t, data[t.series], since) for t in terms}
    except MissingValues:
        if clause.parsed.names & {term.symbol + PREVIOUS for term in terms}:
            raise
        return None, {}


def repriced(component: Component, clause: Clause, old: Component | None) -> Component:
    """The component at the prices of an applied clause; `old` holds the prices before it.

    A chained price with none before it stays as it was entered.
    """
    places = [Place(old, index) for index in range(len(old.rates))] if old else []
    old_prices = {(place.tier, place.unit): place.rate.price for place in places}

    def moved(place: Place) -> Rate:
        rate, was = place.rate, old_prices.get((place.tier, place.unit))
        if rate.price is None:
            return rate
        if was is None and "P" + PREVIOUS in clause.parsed.names:
            return rate.model_copy(update={"computed_price": None})
        if rate.base_price is None and "P" + BASE in clause.parsed.names:
            raise Refusal(f"Für {component.label} fehlt der Basispreis (P0), mit dem die Klausel rechnet.")
        try:
            price = clause.price(rate.base_price, rate.price if was is None else was)
        except FormulaError as error:
            raise Refusal(f"{component.label}, {clause.name}: {error}.") from None
        return rate.model_copy(update={"price": price, "computed_price": price, **UNPRINTED})

    rates = tuple(moved(Place(component, index)) for index in range(len(component.rates)))
    return component.model_copy(update={"tiers": rates}) if component.tiers else rates[0]  # type: ignore[return-value]
