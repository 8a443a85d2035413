"""Index series as frozen values, and the mean that a clause takes of one."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from core import german
from core.errors import Refusal
from core.money import rounded, trimmed
from core.periods import add_months
from tariffs.engine.clauses import Mean, Observed, Term, average
from tariffs.engine.links import Conversion, conversions
from tariffs.engine.links import Link as Link

MONTHS_PER_VALUE = {"monthly": 1, "quarterly": 3, "yearly": 12}
MEAN_PLACES = 10
"""Where a clause names no rounding, its mean is stored with this many decimals. Prices use the exact one."""


@dataclass(frozen=True, slots=True)
class Gap:
    """A value that a mean lacks, on the newest base year that its term can read."""

    series: str
    base_year: int | None
    start: date


class MissingValues(Refusal):
    def __init__(self, message: str, gaps: tuple[Gap, ...] = ()) -> None:
        super().__init__(message)
        self.gaps = gaps


@dataclass(frozen=True, slots=True)
class Value:
    value: Decimal
    invented: bool = False


@dataclass(frozen=True)
class Index:
    code: str
    name: str
    frequency: str
    values: Mapping[tuple[int | None, date], Value]
    """By base year and the first day of the month, quarter or year. A wage or price has no base year."""
    links: tuple[Link, ...] = ()

    @property
    def base_years(self) -> set[int | None]:
        return {base for base, _ in self.values}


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


def mean(term: Term, index: Index, on: date) -> Mean:
    """Takes the term's mean for a change on `on`, on the term's own base year."""
    weights = window(term, on, index.frequency)
    base = base_year_of(term, index)
    readable = conversions(base, term.base_value, index.links)
    found = {start: observed(index, readable, start) for start in weights}
    if missing := [start for start, one in found.items() if not one]:
        newest = max(filter(None, readable), default=None)
        gaps = tuple(Gap(index.code, newest, start) for start in missing)
        raise MissingValues(_missing_message(index, newest, missing), gaps)
    even = len(set(weights.values())) == 1
    values = tuple(
        one if even else one.model_copy(update={"weight": weights[start]}) for start, one in found.items() if one
    )
    return mean_of(term, index.name, values)


def mean_of(term: Term, name: str, values: tuple[Observed, ...]) -> Mean:
    """Averages the values, and rounds as the term says."""
    exact = average(values)
    if term.decimals is None:
        value = trimmed(rounded(exact, MEAN_PLACES))
    else:
        value = rounded(exact, term.decimals, cut=term.rounding == "cut")
    return Mean(symbol=term.symbol, name=name, value=value, observed=values)


def base_year_of(term: Term, index: Index) -> int | None:
    """A term may leave it open only where nothing can be mixed: one base year in the series, and no base value."""
    bases = index.base_years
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


def observed(index: Index, readable: Mapping[int | None, Conversion], start: date) -> Observed | None:
    """Reads a period's value from the first of the `readable` base years that has one."""
    for base, conversion in readable.items():
        if published := index.values.get((base, start)):
            linked = f"{german.number(published.value)} ({base} = 100) {conversion.working}"
            return Observed(
                period=label(start, index.frequency),
                value=conversion.of(published.value),
                linked=linked if conversion.links else "",
                invented=published.invented,
            )
    return None


def _missing_message(index: Index, base: int | None, missing: list[date]) -> str:
    periods = german.listing(label(start, index.frequency) for start in missing)
    message = f"In der Indexreihe {index.name} ({index.code}) {'fehlt' if len(missing) == 1 else 'fehlen'} {periods}"
    message += f" zur Basis {base} = 100." if base else "."
    if others := {other for other, start in index.values if start in missing}:
        message += f" Werte {_named(others)} werden nicht eingemischt, solange keine Umbasierung erfasst ist."
    return message
