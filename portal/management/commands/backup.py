from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.db import connection
from django.utils import timezone

from core import commands, german
from core.commands import Result
from core.errors import Refusal
from portal.upkeep import backups
from portal.upkeep.backups import archive
from portal.upkeep.models import Backup


class Command(commands.Command):
    help = "Sichert Datenbank und Dokumente in eine Datei, auch im laufenden Betrieb."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "target",
            nargs="?",
            help="Neue Datei, oder ein Ordner dafür. Ohne Angabe läuft die tägliche Sicherung mit ihrer Probe",
        )

    def run(self, **options: Any) -> Result:
        if options["target"] is None:
            return self._daily()
        if str(options["target"]).startswith("s3:"):
            raise Refusal("Nach S3 sichert „backup“ ohne Ziel, wenn BACKUP_URL den Speicher nennt.")
        target = Path(options["target"]).resolve()
        now = timezone.localtime()
        if target.is_dir():
            target /= f"waermekonto-{now:%Y-%m-%d-%H%M%S}{archive.suffix()}"
        return {"file": target, "files": backups.back_up(target, now=now), "tested": ""}

    def _daily(self) -> Result:
        if Backup._meta.db_table not in connection.introspection.table_names():
            raise Refusal("Die Datenbank ist noch nicht migriert. Bitte nennen Sie eine Datei oder einen Ordner.")
        backup = backups.back_up_daily()
        if not backup:
            raise Refusal("Bitte nennen Sie eine Datei oder einen Ordner, oder stellen Sie BACKUP_URL ein.")
        return {"file": f"{backup.place}/{backup.name}", "files": backup.files, "tested": backup.tested}

    def describe(self, result: Result) -> str:
        files = german.counted(result["files"], "Datei", "Dateien")
        return f"Datenbank und {files} sind gesichert: {result['file']}\n{result['tested']}".strip()
