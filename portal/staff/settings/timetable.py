"""The scheduled tasks as staff see them: when each runs, and whether it has."""

import logging
import sys
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Any

from celery import states
from django.conf import settings
from django.db import connections, transaction
from django.utils import timezone
from django.utils.module_loading import import_string
from django_celery_beat.models import CrontabSchedule, PeriodicTask
from kombu.exceptions import OperationalError

from core.errors import Refusal
from portal.schedule import SCHEDULE
from portal.staff.models import TaskState

logger = logging.getLogger(__name__)

PATIENCE = timedelta(hours=1)
"""So long may a task wait for a worker."""
LONGEST = timedelta(hours=12)


@dataclass(frozen=True)
class Job:
    task: PeriodicTask
    state: TaskState
    now: datetime

    @property
    def hourly(self) -> bool:
        return self.task.crontab.hour == "*"

    @property
    def at(self) -> time | None:
        """None for a timing that the admin cannot have set."""
        hour, minute = "0" if self.hourly else self.task.crontab.hour, self.task.crontab.minute
        return time(int(hour), int(minute)) if hour.isdecimal() and minute.isdecimal() else None

    @property
    def when(self) -> str:
        if not self.at:
            return "nach eigener Regel"
        if self.hourly:
            return (
                f"stündlich, {self.at.minute} Minuten nach der vollen Stunde" if self.at.minute else "jede volle Stunde"
            )
        return f"täglich um {self.at.hour}:{self.at.minute:02} Uhr"

    @property
    def failed(self) -> bool:
        failed, succeeded = self.state.failed_at, self.state.succeeded_at
        return failed is not None and (not succeeded or failed >= succeeded)

    @property
    def running(self) -> bool:
        started, ends = self.state.started_at, (self.state.succeeded_at, self.state.failed_at)
        return started is not None and self.now - started < LONGEST and all(not end or end < started for end in ends)

    @property
    def missed(self) -> datetime | None:
        """The last time at which it should have started, if it has not finished since."""
        if not self.task.enabled or not self.at or self.running:
            return None
        due = self._last_due(self.at, self.now - PATIENCE)
        seen = (self.state.expected_since, self.state.succeeded_at, self.state.failed_at)
        return due if all(not moment or moment < due for moment in seen) else None

    @property
    def owed(self) -> bool:
        """It has not succeeded since it was last due or started. That only tells while no worker is running."""
        if not self.task.enabled or not self.at:
            return False
        due = self._last_due(self.at, self.now)
        calls = (due if due > self.state.expected_since else None, self.state.started_at)
        succeeded = self.state.succeeded_at
        return any(call and (not succeeded or succeeded < call) for call in calls)

    def _last_due(self, at: time, until: datetime) -> datetime:
        until = timezone.localtime(until)
        due = until.replace(hour=until.hour if self.hourly else at.hour, minute=at.minute, second=0, microsecond=0)
        return due - timedelta(hours=1 if self.hourly else 24) if due > until else due

    @property
    def troubled(self) -> bool:
        return self.task.enabled and (self.failed or bool(self.missed))


def jobs(now: datetime) -> list[Job]:
    """The daily ones in the order of the day, then the hourly ones."""
    known = TaskState.objects.in_bulk()
    tasks = PeriodicTask.objects.filter(task__in=SCHEDULE, crontab__isnull=False).select_related("crontab")
    found = [Job(task, known.get(task.task) or TaskState(expected_since=task.date_changed), now) for task in tasks]
    return sorted(found, key=lambda job: (job.hourly, job.at or time.max))


def owed(now: datetime) -> list[Job]:
    """Returns the jobs that were missed or interrupted, the hourly ones first.

    They bring the bank statements, which the daily ones need. These follow in the order of the day.
    """
    return sorted((job for job in jobs(now) if job.owed), key=lambda job: not job.hourly)


@transaction.atomic
def reschedule(task: PeriodicTask, *, enabled: bool, hourly: bool, at: time, now: datetime) -> None:
    timing = {"hour": "*" if hourly else str(at.hour), "minute": str(at.minute), "timezone": settings.TIME_ZONE}
    daily = CrontabSchedule.objects.filter(day_of_week="*", day_of_month="*", month_of_year="*")
    task.crontab, task.enabled = daily.filter(**timing).first() or daily.create(**timing), enabled
    task.save()
    TaskState.objects.update_or_create(task=task.task, defaults={"expected_since": now})


def run_now(task: PeriodicTask) -> None:
    """Without a broker the task runs in this process. Its outcome is noted either way."""
    try:
        import_string(task.task).delay()
    except OperationalError:
        raise Refusal("Die Warteschlange (Redis) ist nicht erreichbar. Die Aufgabe wurde nicht gestartet.") from None
    except Exception as error:
        logger.exception("Task %s failed", task.task)
        raise Refusal(f"„{task.name}“ ist fehlgeschlagen. {_explained(error)}") from error


def _explained(error: BaseException | None) -> str:
    if isinstance(error, Refusal):
        return str(error)
    return f"Ein unerwarteter Fehler ist aufgetreten ({type(error).__name__}). Näheres steht im Protokoll des Servers."


def _note(name: str, **fields: Any) -> None:
    TaskState.objects.update_or_create(
        task=name, defaults=fields, create_defaults={"expected_since": timezone.now(), **fields}
    )


def note_start(task: Any, **_: Any) -> None:
    if task.name in SCHEDULE:
        _note(task.name, started_at=timezone.now())


def note_end(task: Any, state: str | None, retval: Any, **_: Any) -> None:
    """Celery tells of no failure where a task runs in process, but always of its end."""
    if task.name not in SCHEDULE or state == states.RETRY:
        return
    if state == states.SUCCESS:
        _note(task.name, succeeded_at=timezone.now())
    else:
        error = retval if isinstance(retval, BaseException) else sys.exception()
        _note(task.name, failed_at=timezone.now(), error=_explained(error))


def install(using: str = "default", **_: Any) -> None:
    """From now on each task is expected to run."""
    if TaskState._meta.db_table in connections[using].introspection.table_names():
        expected = (TaskState(task=name, expected_since=timezone.now()) for name in SCHEDULE)
        TaskState.objects.using(using).bulk_create(expected, ignore_conflicts=True)
