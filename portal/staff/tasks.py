from celery import shared_task
from django.utils import timezone

from portal.jobs import keeping
from portal.staff.parts import uploads


@shared_task(name="portal.staff.tasks.forget_uploads")
def forget_uploads() -> None:
    now = timezone.now()
    uploads.forget_abandoned(now)
    keeping.forget_old(now)
