"""Reads the stored series as the engine's frozen values."""

from collections.abc import Iterable
from decimal import Decimal

from core import german
from core.errors import Refusal
from tariffs.engine.indices import Index, Value
from tariffs.models import IndexSeries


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
