from datetime import date

from celery import shared_task
from django.utils import timezone

from billing.dunning import runs


@shared_task(name="billing.dunning.tasks.dun_what_is_overdue")
def dun_what_is_overdue() -> None:
    runs.run_scheduled(timezone.localdate())


@shared_task(name="billing.dunning.tasks.dun")
def dun(on: str, by: int | None) -> None:
    """A run that staff have started."""
    runs.run(date.fromisoformat(on), by=by)
