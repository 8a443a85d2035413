"""Lets long work say how far it has come. Where nobody watches, that costs nothing."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class Count:
    what: str = ""
    """What is counted, in German, such as "Zeilen". It is empty as long as the work has reported nothing."""
    done: int = 0
    total: int | None = None


_watched: ContextVar[Count | None] = ContextVar("progress", default=None)


@contextmanager
def watch() -> Iterator[Count]:
    """Yields a count that follows the work within the block."""
    count = Count()
    token = _watched.set(count)
    try:
        yield count
    finally:
        _watched.reset(token)


def report(what: str, done: int, total: int | None = None) -> None:
    if count := _watched.get():
        count.what = what
        count.done = done
        count.total = total


def counted[T](batches: Iterable[list[T]], total: int, what: str) -> Iterator[list[T]]:
    """Yields the batches, and reports how many of the `total` items the caller has finished."""
    done = 0
    report(what, done, total)
    for batch in batches:
        yield batch
        done += len(batch)
        report(what, done, total)
