"""Whether mails leave the house."""

from datetime import datetime

from django.conf import settings

from billing.customers.models import Customer
from core import german
from portal.setup import mail_trial
from portal.setup.models import MailTrial
from portal.setup.status.findings import Finding, Level, setting
from portal.staff.templatetags.staff import moment

_SUBJECT = "E-Mail"


def without_server() -> Finding:
    folder = getattr(settings, "EMAIL_FILE_PATH", None)
    fate = f"werden nur in den Ordner {folder} geschrieben" if folder else "werden nicht versandt"
    text = (
        f"Es ist kein Mailserver eingetragen. E-Mails {fate} und erreichen niemanden. "
        "Rechnungen und Briefe per E-Mail gelten trotzdem als versandt."
    )
    if affected := Customer.objects.filter(delivery=Customer.Delivery.ELECTRONIC).count():
        text += f" Das betrifft {german.counted(affected, 'Kunden', 'Kunden')}."
    remedy = setting(
        "die Zugangsdaten eines Postfachs als EMAIL_URL (smtp+tls://Benutzer:Passwort@Server:587) und dessen Adresse "
        "als EMAIL_FROM"
    )
    return Finding(_SUBJECT, Level.WARNING, text, f"{remedy} Lassen Sie bis dahin alle Kunden bei Briefen per Post.")


def of_trial(trial: MailTrial | None, now: datetime) -> Finding:
    """Say what the latest test mail has shown."""
    if not trial:
        if not mail_trial.has_server():
            return without_server()
        text = f"E-Mails gehen über {settings.EMAIL_HOST}, mit dem Absender {settings.DEFAULT_FROM_EMAIL}."
        return Finding(_SUBJECT, Level.NOTE, f"{text} Mit einer Testmail sehen Sie, ob das funktioniert.")
    if mail_trial.is_on_its_way(trial, now):
        text = f"Die Testmail an {trial.to} wird gesendet. Diese Seite zeigt gleich das Ergebnis."
        return Finding(_SUBJECT, Level.NOTE, text)

    named = f"Die Testmail an {trial.to} vom {moment(trial.ordered_at)}"
    match trial.outcome:
        case MailTrial.Outcome.SENT:
            remedy = "Ist sie nicht angekommen, sehen Sie bitte im Spam-Ordner nach."
            return Finding(_SUBJECT, Level.GOOD, f"{named} hat der Mailserver angenommen.", remedy)
        case MailTrial.Outcome.FILED:
            found = without_server()
            return Finding(_SUBJECT, found.level, f"{named} wurde nicht versandt. {found.text}", found.remedy)
        case MailTrial.Outcome.FAILED:
            remedy = f"{trial.remedy} Geänderte Einstellungen gelten nach einem Neustart von Wärmekonto."
            return Finding(_SUBJECT, Level.FAULT, f"{named} wurde nicht versandt. {trial.cause}", remedy)
    remedy = "Die Arbeit im Hintergrund steht still, oder andere E-Mails warten vor ihr. Bleibt es dabei, starten Sie "
    return Finding(_SUBJECT, Level.WARNING, f"{named} wartet noch.", f"{remedy}Wärmekonto neu.")


def check(now: datetime) -> Finding:
    return of_trial(mail_trial.latest(), now)
