from datetime import timedelta

from celery import shared_task
from django.utils import timezone

from billing import ledger
from billing.invoices.bills import corrections
from billing.invoices.credits import runs as credit_runs
from billing.invoices.models import BillRun, CreditRun
from billing.invoices.runs import bill_runs, schedule
from core.queueing import after_commit

QUIET_MINUTES = 15
"""Work that has not advanced for so long is taken for lost."""


@shared_task(name="billing.invoices.tasks.bill_chunk")
def bill_chunk(chunk_id: int) -> None:
    bill_runs.process_chunk(chunk_id)


def queue(run: BillRun) -> None:
    """Hand the run's remaining chunks to the workers."""
    bill_runs.prepare_to_resume(run, timezone.localdate())
    for chunk_id in bill_runs.open_chunks(run):
        after_commit(bill_chunk, chunk_id)


@shared_task(name="billing.invoices.tasks.bill_what_is_due")
def bill_what_is_due() -> None:
    if run := schedule.create_scheduled_run(timezone.localdate()):
        queue(run)


@shared_task(name="billing.invoices.tasks.resume_stalled_runs")
def resume_stalled_runs(quiet_minutes: int = QUIET_MINUTES) -> None:
    quiet_since = timezone.now() - timedelta(minutes=quiet_minutes)
    unfinished = BillRun.objects.filter(chunks__done_at=None, chunks__isnull=False, started_at__lt=quiet_since)
    for run in unfinished.exclude(chunks__done_at__gte=quiet_since).distinct():
        queue(run)
    for credit_run in CreditRun.objects.filter(state__in=CreditRun.WORKING, worked_at__lt=quiet_since):
        queue_credits(credit_run)


@shared_task(name="billing.invoices.tasks.work_off_credits")
def work_off_credits(run_id: int) -> None:
    credit_runs.finish(run_id, timezone.localdate())


def queue_credits(run: CreditRun) -> None:
    """Hands the credit run's current step to a worker."""
    after_commit(work_off_credits, run.pk)


@shared_task(name="billing.invoices.tasks.raise_due_instalments")
def raise_due_instalments() -> None:
    ledger.catch_up(timezone.localdate())


@shared_task(name="billing.invoices.tasks.cancel_run")
def cancel_run(run_id: int, reason: str, by: int | None) -> None:
    corrections.cancel_run(BillRun.objects.get(pk=run_id), reason=reason, on=timezone.localdate(), by=by)
