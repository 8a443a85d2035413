"""Index series as frozen values, and the mean that a clause takes of one."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from core import german
from core.errors import Refusal
from core.money import rounded, trimmed
from core.periods import add_months
from tariffs.engine.clauses import Mean, Observed, Term, average

MONTHS_PER_VALUE = {"monthly": 1, "quarterly": 3, "yearly": 12}
MEAN_PLACES = 10
"""Where a clause names no rounding, its mean is printed with this many decimals. Prices use the exact one."""


class MissingValues(Refusal):
    pass


@dataclass(frozen=True, slots=True)
class Value:
    value: Decimal
    invented: bool = False


@dataclass(frozen=True, slots=True)
class Link:
    """A recorded rebasing: either old = new × `factor`, or the base value `old_value` reads `new_value` now."""

    old_base: int
    new_base: int
    factor: Decimal | None = None
    old_value: Decimal | None = None
    new_value: Decimal | None = None


@dataclass(frozen=True)
class Index:
    code: str
    name: str
    frequency: str
    values: Mapping[tuple[int | None, date], Value]
    """By base year and the first day of the month, quarter or year. A wage or price has no base year."""
    links: tuple[Link, ...] = ()


def start_of(day: date, frequency: str) -> date:
    return date(day.year, day.month - (day.month - 1) % MONTHS_PER_VALUE[frequency], 1)


def label(start: date, frequency: str) -> str:
    """2023-05, 2023-Q2 or 2023."""
    return {"monthly": f"{start:%Y-%m}", "quarterly": f"{start.year}-Q{(start.month + 2) // 3}"}.get(
        frequency, f"{start.year}"
    )


def window(term: Term, on: date, frequency: str) -> dict[date, Decimal]:
    """The periods of the mean, with their weights. It ends `lag` whole months before the month of the change."""
    first = add_months(on.replace(day=1), -term.lag - term.months)
    starts = [start_of(add_months(first, month), frequency) for month in range(term.months)]
    weights = dict.fromkeys(starts, Decimal(0))
    if term.weights and len(term.weights) not in (term.months, len(weights)):
        raise Refusal(
            f"Für {term.symbol} sind {len(term.weights)} Gewichte angegeben, gemittelt werden {len(weights)} Werte."
        )
    weighted = list(weights) if len(term.weights) == len(weights) else starts
    for start, weight in zip(weighted, term.weights or [Decimal(1)] * term.months, strict=True):
        weights[start] += weight
    return {start: weight for start, weight in weights.items() if weight}


def restated(term: Term, index: Index, on: date) -> Term:
    """The term with its base year named: a newer one, once its own lacks values and its base value is restated."""
    term = term.model_copy(update={"base_year": _base_year(term, index)})
    if all((term.base_year, start) in index.values for start in window(term, on, index.frequency)):
        return term
    for link in sorted(index.links, key=lambda link: -link.new_base):
        if (
            link.new_value
            and (link.old_base, link.old_value) == (term.base_year, term.base_value)
            and link.new_base > link.old_base
        ):
            return restated(
                term.model_copy(update={"base_year": link.new_base, "base_value": link.new_value}), index, on
            )
    return term


def mean(term: Term, index: Index, on: date) -> Mean:
    weights = window(term, on, index.frequency)
    base = _base_year(term, index)
    found = {start: _observed(index, base, start) for start in weights}
    if missing := [start for start, observed in found.items() if not observed]:
        raise MissingValues(_missing_message(index, base, missing))
    even = len(set(weights.values())) == 1
    values = tuple(
        one if even else one.model_copy(update={"weight": weights[start]}) for start, one in found.items() if one
    )
    exact, cut = average(values), term.rounding == "cut"
    value = trimmed(rounded(exact, MEAN_PLACES)) if term.decimals is None else rounded(exact, term.decimals, cut=cut)
    return Mean(symbol=term.symbol, name=index.name, value=value, observed=values)


def _base_year(term: Term, index: Index) -> int | None:
    """A term may leave it open only where nothing can be mixed: one base year in the series, and no base value."""
    bases = {base for base, _ in index.values}
    if term.base_year or not any(bases):
        return term.base_year
    if len(bases) > 1 or term.base_value:
        raise Refusal(
            f"Die Indexreihe {index.name} ({index.code}) hat Werte {_named(bases)}. "
            f"Bitte tragen Sie in der Klausel das Basisjahr von {term.symbol} ein."
        )
    return bases.pop()


def _named(bases: set[int | None]) -> str:
    return german.listing(sorted(f"zur Basis {base}" if base else "ohne Basisjahr" for base in bases))


def _observed(index: Index, base: int | None, start: date) -> Observed | None:
    """The published value, or one of a newer base year converted by the recorded linking factors."""
    period = label(start, index.frequency)
    if own := index.values.get((base, start)):
        return Observed(period=period, value=own.value, invented=own.invented)
    for link in index.links:
        if (
            link.factor
            and link.old_base == base
            and link.new_base > link.old_base
            and (newer := _observed(index, link.new_base, start))
        ):
            origin = newer.linked or f"{german.number(newer.value)} ({link.new_base} = 100)"
            value = trimmed(rounded(Fraction(newer.value) * Fraction(link.factor), MEAN_PLACES))
            return newer.model_copy(update={"value": value, "linked": f"{origin} × {german.number(link.factor)}"})
    return None


def _missing_message(index: Index, base: int | None, missing: list[date]) -> str:
    periods = german.listing(label(start, index.frequency) for start in missing)
    message = f"In der Indexreihe {index.name} ({index.code}) {'fehlt' if len(missing) == 1 else 'fehlen'} {periods}"
    message += f" zur Basis {base} = 100." if base else "."
    if others := {other for other, start in index.values if start in missing}:
        message += f" Werte {_named(others)} werden nicht eingemischt, solange keine Umbasierung erfasst ist."
    return message
