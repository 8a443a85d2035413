from dataclasses import asdict
from typing import Any

from django.core.management.base import CommandParser

from core import commands, german
from core.commands import Result, read_file
from tariffs.indices.importing import Imported, import_indices


def _base(row: Result) -> str:
    return f" ({row['base_year']} = 100)" if row["base_year"] else ""


class Command(commands.Command):
    help = "Liest Indexwerte ein, aus der eigenen Liste oder einem GENESIS-Download: alle oder keinen."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", help="Tabelle als CSV, xlsx, xls, ods oder zip")
        parser.add_argument("--series", default="", help="Kürzel der Indexreihe; eine neue wird angelegt")
        parser.add_argument("--select", default="", help="Code oder Bezeichnung einer von mehreren Reihen der Datei")

    def run(self, **options: Any) -> Result:
        return asdict(import_indices(read_file(options["file"]), series=options["series"], select=options["select"]))

    def describe(self, result: Result) -> str:
        lines = [
            f"{german.counted(result['values'], 'Wert', 'Werte')} gelesen: {german.number(result['created'])} neu, "
            f"{german.number(len(result['revised']))} geändert, {german.number(result['unchanged'])} schon vorhanden."
        ]
        lines += [f"Reihe der Datei: {result['selected']}"] if result["selected"] else []
        lines += [f"{row['series']}{_base(row)}: {row['first']} bis {row['last']}" for row in result["read"]]
        lines += [
            f"Geändert: {row['series']} {row['period']}{_base(row)} von {german.number(row['old'])} "
            f"auf {german.number(row['new'])}"
            for row in result["revised"]
        ]
        lines += [Imported.REVISED] if result["revised"] else []
        return "\n".join(lines + result["warnings"])
