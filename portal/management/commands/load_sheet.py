from typing import Any

from django.core.management.base import CommandParser

from billing.pricechanges.loading import store_sheet
from core import commands, german
from core.commands import Result, read_file
from tariffs import sheetfile


class Command(commands.Command):
    help = "Liest ein Preisblatt aus einer TOML-Datei ein. Veröffentlichte Fassungen bleiben, wie sie sind."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", help="Preisblatt als TOML")

    def run(self, **options: Any) -> Result:
        stored = store_sheet(sheetfile.read(read_file(options["file"])))
        return {
            "sheet": stored.sheet.code,
            "written": stored.written,
            "unchanged": stored.unchanged,
            "warnings": stored.warnings,
        }

    def describe(self, result: Result) -> str:
        states = dict.fromkeys(result["written"], "gespeichert") | dict.fromkeys(result["unchanged"], "unverändert")
        versions = [f"  Fassung ab {german.day(day)}: {state}" for day, state in sorted(states.items())]
        lines = [f"Preisblatt „{result['sheet']}“", *versions]
        if result["warnings"]:
            lines += ["", "Hinweise der Prüfung:", *(f"  {warning}" for warning in result["warnings"])]
        return "\n".join(lines)
