"""Reads all of a table, or the chosen rows, a batch at a time."""

from collections.abc import Iterable, Iterator

from django.db.models import QuerySet

from core.batching import in_batches


def batches(rows: QuerySet, ids: Iterable[int] | None) -> Iterator[QuerySet]:
    """Yields the rows with these ids in order, or all rows for None. An id without a row is passed over."""
    if ids is None:
        ids = rows.order_by().values_list("pk", flat=True)
    for batch in in_batches(sorted(ids)):
        yield rows.filter(pk__in=batch).order_by("pk")
