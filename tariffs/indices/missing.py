"""The index values that a sheet's price change lacks, and entering them together."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from core.errors import Refusal
from tariffs.engine import adjusting
from tariffs.engine.indices import Gap, label
from tariffs.engine.sheet import Version
from tariffs.indices import importing
from tariffs.indices.found import Found
from tariffs.indices.periods import Span
from tariffs.indices.store import index_data
from tariffs.models import IndexSeries, IndexValue


@dataclass(frozen=True)
class Lacking:
    """What one series lacks on one base year."""

    series: IndexSeries
    base_year: int | None
    gaps: tuple[Gap, ...]
    latest: IndexValue | None
    """The last stored value before the gaps, to hold new ones against."""
    newer_base: int | None
    """A base year that has some of the missing periods, but no rebasing."""


def lacking(before: Version, draft: Version) -> list[Lacking]:
    """Lists what applying the clauses of `draft` lacks, in the order of their terms."""
    codes = dict.fromkeys(term.series for clause in draft.used_clauses for term in clause.terms)
    data = index_data(codes)
    if unknown := next((code for code in codes if code not in data), None):
        raise Refusal(f"Die Indexreihe „{unknown}“ gibt es nicht. Bitte legen Sie sie zuerst an.")
    grouped: dict[tuple[str, int | None], list[Gap]] = {}
    for gap in adjusting.missing_values(before, draft, data):
        grouped.setdefault((gap.series, gap.base_year), []).append(gap)
    series = IndexSeries.objects.in_bulk(list(codes), field_name="code")
    return [_of_series(series[code], base_year, gaps) for (code, base_year), gaps in grouped.items()]


def _of_series(series: IndexSeries, base_year: int | None, gaps: list[Gap]) -> Lacking:
    starts: list[date] = sorted(gap.start for gap in gaps)
    latest = series.values.filter(base_year=base_year, start__lt=starts[0]).order_by("-start").first()
    newer = series.values.filter(start__in=starts, base_year__gt=base_year or 0).order_by("-base_year").first()
    in_order = tuple(sorted(gaps, key=lambda gap: gap.start))
    return Lacking(series, base_year, in_order, latest, newer.base_year if newer else None)


def fill(values: Mapping[Gap, Decimal]) -> importing.Imported:
    """Stores the values, all of them or none."""
    series = IndexSeries.objects.in_bulk({gap.series for gap in values}, field_name="code")
    batches: dict[IndexSeries, list[Found]] = {}
    for gap, value in values.items():
        target = series[gap.series]
        place = f"{target.name}, {label(gap.start, target.frequency)}"
        batches.setdefault(target, []).append(Found(place, Span(gap.start, target.frequency), gap.base_year, value))
    return importing.enter_values(batches)
