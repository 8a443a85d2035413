from datetime import date

from celery import shared_task
from django.utils import timezone

from billing.monthly import informing
from core import queueing


@shared_task(name="billing.monthly.tasks.inform_chunk")
def inform_chunk(ids: list[int], on: str, last: bool) -> None:
    informing.inform(ids, date.fromisoformat(on))
    if last:
        informing.watch(date.fromisoformat(on))


@shared_task(name="billing.monthly.tasks.inform_monthly")
def inform_monthly() -> None:
    """It runs daily, so that a month follows its readings."""
    on = timezone.localdate()
    chunks = list(informing.chunks(on))
    for ids in chunks:
        queueing.order(inform_chunk, ids, on.isoformat(), ids is chunks[-1])
    if not chunks:
        informing.watch(on)
