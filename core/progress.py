"""Lets long work say how far it has come. Where nobody watches, that costs nothing."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class Count:
    what: str = ""
    """What is counted, in German, such as "Zeilen gelesen". It is empty as long as the work has reported nothing."""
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


def counted[T](items: Collection[T], what: str) -> Iterable[T]:
    """Returns the items, and reports each one once the caller asks for the next."""
    return _counting(items, what) if _watched.get() else items


def _counting[T](items: Collection[T], what: str) -> Iterator[T]:
    for done, item in enumerate(items):
        report(what, done, len(items))
        yield item
    report(what, len(items), len(items))
