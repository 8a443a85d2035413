from datetime import date

from celery import shared_task
from django.utils import timezone

from portal.accounts import codes


@shared_task(name="portal.accounts.tasks.send_activation_letters")
def send_activation_letters(on: str) -> None:
    """Letters that are written late bear the day on which they are."""
    codes.send_to_all(on=max(date.fromisoformat(on), timezone.localdate()))
