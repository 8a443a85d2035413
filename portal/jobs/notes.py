"""What web server and worker tell each other outside the database, whose only write lock the work may be holding.

A note may get lost, so none decides whether work is done.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from django.conf import settings
from django.core.cache import BaseCache, cache
from django.core.cache.backends.filebased import FileBasedCache

from core import progress
from portal.jobs.models import Job

_SILENCE = 20
"""After so many seconds without a note, the worker of a running job counts as silent."""
_TWO_DAYS = 48 * 3600


def _board() -> BaseCache:
    """Returns Redis, or a file for each note. A note can be a whole PDF, and the usual cache shares its files."""
    if settings.REDIS_URL:
        return cache
    return FileBasedCache(str(settings.DATA_DIR / "job-notes"), {"OPTIONS": {"MAX_ENTRIES": 2000}})


def put(key: str, value: Any, seconds: int = _TWO_DAYS) -> None:
    with suppress(OSError):
        _board().set(f"job:{key}", value, seconds)


def get(key: str) -> Any:
    return _board().get(f"job:{key}")


def drop(key: str) -> None:
    _board().delete(f"job:{key}")


def wait_for[T](answer: Callable[[], T | None], seconds: float) -> T | None:
    """Asks until there is an answer or the time is up."""
    deadline = time.monotonic() + seconds
    while (found := answer()) is None and time.monotonic() < deadline:
        time.sleep(0.05)
    return found


@contextmanager
def reporting(job: Job) -> Iterator[None]:
    """Notes each second that the job is alive, and how far the work within the block has come."""
    key = f"progress:{job.pk}"
    ended = threading.Event()

    def keep_noting() -> None:
        while not ended.wait(1):
            put(key, count, _SILENCE)

    with progress.watch() as count:
        put(key, count, _SILENCE)
        reporter = threading.Thread(target=keep_noting, daemon=True)
        reporter.start()
        try:
            yield
        finally:
            ended.set()
            reporter.join()


def progress_of(job: Job) -> progress.Count | None:
    """Returns nothing if no worker has been heard of for a while."""
    return get(f"progress:{job.pk}")


def mark_collected(job: Job) -> None:
    put(f"collected:{job.pk}", True)


def is_collected(job: Job) -> bool:
    return bool(get(f"collected:{job.pk}"))


def forget(job: Job) -> None:
    drop(f"progress:{job.pk}")
    drop(f"collected:{job.pk}")
