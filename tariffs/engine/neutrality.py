"""Tests a rebasing before it is recorded: a clause must give the same prices from the values of either base year."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from core import german
from core.errors import Refusal
from core.money import rounded, trimmed
from tariffs.engine import baseyears, comparing, indices
from tariffs.engine.adjusting import start_price
from tariffs.engine.clauses import Applied, Clause, Mean, Observed, Term
from tariffs.engine.explaining import scope_of
from tariffs.engine.formula import FormulaError
from tariffs.engine.indices import Index
from tariffs.engine.links import Conversion, Link, conversions
from tariffs.engine.sheet import Version

_LINK_PLACES = 6
"""As many as a rebasing stores."""


@dataclass(frozen=True, slots=True)
class PricePair:
    name: str
    unit: str
    before: Decimal
    after: Decimal

    @property
    def differs(self) -> bool:
        return self.before != self.after


@dataclass(frozen=True, slots=True)
class Comparison:
    """One clause's prices with no index having moved, from the values it reads today and from the new base year's."""

    clause: str
    prices: tuple[PricePair, ...] = ()
    periods: str = ""
    """Those whose values were compared."""
    advice: str = ""
    """How to keep the prices; without any, why they cannot be compared."""


@dataclass(frozen=True, slots=True)
class _Drift:
    """What a link does to a term's values: the converted ones over those that it reads today."""

    ratio: Fraction
    periods: str
    published_with_link: bool


def compare(version: Version, data: Mapping[str, Index], series: str, link: Link) -> list[Comparison]:
    """Compares the prices of each clause that `link` would reach. `data` does not hold the link yet."""
    found = []
    for clause in version.used_clauses:
        try:
            comparison = _compare(version, clause, data, data[series], link)
        except (Refusal, FormulaError) as obstacle:
            comparison = Comparison(clause.name, advice=str(obstacle))
        found += [comparison] if comparison else []
    return found


def _compare(
    version: Version, clause: Clause, data: Mapping[str, Index], index: Index, link: Link
) -> Comparison | None:
    linked = replace(index, links=(*index.links, link))
    own = [baseyears.settled(term, clause, None, linked) for term in clause.terms if term.series == index.code]
    reached = {term.symbol: term for term in own if _new_conversions(term, index, link)}
    if not reached:
        return None
    day = clause.applied.on if clause.applied else clause.last_change(version.valid_from)
    terms = tuple(reached.get(term.symbol, term) for term in clause.terms)
    means = [_mean_today(clause, term, data.get(term.series), day) for term in terms]
    drifts = {
        mean.symbol: drift
        for mean in means
        if mean.symbol in reached and (drift := _drift(reached[mean.symbol], mean, index, link, day))
    }
    if not drifts:
        advice = (
            "Für keinen Zeitraum liegen Werte zu beiden Basisjahren vor. Lesen Sie die zurückgerechneten Werte zur "
            f"Basis {link.new_base} ein, oder prüfen Sie Ihre Zahlen selbst."
        )
        return Comparison(clause.name, advice=advice)
    clause = clause.model_copy(update={"terms": terms})
    before = _applied(version, clause, means, {})
    after = _applied(version, clause, means, drifts)
    first = next(iter(drifts.values()))
    return Comparison(clause.name, _price_pairs(version, before, after), first.periods, _advice(link, first, day))


def _new_conversions(term: Term, index: Index, link: Link) -> dict[int | None, Conversion]:
    """Finds the newer base years that the term would read through the link."""
    readable = conversions(term.base_year, term.base_value, (*index.links, link))
    own = term.base_year or 0
    return {base: one for base, one in readable.items() if link in one.links and (base or 0) > own}


def _mean_today(clause: Clause, term: Term, index: Index | None, day: date) -> Mean:
    """Takes the mean behind today's prices: as stored, else from the series, else the base value."""
    stored = clause.mean(term.symbol)
    if stored and clause.term(term.symbol) == term:
        return stored
    try:
        if index:
            return indices.mean(term, index, day)
    except Refusal:
        pass
    return Mean(symbol=term.symbol, name="", value=term.base_value or Decimal(100))


