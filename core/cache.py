"""The cache holds the rate limits, which all processes share: in Redis, or without it in files.

Counting is exact because `add` is atomic in each of them. allauth locks with it, and so does `one_at_a_time`.
"""

import fcntl
import logging
import math
import pickle
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.core.cache import cache as default_cache
from django.core.cache.backends.base import DEFAULT_TIMEOUT, BaseCache
from django.core.cache.backends.locmem import LocMemCache
from django.core.cache.backends.redis import RedisCache
from redis import RedisError

from core.downtime import Downtime

logger = logging.getLogger(__name__)

_down = Downtime()
_LOCK_SECONDS = 5
_FILES = 256

Entries = dict[str, tuple[Any, float]]
"""By key, the value and the time at which it expires."""


@contextmanager
def one_at_a_time(name: str) -> Iterator[None]:
    """Lets one thread of all processes into a short block. The lock of a killed process ends by itself."""
    key = f"lock:{name}"
    while not default_cache.add(key, True, _LOCK_SECONDS):
        time.sleep(0.005)
    ends = time.monotonic() + _LOCK_SECONDS
    try:
        yield
    finally:
        if time.monotonic() < ends:  # After that, the lock may be another's.
            default_cache.delete(key)


class LockedFiles(BaseCache):
    """Spreads the keys over a fixed number of files, each locked while it is used.

    Django's own file cache has no atomic `add`, and its database cache would wait for SQLite's write lock.
    """

    def __init__(self, folder: str, params: dict[str, Any]) -> None:
        super().__init__(params)
        self.folder = Path(folder)

    @contextmanager
    def _opened(self, key: str, version: int | None) -> Iterator[tuple[Entries, str]]:
        """Yields the live entries of the key's file and the key's name among them, and stores what has changed."""
        name = self.make_key(key, version)
        self.folder.mkdir(mode=0o700, exist_ok=True)
        with (self.folder / f"{zlib.crc32(name.encode()) % _FILES:02x}").open("a+b") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            file.seek(0)
            stored = _unpacked(file.read())
            now = time.time()
            entries = {other: entry for other, entry in stored.items() if entry[1] > now}
            yield entries, name
            if entries != stored:
                file.truncate(0)
                file.write(zlib.compress(pickle.dumps(entries), 1))

    def _end(self, timeout: Any) -> float:
        end = self.get_backend_timeout(timeout)
        return math.inf if end is None else end

    def add(self, key: str, value: Any, timeout: Any = DEFAULT_TIMEOUT, version: int | None = None) -> bool:
        with self._opened(key, version) as (entries, name):
            is_new = name not in entries
            entries.setdefault(name, (value, self._end(timeout)))
        return is_new

    def get(self, key: str, default: Any = None, version: int | None = None) -> Any:
        with self._opened(key, version) as (entries, name):
            return entries[name][0] if name in entries else default

    def set(self, key: str, value: Any, timeout: Any = DEFAULT_TIMEOUT, version: int | None = None) -> None:
        with self._opened(key, version) as (entries, name):
            entries[name] = (value, self._end(timeout))

    def touch(self, key: str, timeout: Any = DEFAULT_TIMEOUT, version: int | None = None) -> bool:
        with self._opened(key, version) as (entries, name):
            if name in entries:
                entries[name] = (entries[name][0], self._end(timeout))
            return name in entries

    def incr(self, key: str, delta: int = 1, version: int | None = None) -> int:
        with self._opened(key, version) as (entries, name):
            if name not in entries:
                raise ValueError(f"The cache has no key {key}.")
            value, end = entries[name]
            entries[name] = (value + delta, end)
        return value + delta

    def delete(self, key: str, version: int | None = None) -> bool:
        with self._opened(key, version) as (entries, name):
            return entries.pop(name, None) is not None

    def clear(self) -> None:
        for path in self.folder.glob("??"):
            path.unlink(missing_ok=True)


def _unpacked(data: bytes) -> Entries:
    """Reads a file's entries. One that is new, or that a power cut has torn, fails zlib's check and counts as empty."""
    try:
        return pickle.loads(zlib.decompress(data))
    except zlib.error:
        return {}


def _either(name: str) -> Callable[..., Any]:
    def call(cache: RedisOrLocal, *args: Any, **kwargs: Any) -> Any:
        if not _down:
            try:
                return getattr(cache.shared, name)(*args, **kwargs)
            except RedisError as error:
                logger.error("The cache does not answer: %s", error)
                _down.note()
        return getattr(cache.local, name)(*args, **kwargs)

    return call


class RedisOrLocal(BaseCache):
    """While Redis is away each process counts for itself, and logins go on."""

    def __init__(self, server: str, params: dict[str, Any]) -> None:
        super().__init__(params)
        self.shared = RedisCache(server, params)
        self.local = LocMemCache("without-redis", {"OPTIONS": {"MAX_ENTRIES": 100_000}})

    add = _either("add")
    get = _either("get")
    set = _either("set")
    touch = _either("touch")
    incr = _either("incr")
    delete = _either("delete")
    clear = _either("clear")
