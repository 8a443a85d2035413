"""Applies a sheet's clauses on a date, and gives the next version."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal

from core import german
from core.errors import Faults, Refusal
from core.money import places_of
from core.periods import DAY
from tariffs.engine import baseyears, indices
from tariffs.engine.clauses import Applied, Clause, Mean, Term
from tariffs.engine.comparing import Place
from tariffs.engine.formula import BASE, PREVIOUS, FormulaError
from tariffs.engine.indices import Gap, Index, MissingValues
from tariffs.engine.rates import Component, Priced, Rate
from tariffs.engine.sheet import DERIVED, Version
from tariffs.engine.weighing import allows_review

Indices = Mapping[str, Index]
UNPRINTED = {"gross": None, "printed": ()}


def successor(version: Version, on: date) -> Version:
    """A draft with the same prices, and nothing that was true only of the old version or its printed sheet."""
    fresh = {"valid_from": on, "draft": True, "announced_on": None, "reason": "other", "reason_text": ""}
    fresh |= {"provisional": False, **dict.fromkeys(DERIVED)}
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
    clauses = _clauses_to_apply(before, draft)
    regular = any(clause.changes_on(on) for clause in clauses)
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


def missing_values(before: Version, draft: Version, data: Indices) -> list[Gap]:
    """Lists the values that `adjusted` lacks in the series of `data`, each once."""
    lacks = _lacks(_clauses_to_apply(before, draft), before, draft.valid_from, data)
    return list(dict.fromkeys(gap for lack in lacks for gap in lack.gaps))


def _clauses_to_apply(before: Version, draft: Version) -> list[Clause]:
    on = draft.valid_from
    regular = [clause for clause in draft.used_clauses if clause.changes_on(on)]
    clauses = regular or [c for c in draft.used_clauses if c.review_percent and on.day == 1]
    if not clauses:
        raise Refusal(_no_change_date(draft))
    _refuse_missed(before, on, [c for c in before.used_clauses if c.code in {due.code for due in regular}])
    return clauses


def _no_change_date(draft: Version) -> str:
    if dates := sorted({day for clause in draft.used_clauses for day in clause.change_dates}):
        days = german.listing(f"{day[3:]}.{day[:2]}." for day in dates)
        return f"Der {german.day(draft.valid_from)} ist kein Stichtag. Die Klauseln gelten zum {days}"
    return "Dieses Preisblatt hat keine Preisänderungsklausel."


def _apply_all(clauses: list[Clause], before: Version, draft: Version, data: Indices) -> dict[str, Clause]:
    """Names every missing value at once."""
    on = draft.valid_from
    if lacks := list(_lacks(clauses, before, on, data)):
        faults = dict.fromkeys(map(str, lacks))
        raise Faults(f"Für die Preisänderung zum {german.day(on)} fehlen Indexwerte.", faults)
    return {clause.code: _apply(clause, before, draft, data) for clause in clauses}


def _lacks(clauses: list[Clause], before: Version, on: date, data: Indices) -> Iterator[MissingValues]:
    """Yields what each mean lacks: those of the change, and those before it that a chain divides by."""
    for clause in clauses:
        old = before.clause(clause.code)
        since = _last_change(clause, before)
        for entered in clause.terms:
            if not (index := data.get(entered.series)):
                yield MissingValues(f"Die Indexreihe „{entered.series}“ gibt es nicht.")
                continue
            term = baseyears.settled(entered, clause, old, index)
            if since and _needs_previous(clause):
                try:
                    _previous_mean(term, old, index, since)
                except MissingValues as missing:
                    yield missing
            try:
                indices.mean(term, index, on)
            except MissingValues as missing:
                yield missing


def _apply(clause: Clause, before: Version, draft: Version, data: Indices) -> Clause:
    on = draft.valid_from
    old = before.clause(clause.code)
    terms = tuple(baseyears.settled(term, clause, old, data[term.series]) for term in clause.terms)
    since, previous = _previous_means(clause, terms, before, data)
    means = []
    for term in terms:
        mean = indices.mean(term, data[term.series], on)
        earlier = previous.get(term.symbol)
        baseyears.refuse_contradicted(term, data[term.series], mean, old)
        behind: dict[str, object] = {"previous": term.base_value}
        if earlier:
            behind = {"previous": earlier.value, "observed_before": earlier.observed}
        means.append(mean.model_copy(update=behind))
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
    since = _last_change(clause, before)
    if not since:
        return None, {}
    old = before.clause(clause.code)
    try:
        return since, {term.symbol: _previous_mean(term, old, data[term.series], since) for term in terms}
    except MissingValues:
        return None, {}


def _needs_previous(clause: Clause) -> bool:
    return any(term.symbol + PREVIOUS in clause.parsed.names for term in clause.terms)


def _last_change(clause: Clause, before: Version) -> date | None:
    """Finds the change that gave the old prices. There is none while they are the base prices."""
    old = before.clause(clause.code)
    since = clause.last_change(before.valid_from)
    if old and old.applied and not (clause.chained and old.applied.on < since):  # A chain forgoes a waived step.
        return old.applied.on
    if clause.chained:
        return since
    if all(rate.price == rate.base_price for rate in moved_rates(before, clause)):
        return None
    return clause.last_change(before.valid_from - DAY) if before.reason == "waived" else since


def _previous_mean(term: Term, old: Clause | None, index: Index, since: date) -> Mean:
    """Takes the mean that the clause `old` stored for the change `since`, or else that of the series."""
    old_term = old.term(term.symbol) if old else None
    stored = old.mean(term.symbol) if old and old.applied_on(since) else None
    if stored and old_term == term:
        return stored
    return indices.mean(term, baseyears.linked_by_hand(index, old_term, term), since)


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
