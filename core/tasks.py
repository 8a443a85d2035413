"""Short mails to one login or to staff. They have a queue of their own, and wait for a mail server that is down."""

from typing import Any

from celery import shared_task
from django.core.mail import send_mail

from core.queueing import offer


@shared_task(name="core.tasks.send_message", bind=True, max_retries=30)
def send_message(task: Any, subject: str, body: str, to: list[str]) -> None:
    try:
        send_mail(subject, body, None, to)
    except OSError as error:
        if task.request.is_eager:
            raise
        raise task.retry(exc=error, countdown=min(15 * 2**task.request.retries, 1800)) from error


def mail(subject: str, body: str, to: list[str]) -> None:
    """Without a broker, or with one that is down, the mail is sent at once and a failure is raised."""
    subject = one_line(subject)
    if not offer(send_message, subject, body, to):
        send_message(subject, body, to)


def one_line(text: str) -> str:
    """For a mail header: no line break or control character, and nothing that a mail program would decode."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split()).replace("=?", "= ?")
