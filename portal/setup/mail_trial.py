"""The test mail. It is tried once and not repeated, so that the page can say at once what is wrong."""

from datetime import datetime, timedelta

from django.conf import settings
from django.core.mail import send_mail
from django.utils.crypto import salted_hmac

from portal.setup import mail_faults
from portal.setup.models import MailTrial

PATIENCE = timedelta(minutes=2)
"""So long the page waits for the worker and the mail server."""

_NOT_DELIVERING = {f"django.core.mail.backends.{name}.EmailBackend" for name in ("filebased", "console", "dummy")}

Outcome = MailTrial.Outcome


def has_server() -> bool:
    """Tell whether mails leave this machine."""
    return settings.EMAIL_BACKEND not in _NOT_DELIVERING


def _server() -> str:
    """Return a checksum of all settings on which a mail's fate depends."""
    names = ("BACKEND", "HOST", "PORT", "HOST_USER", "HOST_PASSWORD", "USE_TLS", "USE_SSL")
    values = [getattr(settings, f"EMAIL_{name}") for name in names]
    return salted_hmac("mail-trial", repr([*values, settings.DEFAULT_FROM_EMAIL]), algorithm="sha256").hexdigest()


def begin(to: str, now: datetime) -> MailTrial:
    """Note a new test mail in place of the last one."""
    MailTrial.objects.all().delete()
    return MailTrial.objects.create(to=to, server=_server(), ordered_at=now)


def latest() -> MailTrial | None:
    """Return the last test mail, unless the mail settings have changed since."""
    return MailTrial.objects.filter(server=_server()).order_by("pk").last()


def is_on_its_way(trial: MailTrial | None, now: datetime) -> bool:
    return trial is not None and trial.outcome == Outcome.WAITING and now - trial.ordered_at < PATIENCE


def send(trial_id: int) -> None:
    """Send a test mail that still waits, and note the outcome."""
    waiting = MailTrial.objects.filter(pk=trial_id, outcome=Outcome.WAITING)
    if not (trial := waiting.first()):
        return
    text = f"Wenn Sie das lesen, kann Wärmekonto unter {settings.SITE_URL} E-Mails versenden."
    try:
        send_mail("Wärmekonto: Testmail", text, None, [trial.to])
    except (OSError, ValueError) as error:
        cause, remedy = mail_faults.explain(error)
        waiting.update(outcome=Outcome.FAILED, cause=cause, remedy=remedy)
    else:
        waiting.update(outcome=Outcome.SENT if has_server() else Outcome.FILED)
