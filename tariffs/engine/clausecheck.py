"""The part of a version's check that looks at its clauses. Nothing here blocks."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from core import german
from core.errors import Refusal
from core.money import places_of, rounded
from tariffs.engine import indices
from tariffs.engine.adjusting import start_price
from tariffs.engine.clauses import Clause, Term
from tariffs.engine.comparing import Move
from tariffs.engine.formula import BASE, PREVIOUS, FormulaError
from tariffs.engine.sheet import Version
from tariffs.engine.weighing import at_rest

Doubt = tuple[str, str]
"""A place and a message."""

_PRICE_NAMES = {"P" + BASE, "P" + PREVIOUS}
_PASSED_ON = {"levy", "emission"}
"""Kinds of price that pass a charge on. Their formulas need neither weights nor a market element."""


def doubts(version: Version, before: Version | None) -> Iterator[Doubt]:
    for clause in version.clauses:
        yield from ((clause.name, message) for message in _formula(version, clause))
    yield from _market(version)
    if before:
        yield from _succession(version, before)


def price_doubts(version: Version, move: Move) -> Iterator[str]:
    """One price of `version` against the clause that moves it."""
    rate, unit = move.place.rate, move.place.unit
    clause = version.clause(move.place.component.clause)
    if rate.price is None or not clause:
        return
    if rate.base_price is None and "P" + BASE in clause.parsed.names:
        yield "Es fehlt der Basispreis (P0), mit dem die Klausel rechnet."
    elif clause.applied_on(version.valid_from) and _outdated(clause, move):
        yield (
            "Dieser Preis ist nicht nach der Klausel berechnet, wie sie jetzt eingetragen ist. "
            "Bitte lassen Sie die Preisänderung neu berechnen, oder prüfen Sie ihn selbst."
        )
    if rate.base_price is not None and clause.decimals is None and places_of(rate.base_price) < places_of(rate.price):
        yield (
            f"Die Klausel nennt keine Rundung. Neue Preise bekämen wie der Basispreis {german.number(rate.base_price)} "
            f"nur {german.counted(places_of(rate.base_price), 'Nachkommastelle', 'Nachkommastellen')}."
        )
    if rate.computed_price is not None and rate.price > rate.computed_price:
        price, computed = (f"{german.number(p)}\u00a0{unit}" for p in (rate.price, rate.computed_price))
        yield f"Der Preis von {price} liegt über den {computed}, die sich aus der Klausel ergeben."


def _outdated(clause: Clause, move: Move) -> bool:
    """Whether the draft was edited after the clause was applied."""
    rate = move.place.rate
    if rate.computed_price is None:
        return True
    if move.old_price is None and "P" + PREVIOUS in clause.parsed.names:
        return False
    old = rate.computed_price if move.old_price is None else move.old_price
    try:
        return clause.price(rate.base_price, old) != rate.computed_price
    except FormulaError:
        return True


def _kinds(version: Version, clause: Clause) -> set[str]:
    return {component.kind for component in version.components if component.clause == clause.code}


def _formula(version: Version, clause: Clause) -> Iterator[str]:
    names, kinds = clause.parsed.names, _kinds(version, clause)
    if not kinds:
        yield "Die Klausel ist keinem Preisbestandteil zugeordnet und ändert deshalb keinen Preis."
    for term in clause.terms:
        if term.symbol not in names:
            yield f"Der Index {term.symbol} ist angelegt, kommt aber in der Formel nicht vor."
        elif "P" + PREVIOUS in names and "P" + BASE not in names and term.symbol + PREVIOUS not in names:
            yield (
                f"Die Formel geht vom bisherigen Preis aus, vergleicht {term.symbol} aber nicht mit "
                f"{term.symbol}{PREVIOUS}. So wirkt dieselbe Änderung an jedem Stichtag von Neuem."
            )
        if not _weights_fit(term, version, clause):
            yield f"Die {len(term.weights)} Gewichte von {term.symbol} passen nicht zu {term.months} Monaten."
    if names & _PRICE_NAMES:
        yield from _imbalance(clause, start_price(version, clause) or Decimal(100))
    elif kinds - _PASSED_ON:
        yield "Die Gewichte lassen sich nicht prüfen: Die Formel nennt weder P0 noch P_alt."


def _weights_fit(term: Term, version: Version, clause: Clause) -> bool:
    """For a series of any frequency, since a version does not know it."""
    for frequency in indices.MONTHS_PER_VALUE:
        try:
            return bool(indices.window(term, clause.next_change(version.valid_from), frequency))
        except Refusal:
            continue
    return False


def _imbalance(clause: Clause, price: Decimal) -> Iterator[str]:
    """With every index at its base value, the formula must give back the price that it starts from."""
    compute, rest = clause.parsed.unrounded, at_rest(clause, price)
    # An index with neither base value nor value before is an amount on top, such as a CO2 price, and is left out.
    on_top = {
        term.symbol: Decimal(0)
        for term in clause.terms
        if not term.base_value
        and term.symbol in clause.parsed.names
        and term.symbol + PREVIOUS not in clause.parsed.names
    }
    unchecked = f"Die Gewichte lassen sich nicht prüfen: Für {german.listing(on_top)} ist kein Basiswert eingetragen."
    try:
        result = compute(rest | on_top)
        free = at_rest(clause, Decimal(0))
        if on_top and compute(rest) - result != compute(free) - compute(free | on_top):
            yield unchecked  # It scales the price instead: its base value is a bare number in the formula.
            return
    except FormulaError as error:
        yield unchecked if on_top else f"Mit den Basiswerten lässt sich die Formel nicht berechnen. {error}."
        return
    if result != Fraction(price):
        yield (
            f"Die Gewichte ergeben {german.quantity(rounded(result / Fraction(price), 6))} statt 1: Bei unveränderten "
            f"Indizes würde aus dem Preis {german.number(price)} der Preis {german.quantity(rounded(result, 6))}."
        )


def _market(version: Version) -> Iterator[Doubt]:
    """Each clause for an Arbeitspreis needs a market element. Where there is none such, any one clause does."""

    def has_market(clause: Clause) -> bool:
        return any(term.role == "market" and term.symbol in clause.parsed.names for term in clause.terms)

    moving = [clause for clause in version.used_clauses if _kinds(version, clause) - _PASSED_ON]
    asked = [clause for clause in moving if "energy" in _kinds(version, clause)]
    for clause in asked or ([] if any(map(has_market, moving)) else moving[:1]):
        if not has_market(clause):
            yield (
                clause.name,
                "Kein Index ist als Marktelement gekennzeichnet. Eine Klausel muss neben den Kosten auch den "
                "Wärmemarkt berücksichtigen (§ 24 Abs. 4 AVBFernwärmeV).",
            )


def _succession(version: Version, before: Version) -> Iterator[Doubt]:
    start = version.valid_from
    for clause, missed in before.pending:
        if missed < start:
            yield (
                clause.name,
                f"Die Änderung zum {german.day(missed)} ist weder veröffentlicht noch ausgesetzt. Von da an bis zum "
                "Beginn dieser Fassung lässt sich nicht abrechnen.",
            )
    for own in version.used_clauses:
        if not (old := before.clause(own.code)):
            continue
        if old.changes_on(start) and not own.applied_on(start) and version.reason != "waived":
            yield (
                own.name,
                f"Der {german.day(start)} ist ein Stichtag, aber die Klausel ist weder angewendet noch ausgesetzt. "
                "Mit dieser Fassung gelten die eingetragenen Preise bis zum nächsten Stichtag.",
            )
        if _substance(own) != _substance(old):
            yield (
                own.name,
                "Formel, Stichtage oder Indizes sind andere als in der Fassung davor. Eine Klausel lässt sich nicht "
                "einseitig durch öffentliche Bekanntgabe ändern (§ 24 Abs. 4 Satz 4 AVBFernwärmeV).",
            )


def _substance(clause: Clause) -> object:
    """What customers agreed to. A rebasing does not change it."""
    terms = {(term.symbol, term.series, term.months, term.lag, term.weights) for term in clause.terms}
    return "".join(clause.formula.split()), clause.change_dates, terms
