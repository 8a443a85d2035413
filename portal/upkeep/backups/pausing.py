"""Holds the schedule after a restore, until staff have looked at what left the house since the backup.

The tasks are switched off in beat's own table, which every release has, and their description says why.
"""

import sqlite3
from contextlib import closing
from datetime import datetime
from pathlib import Path

from django.db import transaction
from django.db.models import QuerySet
from django_celery_beat.models import PeriodicTask, PeriodicTasks

_REASON = "Paused after restoring the backup of "


def held_tasks() -> QuerySet[PeriodicTask]:
    """Returns the tasks that wait for staff to confirm."""
    return PeriodicTask.objects.filter(enabled=False, description__startswith=_REASON)


def paused() -> datetime | None:
    """Returns when the restored backup was made, for as long as the schedule waits for staff."""
    reason = held_tasks().values_list("description", flat=True).first()
    return datetime.fromisoformat(reason.removeprefix(_REASON)) if reason else None


def pause(made: datetime) -> None:
    """Switches off the tasks that are on. Those that staff had switched off are not touched, now or by `resume`."""
    PeriodicTask.objects.filter(enabled=True).update(enabled=False, description=_REASON + made.isoformat())


def pause_in(sqlite_file: Path, made: datetime) -> None:
    """Pauses a copy before it is loaded, so that a restore that is killed never leaves a running schedule."""
    with closing(sqlite3.connect(sqlite_file)) as copy, copy:
        statement = f"UPDATE {PeriodicTask._meta.db_table} SET enabled = 0, description = ? WHERE enabled"
        copy.execute(statement, [_REASON + made.isoformat()])


@transaction.atomic
def resume(now: datetime) -> list[PeriodicTask]:
    """Switches the tasks on again and returns them. Each runs at its next regular time."""
    tasks = list(held_tasks())
    held_tasks().update(enabled=True, last_run_at=now)
    PeriodicTask.objects.filter(description__startswith=_REASON).update(description="")
    PeriodicTasks.update_changed()
    return tasks
