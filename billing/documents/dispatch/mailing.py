"""Sends the outbox's e-mails. A worker first takes a delivery for itself, so no two send the same."""

import hashlib
import logging
import re
import smtplib
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from email.utils import formataddr, parseaddr
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.mail import EmailMessage, get_connection
from django.core.validators import validate_email
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from billing.customers.models import Utility
from billing.documents import archive, kinds, looks
from billing.documents.dispatch import departures, outbox
from billing.documents.dispatch.models import Channel, Delivery, State
from core.batching import in_batches
from core.tasks import one_line

logger = logging.getLogger(__name__)

HOLD = timedelta(minutes=15)
BACK_OFF = tuple(timedelta(minutes=minutes) for minutes in (1, 5, 15, 30, 55))
"""The last pause repeats for as long as it takes, and ends before the next hourly sweep."""
_OUR_FAULT = re.compile(r"relay(ing)? (access )?(denied|not)|unable to relay|authenticat|sender", re.IGNORECASE)
_ADDRESS_OR_HOST = re.compile(r"\S+@\S+|[\w-]+(\.[\w-]+)+")


class _Later(Exception):
    """This mail may pass another time."""


class _ServerDown(_Later):
    """No mail passes now."""


class _Rejected(Exception):
    """Staff have to decide."""


class _Unreachable(Exception):
    """The address is missing or refused."""


def due(now: datetime) -> QuerySet[Delivery]:
    return outbox.waiting(Channel.EMAIL).filter(outbox.free(now), Q(next_try=None) | Q(next_try__lte=now))


def send(ids: Collection[int]) -> dict[int, datetime]:
    """Sends those that are due, over one connection. Returns when to try again those that had to be put off."""
    put_off: dict[int, datetime] = {}
    down: _ServerDown | None = None
    connection = get_connection()
    for pk in ids:
        now = timezone.now()
        if not due(now).filter(pk=pk).update(held_until=now + HOLD, attempts=F("attempts") + 1):
            continue
        delivery = Delivery.objects.select_related("document__contract__customer").get(pk=pk)
        try:
            if down:  # Each further try would only wait for the same timeout.
                raise down
            _hand_over(_message(delivery), connection)
        except _Later as problem:
            down = problem if isinstance(problem, _ServerDown) else None
            put_off[pk] = timezone.now() + BACK_OFF[min(delivery.attempts, len(BACK_OFF)) - 1]
            _record(delivery, State.WAITING, problem, next_try=put_off[pk])
        except _Rejected as problem:
            _record(delivery, State.FAILED, problem)
        except _Unreachable as problem:
            _fall_back(delivery, problem)
        else:
            today = timezone.localdate()
            _record(delivery, State.SENT, "", sent_on=today)
            if delivery.send_by and today > delivery.send_by:
                departures.review(Q(pk=pk), today)
    _close(connection)
    return put_off


@dataclass(frozen=True, slots=True)
class MailResult:
    sent: int
    problems: list[Delivery]


def send_all(now: datetime) -> MailResult:
    """All that waits, in this process and whatever pause it is in."""
    outbox.plan_forgotten()
    outbox.waiting(Channel.EMAIL).update(next_try=None)
    ids, sent = list(due(now).order_by("pk").values_list("pk", flat=True)), 0
    problems: list[Delivery] = []
    for batch in in_batches(ids):
        send(batch)
        tried = Delivery.objects.filter(pk__in=batch).select_related("document").defer("document__content")
        sent += tried.filter(state=State.SENT).count()
        problems += tried.exclude(problem="").order_by("pk")
    outbox.watch(timezone.localdate(now))
    return MailResult(sent, problems)


def _record(delivery: Delivery, state: State, problem: object, **fields: Any) -> None:
    fields = {"next_try": None, "held_until": None, "address": delivery.address, **fields}
    Delivery.objects.filter(pk=delivery.pk).exclude(state=State.SENT).update(
        state=state, problem=str(problem), **fields
    )


