from collections.abc import Iterable, Iterator
from itertools import islice

BATCH = 200
"""So many contracts, with all their entries, fit in memory at once and are locked only briefly."""


def in_batches[T](items: Iterable[T], size: int | None = None) -> Iterator[list[T]]:
    """An iterator is read batch by batch. Anything else is read first, so it may change between the batches."""
    source = items if isinstance(items, Iterator) else iter(list(items))
    while batch := list(islice(source, size or BATCH)):
        yield batch
