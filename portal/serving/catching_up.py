"""What a worker of `serve` does at its start. No other process had its queues, so all unfinished work is its own."""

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
from portal.upkeep import backups


def begin(queues: Collection[str]) -> None:
    """Empties the queues, and fills them again from what the database says is left to do."""
    with current_app.connection_for_write() as broker:
        for queue in queues:
            broker.default_channel.queue_purge(queue)
    if backups.paused():  # What a restored backup had left to do may have been done since.
        return
    queueing.resume_orders(queues)
    if queueing.queue_of(run_in_turn) in queues:
        outbox.waiting(Channel.EMAIL).update(held_until=None, next_try=None)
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
    if not any(map(queueing.backlog, (run_in_turn, documents.render_documents, documents.send_mails))):
        current_app.tasks[names.pop(0)].delay()
    if names:
        run_in_turn.delay(names)
