"""Mails to a login. They leave through the `mail` queue, and their links never depend on a request's Host header."""

import logging
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.template.loader import render_to_string
from django.urls import reverse

from billing.customers.models import Utility
from core.errors import Refusal
from core.tasks import mail

logger = logging.getLogger(__name__)


class MailRefused(Refusal):
    pass


def site_url(view: str, *args: object) -> str:
    return settings.SITE_URL + reverse(view, args=args)


def send(template: str, to: str, subject: str, **context: Any) -> None:
    utility = Utility.objects.first()
    body = render_to_string(f"account/email/{template}.txt", {"utility": utility, "email": to, **context})
    try:
        mail(f"{utility or 'Wärmekonto'}: {subject}", body.strip(), [to])
    except OSError as error:
        logger.error("The mail server did not take a mail (%s)", type(error).__name__)
        raise MailRefused(
            "Der Mailserver hat die E-Mail nicht angenommen. Nichts wurde geändert. "
            "Bitte prüfen Sie die Adresse oder versuchen Sie es später noch einmal."
        ) from error


def notify(to: str, what: str) -> None:
    """Tells of a change that has happened, so a mail server that is down does not undo it."""
    with suppress(MailRefused):
        send("notice", to, "Änderung an Ihrem Zugang", what=what)
