from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from core import commands, german
from core.commands import Result
from portal.upkeep import backups


class Command(commands.Command):
    help = "Sichert Datenbank und Dokumente in eine Datei, auch im laufenden Betrieb."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("target", type=Path, help="Neue ZIP-Datei, oder ein Ordner dafür")

    def run(self, **options: Any) -> Result:
        target, now = Path(options["target"]).resolve(), timezone.localtime()
        if target.is_dir():
            target /= f"waermekonto-{now:%Y-%m-%d-%H%M%S}.zip"
        return {"file": target, "files": backups.back_up(target, now=now)}

    def describe(self, result: Result) -> str:
        return f"Datenbank und {german.counted(result['files'], 'Datei', 'Dateien')} sind gesichert: {result['file']}"