@transaction.atomic
def _fall_back(delivery: Delivery, problem: Exception) -> None:
    """Paper does not settle an e-invoice, which therefore stays before staff."""
    _record(delivery, State.FAILED if delivery.einvoice else State.DROPPED, f"{problem} Der Brief geht per Post.")
    outbox.add_post(delivery.document, f"Per Post statt per E-Mail: {problem}")


def _message(delivery: Delivery) -> EmailMessage:
    document, utility = delivery.document, Utility.get()
    # Today's address, not the letter's: the customer may have lost the old one.
    delivery.address = document.contract.customer.email
    if not delivery.address:
        raise _Unreachable("Für den Kunden ist keine E-Mail-Adresse eingetragen.")
    try:
        validate_email(delivery.address)
    except ValidationError:
        raise _Unreachable(f"„{one_line(delivery.address)}“ ist keine gültige E-Mail-Adresse.") from None
    try:
        head, files = outbox.head_of(document), archive.attachments(document)
    except kinds.UnknownKind as unknown:
        raise _Later(str(unknown)) from unknown
    except Exception as error:  # One document must not hold up the others.
        logger.exception("Document %s could not be attached", document.pk)
        raise _Later(f"Das PDF ließ sich nicht erzeugen oder lesen ({type(error).__name__}).") from error
    subject, text = looks.mail_wording(head.sender.look, head, document)
    name, sender = parseaddr(settings.DEFAULT_FROM_EMAIL)
    # The same on every attempt, so that a mailbox can drop the copy that follows a worker's death.
    identity = hashlib.sha256(f"{delivery.pk} {document.sha256}".encode()).hexdigest()[:32]
    message = EmailMessage(
        subject,
        text,
        formataddr((name or one_line(utility.name), sender)),
        [delivery.address],
        reply_to=[utility.email],
        headers={"Message-ID": f"<{identity}@{sender.rpartition('@')[2]}>", "Auto-Submitted": "auto-generated"},
    )
    for file in files:
        message.attach(*file)
    return message


def _answer(code: int, text: bytes | str) -> str:
    return one_line(f"{code} {text.decode(errors='replace') if isinstance(text, bytes) else text}")[:300]


def _hand_over(message: EmailMessage, connection: Any) -> None:
    try:
        connection.open()
        connection.send_messages([message])
    except smtplib.SMTPRecipientsRefused as error:
        code, text = next(iter(error.recipients.values()))
        answer = _answer(code, text)
        if code in (421, 530):
            _close(connection)
            raise _ServerDown(f"Der Mailserver nimmt von uns nichts an ({answer}).") from error
        if _OUR_FAULT.search(_ADDRESS_OR_HOST.sub("", answer)):  # Only a guess, so the next mail gets its own try.
            raise _Later(f"Der Mailserver nimmt diese E-Mail von uns nicht an ({answer}).") from error
        if code < 500:
            raise _Later(f"Der Mailserver nimmt die Adresse vorerst nicht an ({answer}).") from error
        raise _Unreachable(f"Der Mailserver lehnt die Adresse {message.to[0]} ab ({answer}).") from error
    except smtplib.SMTPDataError as error:
        _close(connection)
        kind = _Later if error.smtp_code < 500 else _Rejected
        raise kind(f"Der Mailserver lehnt die Nachricht ab ({_answer(error.smtp_code, error.smtp_error)}).") from error
    except smtplib.SMTPResponseException as error:
        _close(connection)
        answer = _answer(error.smtp_code, error.smtp_error)
        raise _ServerDown(f"Der Mailserver nimmt von uns nichts an ({answer}).") from error
    except OSError as error:
        _close(connection)
        raise _ServerDown(f"Der Mailserver ist nicht erreichbar ({one_line(str(error))[:300]}).") from error
    except ValueError as error:
        raise _Rejected("Absender oder Empfänger lassen sich nicht in eine E-Mail schreiben.") from error


def _close(connection: Any) -> None:
    with suppress(OSError):
        connection.close()