def _drift(term: Term, mean: Mean, index: Index, link: Link, day: date) -> _Drift | None:
    """Measures the link on the published conversion if there is one, else on the periods that both base years hold."""
    converting = _new_conversions(term, index, link)
    published = {
        one.period: (one.value, converting[one.origin[0]].of(one.origin[1]))
        for one in mean.observed
        if one.origin and one.origin[0] in converting
    }
    pairs = published or _shared_values(term, index, converting, day)
    weights = {one.period: Fraction(one.weight or 1) for one in mean.observed}
    today = sum(Fraction(old) * weights.get(period, 1) for period, (old, _) in pairs.items())
    converted = sum(Fraction(new) * weights.get(period, 1) for period, (_, new) in pairs.items())
    if not today or not converted:
        return None
    periods = " bis ".join(dict.fromkeys([min(pairs), max(pairs)]))
    return _Drift(Fraction(converted) / today, periods, bool(published))


def _shared_values(
    term: Term, index: Index, converting: Mapping[int | None, Conversion], day: date
) -> dict[str, tuple[Decimal, Decimal]]:
    """Pairs today's value with the converted one: within the window of the change on `day`, or else the latest."""
    readable = conversions(term.base_year, term.base_value, index.links)
    shared = {}
    for start in sorted({start for _, start in index.values}):
        old = indices.observed(index, readable, start)
        new = indices.observed(index, converting, start)
        if old and new:
            shared[start] = (old.value, new.value)
    window = indices.window(term, day, index.frequency)
    starts = [start for start in window if start in shared] or list(shared)[-len(window) :]
    return {indices.label(start, index.frequency): shared[start] for start in starts}


def _applied(version: Version, clause: Clause, means: list[Mean], drifts: Mapping[str, _Drift]) -> Clause:
    """Returns the clause as applied once more, with nothing but the `drifts` having moved its means."""
    moved = []
    for term, mean in zip(clause.terms, means, strict=True):
        behind = {"previous": mean.value, "observed_before": mean.observed}
        drift = drifts.get(term.symbol)
        now = _scaled(term, mean, drift.ratio) if drift and drift.ratio != 1 else mean
        moved.append(now.model_copy(update=behind))
    price = clause.applied.price if clause.applied else start_price(version, clause)
    applied = Applied(on=version.valid_from, means=tuple(moved), price=price)
    return clause.model_copy(update={"applied": applied})


def _scaled(term: Term, mean: Mean, ratio: Fraction) -> Mean:
    values = mean.observed or (Observed(period="", value=mean.value),)
    scaled = (
        one.model_copy(update={"value": rounded(Fraction(one.value) * ratio, indices.MEAN_PLACES)}) for one in values
    )
    return indices.mean_of(term, mean.name, tuple(scaled))


def _price_pairs(version: Version, before: Clause, after: Clause) -> tuple[PricePair, ...]:
    pairs = []
    for move in comparing.moves(None, version):
        place = move.place
        rate = place.rate
        if place.component.clause == before.code and rate.price is not None:
            name = ", ".join(filter(None, [place.component.name, scope_of(move, version)]))
            old = before.price(rate.base_price, rate.price)
            new = after.price(rate.base_price, rate.price)
            pairs.append(PricePair(name, place.unit, old, new))
    return tuple(pairs)


def _advice(link: Link, drift: _Drift, day: date) -> str:
    """Names the figure that keeps the prices. Its last digit errs towards a higher mean, which cutting leaves whole."""
    ratio = link.ratio / drift.ratio
    if link.old_value:
        new_value = rounded(Fraction(link.old_value) / ratio, _LINK_PLACES, cut=True)
        advice = f"Gleich bleibt der Preis mit dem neuen Basiswert {german.quantity(new_value)}."
    else:
        factor = rounded(ratio, _LINK_PLACES, cut=True)
        if factor < ratio:
            factor += Decimal(1).scaleb(-_LINK_PLACES)
        advice = f"Gleich bleibt der Preis mit dem Faktor {german.number(trimmed(factor))}."
    if drift.published_with_link:
        advice += (
            f" So ist die Preisänderung zum {german.day(day)} berechnet. War das falsch, ziehen Sie zuerst ihre "
            "Fassung zurück."
        )
    return advice
