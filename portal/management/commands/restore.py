from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from core import commands, german
from core.commands import Result
from portal.upkeep import backups, verifying


class Command(commands.Command):
    help = "Stellt eine Sicherung in einer leeren Installation wieder her und prüft sie."
    needs_tables = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", help="Die Datei von „backup“")

    def run(self, **options: Any) -> Result:
        return {"files": backups.restore(Path(options["file"])), "faults": verifying.verify().faults}

    def describe(self, result: Result) -> str:
        done = f"Datenbank und {german.counted(result['files'], 'Datei', 'Dateien')} sind wiederhergestellt."
        return "\n".join([done, *(result["faults"] or ["Die Prüfung hat nichts gefunden."])])
