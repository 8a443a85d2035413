"""Short mails to one login or to staff. They have a queue of their own, and wait for a mail server that is down."""

from celery import shared_task
from django.core.mail import send_mail

from core.queueing import order


@shared_task(name="core.tasks.send_message")
def send_message(subject: str, body: str, to: list[str]) -> None:
    send_mail(subject, body, None, to)


def mail(subject: str, body: str, to: list[str]) -> None:
    """Leaves the mail to a worker. A process that has none sends it at once, and a failure is raised."""
    if send_message.app.conf.task_always_eager:
        send_message(one_line(subject), body, to)
    else:
        order(send_message, one_line(subject), body, to, urgent=True)


def one_line(text: str) -> str:
    """For a mail header: no line break or control character, and nothing that a mail program would decode."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split()).replace("=?", "= ?")
