from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TypeVar

BATCH = 200
"""So many contracts, with all their entries, fit in memory at once and are locked only briefly."""
_T = TypeVar("_T")


def in_batches[T](items: Iterable[_T], size: int | None = None) -> Iterator[list[_T]]:
    """An iterator is read batch by batch. Anything else is read first, so it may change between the batches."""
    source = items if isinstance(items, Iterator) else iter(list(items))
    while batch := list(islice(source, size or BATCH)):
        yield batch
