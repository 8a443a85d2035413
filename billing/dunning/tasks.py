from datetime import date

from celery import shared_task
from django.utils import timezone

from billing.dunning import runs


@shared_task(name="billing.dunning.tasks.dun_what_is_overdue")
def dun_what_is_overdue() -> None:
    runs.run_scheduled(timezone.localdate())


@shared_task(name="billing.dunning.tasks.dun")
def dun(on: str, by: int | None) -> None:
    """Does a run that staff have started. On a later day nobody has seen its preview, so it is as careful as any."""
    today = timezone.localdate()
    if date.fromisoformat(on) < today:
        runs.run_scheduled(today)
    else:
        runs.run(date.fromisoformat(on), by=by)
