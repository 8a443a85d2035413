from datetime import timedelta

from celery import shared_task
from django.utils import timezone

from billing.accounting import reports
from billing.accounting.models import Report
from billing.invoices.tasks import QUIET_MINUTES
from core.queueing import after_commit


@shared_task(name="billing.accounting.tasks.work_off")
def work_off(report_id: int) -> None:
    while reports.advance(report_id):
        pass


def queue(report: Report) -> None:
    after_commit(work_off, report.pk)


@shared_task(name="billing.accounting.tasks.resume_stalled_reports")
def resume_stalled_reports(quiet_minutes: int = QUIET_MINUTES) -> None:
    quiet_since = timezone.now() - timedelta(minutes=quiet_minutes)
    for report in Report.objects.filter(finished=False, worked_at__lt=quiet_since):
        queue(report)
