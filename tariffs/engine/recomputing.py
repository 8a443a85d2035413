"""Applies a version's clauses again, without losing what staff have decided."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

from core import german
from tariffs.engine import indices
from tariffs.engine.adjusting import Indices, adjusted
from tariffs.engine.check import place_of
from tariffs.engine.inheriting import inherited
from tariffs.engine.rates import Rate
from tariffs.engine.sheet import Version

Reading = tuple[str, str, Decimal]
"""A series, a period and its value."""


@dataclass(frozen=True)
class Recomputed:
    version: Version
    notes: tuple[str, ...] = ()
    """What has become of the prices that staff had set against the clause."""


def is_computed(version: Version) -> bool:
    return any(clause.applied_on(version.valid_from) for clause in version.clauses)


def recomputed(before: Version, draft: Version, data: Indices) -> Recomputed:
    """Applies the clauses as `adjusted` does, but keeps a lowered price for as long as it is not above their result."""
    fresh = adjusted(before, draft, data)
    components = []
    notes = []
    for was, now in zip(draft.components, fresh.components, strict=True):
        rates = [_kept(*pair) for pair in zip(was.rates, now.rates, strict=True)]
        components.append(now.model_copy(update={"tiers": tuple(rates)}) if now.tiers else rates[0])
        for index, (old, new) in enumerate(zip(was.rates, rates, strict=True)):
            if note := _note(old, new):
                notes.append(f"{place_of(draft, was, index)}: {note}")
    return Recomputed(fresh.model_copy(update={"components": tuple(components)}), tuple(notes))


def _kept(was: Rate, now: Rate) -> Rate:
    if was.price is None or was.computed_price is None or now.computed_price is None:
        return now
    if now.computed_price == was.computed_price:
        return was
    if was.price < was.computed_price and was.price <= now.computed_price:
        return now.model_copy(update={"price": was.price})
    return now


def _note(was: Rate, now: Rate) -> str:
    if was.price is None or was.computed_price is None or now.computed_price is None:
        return ""
    if was.computed_price in (was.price, now.computed_price):
        return ""
    chosen = german.number(was.price)
    result = f"Die Klausel ergibt jetzt {german.number(now.computed_price)} statt {german.number(was.computed_price)}."
    if now.price == was.price:
        return f"{result} Ihr niedrigerer Preis von {chosen} bleibt."
    return f"{result} Ihr Preis von {chosen} läge darüber und entfällt."


def following(heir: Version, old: Version, new: Version, data: Indices) -> Recomputed:
    """Returns a published version as it would be had the one before it been `new` in place of `old`.

    It keeps the index values that it was computed from, except those that `new` corrects.
    """
    merged = inherited(heir, old, new)
    if not is_computed(heir) or (old.components, old.clauses) == (new.components, new.clauses):
        return Recomputed(merged)
    now = {(series, period): value for series, period, value in readings(new)}
    corrected = {
        (series, period, value) for series, period, value in readings(old) if now.get((series, period), value) != value
    }
    fresh = recomputed(new, merged, as_read_by(heir, data, corrected))
    return replace(fresh, version=fresh.version.model_copy(update={"reason": heir.reason}))


def readings(version: Version) -> Iterator[Reading]:
    """Yields the index values from which the version's prices were last computed."""
    for clause in version.clauses:
        for mean in clause.means:
            if term := clause.term(mean.symbol):
                yield from ((term.series, one.period, one.value) for one in mean.observed)


def as_read_by(version: Version, data: Indices, corrected: Collection[Reading] = ()) -> Indices:
    """Returns the series with the values that the version has read in place of their later revisions."""
    found = dict(data)
    for clause in (clause for clause in version.clauses if clause.applied_on(version.valid_from)):
        for mean in clause.means:
            term = clause.term(mean.symbol)
            if not term or not (index := found.get(term.series)):
                continue
            starts = {
                indices.label(day, index.frequency): day
                for day in indices.window(term, version.valid_from, index.frequency)
            }
            read = {
                (term.base_year, starts[one.period]): indices.Value(one.value, one.invented)
                for one in mean.observed
                if one.period in starts and not one.linked and (term.series, one.period, one.value) not in corrected
            }
            found[term.series] = replace(index, values={**index.values, **read})
    return found
