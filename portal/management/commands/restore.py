from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser

from core import commands, german
from core.commands import Result
from portal.upkeep import backups, verifying
from portal.upkeep.backups import targets

_PAUSED = (
    "Der Zeitplan ist angehalten, damit nichts doppelt abgebucht oder berechnet wird. "
    "Ein Administrator setzt ihn auf der Startseite der Verwaltung fort."
)
_NO_TARGET = "Die tägliche Sicherung läuft mit PostgreSQL oder Redis erst, wenn BACKUP_URL einen Ort nennt."


class Command(commands.Command):
    help = "Stellt eine Sicherung in einer leeren Installation wieder her und prüft sie, auch von SQLite in PostgreSQL."
    needs_tables = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", help="Die Datei von „backup“, oder ihre Adresse s3://bucket/ordner/datei")
        parser.add_argument(
            "--no-pause",
            action="store_true",
            help="Den Zeitplan nicht anhalten: für einen Umzug, bei dem seit der Sicherung nichts geschehen ist",
        )

    def run(self, **options: Any) -> Result:
        files = backups.restore(
            str(options["file"]), passphrase=settings.BACKUP_PASSPHRASE, pause=not options["no_pause"]
        )
        return {"files": files, "faults": verifying.verify().faults}

    def describe(self, result: Result) -> str:
        lines = [f"Datenbank und {german.counted(result['files'], 'Datei', 'Dateien')} sind wiederhergestellt."]
        lines += result["faults"] or ["Die Prüfung hat nichts gefunden."]
        if backups.paused():
            lines.append(_PAUSED)
        if not settings.BACKUP_URL and not targets.configured():
            lines.append(_NO_TARGET)
        return "\n".join(lines)
