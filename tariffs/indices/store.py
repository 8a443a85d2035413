"""Reads the stored series as the engine's frozen values."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from core import german
from core.errors import Refusal
from tariffs.engine.clauses import Term
from tariffs.engine.indices import Index, Value
from tariffs.models import IndexSeries, SheetVersion


@dataclass(frozen=True)
class Reader:
    """A term of a clause that reads a series."""

    sheet: str
    clause: str
    term: Term


def index_data(codes: Iterable[str]) -> dict[str, Index]:
    """The series with these codes. An unknown code is left out."""
    return {
        series.code: Index(
            series.code,
            series.name,
            series.frequency,
            {(row.base_year, row.start): Value(row.value, row.invented) for row in series.values.all()},
            tuple(rebasing.link for rebasing in series.rebasings.all()),
        )
        for series in IndexSeries.objects.filter(code__in=list(codes)).prefetch_related("values", "rebasings")
    }


def find_series(code: str) -> IndexSeries:
    if found := IndexSeries.objects.filter(code=code).first() or IndexSeries.objects.filter(code__iexact=code).first():
        return found
    known = german.listing(IndexSeries.objects.values_list("code", flat=True)) or "keine"
    raise Refusal(f"Die Indexreihe „{code}“ gibt es nicht. Vorhanden: {known}.")


def by_base_year(series: IndexSeries) -> dict[int | None, dict[str, Decimal]]:
    """The newest base year first, each with its values by period, in time order."""
    bases: dict[int | None, dict[str, Decimal]] = {}
    for row in sorted(series.values.all(), key=lambda row: (-(row.base_year or 0), row.start)):
        bases.setdefault(row.base_year, {})[row.period] = row.value
    return bases


def readers_of(series: IndexSeries) -> list[Reader]:
    """From every version, drafts too; the newest first, and each base value once."""
    readers: dict[object, Reader] = {}
    for version in SheetVersion.objects.select_related("sheet"):
        for clause in version.value.clauses:
            for term in (term for term in clause.terms if term.series == series.code):
                key = (version.sheet_id, clause.code, term.symbol, term.base_year, term.base_value)
                readers.setdefault(key, Reader(version.sheet.name, clause.name, term))
    return list(readers.values())
