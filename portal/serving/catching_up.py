"""What a worker of `serve` does at its start. No other process had its queues, so all unfinished work is its own."""

import time
from collections.abc import Collection

from celery import current_app, shared_task
from django.utils import timezone
from django_celery_beat.models import PeriodicTask

from billing.accounting.tasks import resume_stalled_reports
from billing.documents import tasks as documents
from billing.documents.dispatch import outbox
from billing.documents.dispatch.models import Channel
from billing.invoices.tasks import resume_stalled_runs
from core import queueing
from portal.staff.settings import timetable

_MAILS_MAY_TAKE = 30
"""For so many seconds a missed task waits for the mails of the one before it."""


def begin(queues: Collection[str]) -> None:
    """Empties the queues, and fills them again from what the database says is left to do."""
    with current_app.connection_for_write() as broker:
        for queue in queues:
            broker.default_channel.queue_purge(queue)
    queueing.resume_orders(queues)
    if "outbox" in queues:
        outbox.waiting(Channel.EMAIL).update(held_until=None, next_try=None)
        ready = outbox.waiting(Channel.EMAIL).exclude(document__sha256="")
        documents.send_after_commit(ready.order_by("pk").values_list("pk", flat=True))
    if "celery" in queues:
        resume_stalled_runs(quiet_minutes=0)
        resume_stalled_reports(quiet_minutes=0)
        documents.render_missing_documents()
        owed = [job.task.task for job in timetable.owed(timezone.now())]
        run_in_turn.delay([documents.sweep_outbox.name, *owed])


def start_schedule_from_now() -> None:
    """Keeps beat from making up for missed tasks itself, which it would do hours late and in any order."""
    PeriodicTask.objects.update(last_run_at=timezone.now())


@shared_task(name="portal.serving.run_in_turn")
def run_in_turn(names: list[str]) -> None:
    """Starts each task when the work of the one before is done, as the hours between them would have seen to."""
    if not (queueing.backlog(run_in_turn) or queueing.backlog(documents.render_documents)):
        _wait_for_mails()
        if not names:
            return
        current_app.tasks[names.pop(0)].delay()
    run_in_turn.delay(names)


def _wait_for_mails() -> None:
    """A debit or a reminder depends on what the customer has been sent. Mails that were put off do not count."""
    under_way = outbox.waiting(Channel.EMAIL).filter(next_try=None).exclude(document__sha256="")
    deadline = time.monotonic() + _MAILS_MAY_TAKE
    while under_way.exists() and time.monotonic() < deadline:
        time.sleep(0.1)
