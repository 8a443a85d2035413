"""Tells a caller which documents were written by the code that it ran, and by no other process."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_watchers: ContextVar[tuple[list[int], ...]] = ContextVar("watchers", default=())


@contextmanager
def watch() -> Iterator[list[int]]:
    """Yields a list that gains the id of each document written within the block."""
    ids: list[int] = []
    token = _watchers.set((*_watchers.get(), ids))
    try:
        yield ids
    finally:
        _watchers.reset(token)


def note(ids: Iterable[int]) -> None:
    """Reports new documents to whoever watches."""
    new = list(ids)
    for watcher in _watchers.get():
        watcher.extend(new)
