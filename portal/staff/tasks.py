from celery import shared_task
from django.utils import timezone

from portal.staff.parts import uploads


@shared_task(name="portal.staff.tasks.forget_uploads")
def forget_uploads() -> None:
    uploads.forget_abandoned(timezone.now())
