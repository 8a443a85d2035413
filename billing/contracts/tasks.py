from datetime import date

from celery import shared_task
from django.utils import timezone

from billing.contracts import switching
from core.batching import in_batches
from tariffs.models import PriceSheet


@shared_task(name="billing.contracts.tasks.switch_contracts")
def switch_contracts(ids: list[int], sheet_id: int, tariff: str, day: str, new_plan: bool) -> None:
    target = switching.Switch(PriceSheet.objects.get(pk=sheet_id), tariff, date.fromisoformat(day), new_plan)
    refused = []
    for batch in in_batches(ids):
        refused += switching.switch(batch, target, on=timezone.localdate()).refused
    switching.tell_refused(target, refused)
