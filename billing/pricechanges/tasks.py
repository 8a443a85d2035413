from celery import shared_task
from django.utils import timezone

from billing.pricechanges import effects, watching
from billing.pricechanges.corrections import bills, carrying_out


@shared_task(name="billing.pricechanges.tasks.draft_due_changes")
def draft_due_changes() -> None:
    watching.watch(timezone.localdate())


@shared_task(name="billing.pricechanges.tasks.compute_effects")
def compute_effects(change_id: int) -> None:
    effects.compute_effects(change_id, timezone.localdate())


@shared_task(name="billing.pricechanges.tasks.write_due_notices")
def write_due_notices() -> None:
    """Corrections come first, so this also takes up one that was interrupted or has a bill waiting."""
    carrying_out.carry_out(timezone.localdate())


@shared_task(name="billing.pricechanges.tasks.preview_correction")
def preview_correction(correction_id: int) -> None:
    bills.preview(correction_id, timezone.localdate())
