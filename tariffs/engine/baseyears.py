"""Keeps each term of a clause on the base year that its formula was written for."""

from dataclasses import replace
from fractions import Fraction

from core import german
from core.errors import Refusal
from core.money import rounded, total
from tariffs.engine import indices
from tariffs.engine.clauses import Clause, Mean, Term
from tariffs.engine.formula import BASE
from tariffs.engine.indices import Index
from tariffs.engine.links import Link, conversions
from tariffs.engine.weighing import reads_ratios

_TOLERANCE = Fraction(1, 20)
"""How far a link may lie from the one that the stored values give."""


def settled(term: Term, clause: Clause, old: Clause | None, index: Index) -> Term:
    """Returns the term with the base year that its formula needs. `old` is the clause in the version before."""
    term = _as_before(term, clause, old, index)
    term = _as_written(term, clause, index)
    if not term.base_year and not term.base_value and reads_ratios(clause, term.symbol):
        oldest = min(filter(None, index.base_years), default=None)
        if index.base_years <= set(conversions(oldest, None, index.links)):
            return term.model_copy(update={"base_year": oldest})
    return term.model_copy(update={"base_year": indices.base_year_of(term, index)})


def _as_before(term: Term, clause: Clause, old: Clause | None, index: Index) -> Term:
    """Takes back a recorded restatement that a stored draft has written into the term of an unchanged formula."""
    was = old.term(term.symbol) if old and old.formula == clause.formula else None
    if not was or was.series != term.series or not was.base_value or not term.base_value:
        return term
    conversion = conversions(was.base_year, was.base_value, index.links).get(term.base_year)
    if conversion and conversion.links and conversion.links[-1].new_value == term.base_value:
        return term.model_copy(update={"base_year": was.base_year, "base_value": was.base_value})
    return term


def _as_written(term: Term, clause: Clause, index: Index) -> Term:
    """Takes back a restatement in a stored term whose formula still spells out the old base value, as in G/78,3."""
    formula = clause.parsed
    if not term.base_value or term.symbol + BASE in formula.names or Fraction(term.base_value) in formula.numbers:
        return term
    for base, conversion in conversions(term.base_year, term.base_value, index.links).items():
        link = conversion.links[-1] if conversion.links else None
        if link and link.old_base == base and link.old_value and Fraction(link.old_value) in formula.numbers:
            return term.model_copy(update={"base_year": base, "base_value": link.old_value})
    return term


def linked_by_hand(index: Index, old: Term | None, new: Term) -> Index:
    """Adds the link that staff imply when they give a term another base year and base value themselves."""
    if not old or old.series != new.series or not (old.base_year and new.base_year):
        return index
    if not (old.base_value and new.base_value):
        return index
    link = Link(old.base_year, new.base_year, old_value=old.base_value, new_value=new.base_value)
    return replace(index, links=(*index.links, link))


def contradiction(index: Index, link: Link) -> str:
    """Says so if the latest values of both base years contradict the link, as they do when a factor is upside down."""
    shared = sorted(
        start for base, start in index.values if base == link.old_base and (link.new_base, start) in index.values
    )
    last_year = shared[-(12 // indices.MONTHS_PER_VALUE[index.frequency]) :]
    old = total(index.values[link.old_base, start].value for start in last_year)
    new = total(index.values[link.new_base, start].value for start in last_year)
    if not new:
        return ""
    seen = Fraction(old) / Fraction(new)
    if abs(link.ratio - seen) <= _TOLERANCE * seen:
        return ""
    return (
        f"Die Umbasierung von {link.old_base} auf {link.new_base} entspricht dem Faktor "
        f"{german.number(rounded(link.ratio, 4))}, die Werte beider Basisjahre ergeben aber etwa "
        f"{german.number(rounded(seen, 4))}."
    )


def refuse_contradicted(term: Term, index: Index, mean: Mean, old: Clause | None) -> None:
    """Refuses the first use of a link that the values contradict: they may have come in after it was recorded."""
    earlier = old.mean(term.symbol) if old else None
    readable = conversions(term.base_year, term.base_value, index.links)
    in_use = {link for base in _converted_from(earlier) if base in readable for link in readable[base].links}
    for base in _converted_from(mean):
        for link in readable[base].links:
            if link not in in_use and (doubt := contradiction(index, link)):
                raise Refusal(
                    f"{index.name} ({index.code}): {doubt} Sie würde die Preise ändern. "
                    "Bitte löschen Sie die Umbasierung und erfassen Sie sie neu."
                )


def _converted_from(mean: Mean | None) -> list[int]:
    return sorted({one.origin[0] for one in mean.observed if one.origin}) if mean else []
