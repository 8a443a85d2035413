from collections.abc import Iterable, Iterator
from typing import TypeVar

BATCH = 200
"""So many contracts, with all their entries, fit in memory at once and are locked only briefly."""
_T = TypeVar("_T")


def in_batches(items: Iterable[_T], size: int | None = None) -> Iterator[list[_T]]:
    """The items are read whole first, so a query is not affected by what is written between the batches."""
    items, size = list(items), size or BATCH
    return (items[start : start + size] for start in range(0, len(items), size))
