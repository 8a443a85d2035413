"""Chooses the backups that may go. It only computes."""

from collections.abc import Callable, Collection, Hashable
from datetime import date, datetime, timedelta

from django.conf import settings
from django.utils import timezone

from core.errors import Refusal
from portal.upkeep.backups.shelf import Stored

LATEST = 3
"""The last few stay in any case, so that a backup made by hand outlives the next one of its day."""
UPGRADES = 3
UPGRADE_AGE = timedelta(days=90)

_PERIODS: tuple[Callable[[date], Hashable], ...] = (
    lambda day: day,
    lambda day: day.isocalendar()[:2],
    lambda day: (day.year, day.month),
)


def counts() -> tuple[int, ...]:
    """Returns how many days, weeks and months keep a backup."""
    parts = [part.strip() for part in settings.BACKUP_KEEP.split(",")]
    if len(parts) != len(_PERIODS) or not all(part.isdecimal() for part in parts):
        raise Refusal("BACKUP_KEEP nennt drei Zahlen für Tage, Wochen und Monate, etwa 7,4,6.")
    return tuple(map(int, parts))


def surplus(files: Collection[Stored], *, good: Collection[Stored], keep: tuple[int, ...]) -> list[Stored]:
    """Returns the daily backups that are not needed. `keep` counts days, weeks and months.

    Only periods with a backup count, so a long pause loses nothing. Each keeps its last good one, or else its last.
    """
    newest_first = sorted((file for file in files if not file.schema), key=lambda file: file.made, reverse=True)
    good_ones = [file for file in newest_first if file in good]
    kept = {*newest_first[:LATEST], *good_ones[:1]}
    for period_of, count in zip(_PERIODS, keep, strict=True):
        by_period: dict[Hashable, list[Stored]] = {}
        for file in newest_first:
            by_period.setdefault(period_of(timezone.localdate(file.made)), []).append(file)
        for candidates in list(by_period.values())[:count]:
            kept.add(next((file for file in candidates if file in good), candidates[0]))
    return [file for file in newest_first if file not in kept]


def surplus_of_upgrades(files: Collection[Stored], *, now: datetime) -> list[Stored]:
    """Returns the backups from before an upgrade that are not needed.

    Of all tries at one upgrade the first and the last stay, so a server that restarts in a loop pushes out nothing.
    """
    newest_first = sorted((file for file in files if file.schema), key=lambda file: file.made, reverse=True)
    by_schema: dict[str, list[Stored]] = {}
    for file in newest_first:
        if now - file.made < UPGRADE_AGE:
            by_schema.setdefault(file.schema, []).append(file)
    kept = set()
    for tries in list(by_schema.values())[:UPGRADES]:
        kept |= {tries[0], tries[-1]}
    return [file for file in newest_first if file not in kept]
