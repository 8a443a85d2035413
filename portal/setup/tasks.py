from datetime import datetime

from celery import shared_task
from django.db import transaction

from core import queueing
from portal.setup import mail_trial


@shared_task(name="portal.setup.tasks.send_trial")
def send_trial(trial_id: int) -> None:
    mail_trial.send(trial_id)


@transaction.atomic
def order_trial(to: str, now: datetime) -> None:
    """Hand a test mail to the worker."""
    queueing.order(send_trial, mail_trial.begin(to, now).pk)
