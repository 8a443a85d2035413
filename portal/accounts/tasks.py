from datetime import date

from celery import shared_task

from portal.accounts import codes


@shared_task(name="portal.accounts.tasks.send_activation_letters")
def send_activation_letters(on: str) -> None:
    codes.send_to_all(on=date.fromisoformat(on))
