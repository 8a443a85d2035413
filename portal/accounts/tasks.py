from datetime import date

from celery import shared_task

from portal.accounts import codes


@shared_task
def send_activation_letters(on: str) -> None:
    codes.send_to_all(on=date.fromisoformat(on))
