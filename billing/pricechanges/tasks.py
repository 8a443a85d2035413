from celery import shared_task
from django.utils import timezone

from billing.pricechanges import effects, notices, watching


@shared_task(name="billing.pricechanges.tasks.draft_due_changes")
def draft_due_changes() -> None:
    watching.watch(timezone.localdate())


@shared_task(name="billing.pricechanges.tasks.compute_effects")
def compute_effects(change_id: int) -> None:
    effects.compute_effects(change_id, timezone.localdate())


@shared_task(name="billing.pricechanges.tasks.write_due_notices")
def write_due_notices() -> None:
    notices.write_due_notices(timezone.localdate())
