"""Short mails to a customer. They leave after the commit, and a mail server that is down undoes nothing."""

from collections.abc import Iterable

from django.db import transaction

from billing.customers.models import Utility
from core.tasks import mail


def write(to: Iterable[str], subject: str, *paragraphs: str) -> None:
    utility = Utility.get()
    body = "\n\n".join(["Guten Tag,", *paragraphs, f"Mit freundlichen Grüßen\n{utility.name}\n{utility.phone}"])
    for address in dict.fromkeys(filter(None, to)):
        _send(f"{utility.name}: {subject}", body, address)


def _send(subject: str, body: str, address: str) -> None:
    transaction.on_commit(lambda: mail(subject, body, [address]), robust=True)
