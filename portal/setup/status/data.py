"""Where the data lies, whether there is room for more, and whether it is sound."""

import os
import shutil
from datetime import date
from decimal import Decimal
from pathlib import Path

from django.conf import settings
from django.core.files.storage import FileSystemStorage, storages
from django.db import connection

from billing.banking.statements import inbox
from billing.customers.models import Alert
from core import german
from portal.setup.status.findings import Finding, Level
from portal.upkeep.models import NightlyCheck

GIGABYTE = 10**9
SCARCE = 2 * GIGABYTE
NEARLY_FULL = GIGABYTE // 4
CHECK_IS_OLD_AFTER_DAYS = 2


def database(answers: bool) -> Finding:
    subject = "Datenbank"
    if not answers:
        remedy = "Starten Sie die Datenbank und danach Wärmekonto neu. Näheres steht im Protokoll des Servers."
        return Finding(subject, Level.FAULT, "Die Datenbank antwortet nicht zuverlässig.", remedy)
    return Finding(subject, Level.GOOD, f"Die Datenbank ({connection.display_name}) antwortet.")


def documents(answers: bool) -> Finding:
    subject = "Dokumente"
    in_folder = isinstance(storages["default"], FileSystemStorage)
    place = f"im Ordner {settings.MEDIA_ROOT}" if in_folder else "im S3-Speicher"
    if not answers:
        remedy = (
            "Prüfen Sie, ob der Speicher eingebunden und erreichbar ist. Sind Dateien verloren, holen Sie sie aus der "
            "Sicherung zurück."
        )
        return Finding(subject, Level.FAULT, f"Das neueste Dokument ist {place} nicht zu finden.", remedy)
    folder = Path(settings.MEDIA_ROOT)
    if in_folder and not _is_writable(folder if folder.exists() else folder.parent):
        remedy = "Geben Sie dem Benutzer, unter dem Wärmekonto läuft, das Recht, dort zu schreiben."
        return Finding(subject, Level.FAULT, f"Neue Dokumente lassen sich {place} nicht ablegen.", remedy)
    return Finding(subject, Level.GOOD, f"Rechnungen und Briefe liegen {place}.")


def _is_writable(folder: Path) -> bool:
    return folder.is_dir() and os.access(folder, os.R_OK | os.W_OK | os.X_OK)


def disk() -> Finding:
    return of_free_space(shutil.disk_usage(settings.DATA_DIR).free)


def of_free_space(free: int) -> Finding:
    subject = "Speicherplatz"
    gigabytes = german.number(Decimal(free * 10 // GIGABYTE) / 10, 1)
    if free >= SCARCE:
        return Finding(subject, Level.GOOD, f"Im Datenordner sind {gigabytes} GB frei.")
    return Finding(
        subject,
        Level.FAULT if free < NEARLY_FULL else Level.WARNING,
        f"Im Datenordner sind nur noch {gigabytes} GB frei. Ist er voll, lässt sich nichts mehr speichern.",
        "Vergrößern Sie den Datenträger, oder legen Sie die Sicherungen auf einen anderen.",
    )


def nightly_check(today: date) -> Finding:
    subject = "Prüfung der Daten"
    if alert := Alert.objects.filter(key="verify").first():
        remedy = "Heben Sie die vorhandenen Sicherungen auf, und lassen Sie die Ursache auf dem Server klären."
        return Finding(subject, Level.FAULT, alert.text, remedy)
    last = NightlyCheck.objects.only("on", "faulty").first()
    if not last:
        return Finding(subject, Level.NOTE, "Die nächtliche Prüfung ist noch nicht gelaufen.")
    named = f"Die letzte Prüfung am {german.day(last.on)}"
    if any(last.faulty.values()):
        remedy = "Der Befehl „waermekonto verify“ nennt sie auf dem Server."
        return Finding(subject, Level.FAULT, f"{named} hat Fehler gefunden.", remedy)
    if (today - last.on).days > CHECK_IS_OLD_AFTER_DAYS:
        text = f"{named} liegt {(today - last.on).days} Tage zurück."
        link = ("Zum Zeitplan", "admin:django_celery_beat_periodictask_changelist")
        return Finding(subject, Level.WARNING, text, "Sie sollte jede Nacht laufen.", link)
    return Finding(subject, Level.GOOD, f"{named} hat keine Fehler gefunden.")


def statement_inbox() -> Finding:
    subject = "Eingangsordner für Kontoauszüge"
    folder = Path(settings.STATEMENT_INBOX)
    if alert := Alert.objects.filter(key="statement-inbox").first():
        remedy = f"Wärmekonto sieht stündlich in {folder} nach. Abgelehnte Dateien liegen dort unter „{inbox.REFUSED}“."
        return Finding(subject, Level.WARNING, alert.text, remedy, ("Zu den Kontoauszügen", alert.view))
    # With Redis, the worker that reads the folder may run on another machine, and only its alert tells.
    if not settings.REDIS_URL and not _is_writable(folder):
        remedy = "Legen Sie ihn an, und geben Sie Wärmekonto das Recht dazu. Oder ändern Sie STATEMENT_INBOX."
        text = f"Der Ordner {folder} fehlt oder lässt sich nicht lesen und beschreiben."
        return Finding(subject, Level.FAULT, text, remedy)
    return Finding(subject, Level.GOOD, f"Dateien im Ordner {folder} werden stündlich eingelesen.")
