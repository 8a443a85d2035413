"""Signs of life from the parts of `serve`. They are files, since SQLite's write lock may be taken for a while."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from django.conf import settings

INTERVAL = timedelta(seconds=10)
PARTS = {"runs": "Läufe und Versand", "pages": "Aufträge und Zeitplan"}
"""The parts beside the web server, with their names for staff."""


def file_of(part: str) -> Path:
    """Returns the part's file. The process that does the part's work holds a lock on it."""
    folder = settings.DATA_DIR / "run"
    folder.mkdir(exist_ok=True)
    return folder / part


def give(part: str) -> None:
    with suppress(OSError):
        file_of(part).touch()


def last_seen(part: str) -> datetime | None:
    try:
        return datetime.fromtimestamp(file_of(part).stat().st_mtime, UTC)
    except OSError:
        return None


def silent(now: datetime) -> list[str]:
    """Returns the names of the parts that have missed several signs of life."""
    return [name for part, name in PARTS.items() if not (seen := last_seen(part)) or now - seen > 6 * INTERVAL]
