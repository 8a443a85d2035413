"""Says how the backups stand and what to do. It asks only the database, so a page may call it."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.utils import timezone

from core import german
from core.errors import Refusal
from portal.upkeep.backups import targets
from portal.upkeep.models import Backup

OLD = timedelta(hours=36)


@dataclass(frozen=True)
class Health:
    tone: str
    """It is good, warn or bad."""
    summary: str
    advice: str = ""
    """It says what to do, and is empty if there is nothing."""


def last_good() -> datetime | None:
    """Returns when the newest backup that passed its test was made."""
    return Backup.objects.filter(state=Backup.State.GOOD).values_list("made", flat=True).first()


def health(now: datetime) -> Health:
    """Judges the backups, for the start page and the status page."""
    try:
        target = targets.configured()
    except Refusal as refusal:
        return Health("bad", "Es wird nicht gesichert.", str(refusal))
    if settings.BACKUP_URL == targets.OFF:
        return Health("good", "Die tägliche Sicherung ist ausgeschaltet, weil der Server anders gesichert wird.")
    if not target:
        return Health(
            "warn",
            "Die tägliche Sicherung ist nicht eingerichtet.",
            "Wer den Server betreut, nennt in BACKUP_URL einen Ordner oder S3-Speicher, "
            "oder „off“, wenn der Server schon anders gesichert wird.",
        )
    ended = list(Backup.objects.filter(before_upgrade=False).exclude(state__in=Backup.UNFINISHED))
    good = next((backup for backup in ended if backup.state == Backup.State.GOOD), None)
    summary = "Es gibt noch keine geprüfte Sicherung."
    if good:
        summary = f"Die letzte geprüfte Sicherung ist {_age(now - good.made)} alt ({_moment(good.made)})."
    if ended and ended[0].problem:
        return Health("bad", summary, f"Beim letzten Versuch ({_moment(ended[0].made)}): {ended[0].problem}")
    if not good:
        return Health("warn", summary, "Mit „Jetzt sichern“ entsteht gleich die erste.")
    if now - good.made > OLD:
        return Health(
            "bad", summary, "Das ist zu alt. Wählen Sie „Jetzt sichern“ und prüfen Sie im Zeitplan „Daten sichern“."
        )
    if target == targets.local():
        return Health(
            "warn",
            summary,
            "Sie liegt auf demselben Datenträger wie die Daten und geht mit ihm verloren. Laden Sie regelmäßig eine "
            "Sicherung herunter, oder lassen Sie mit BACKUP_URL einen anderen Ort einstellen.",
        )
    return Health("good", summary)


def plan() -> str:
    """Says where the daily backups go. It is empty if none are made."""
    try:
        target = targets.configured()
    except Refusal:
        return ""
    if not target:
        return ""
    protection = "verschlüsselt" if settings.BACKUP_PASSPHRASE else "unverschlüsselt"
    return (
        f"Datenbank und Dokumente werden täglich {protection} nach „{target}“ gesichert, und jede Sicherung wird "
        "geprüft. Ältere werden nach und nach gelöscht, die letzte geprüfte nie."
    )


def _age(age: timedelta) -> str:
    hours = age // timedelta(hours=1)
    if hours < 1:
        return "weniger als eine Stunde"
    return german.counted(hours, "Stunde", "Stunden") if hours < 48 else f"{age.days} Tage"


def _moment(moment: datetime) -> str:
    local = timezone.localtime(moment)
    return f"{german.day(local.date())}, {local:%H:%M} Uhr"
