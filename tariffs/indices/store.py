"""Reads the stored series as the engine's frozen values."""

from collections.abc import Iterable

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
