from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from core import commands
from core.commands import Result
from portal.upkeep import exporting


class Command(commands.Command):
    help = "Schreibt alle Daten und Dokumente in offenen Formaten in eine ZIP-Datei."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("target", type=Path, help="Neue ZIP-Datei, oder ein Ordner dafür")

    def run(self, **options: Any) -> Result:
        now, target = timezone.localtime(), Path(options["target"]).resolve()
        exporting.export_to(target := target / exporting.filename(now) if target.is_dir() else target, now=now)
        return {"file": target, "bytes": target.stat().st_size}

    def describe(self, result: Result) -> str:
        return f"Der Export steht in {result['file']}. Er enthält personenbezogene Daten und ist nicht verschlüsselt."
