from typing import Any

from django.core.management.base import CommandParser

from billing.banking.statements.statement_import import import_statement
from core import commands, german
from core.commands import Result, add_business_date, read_file

_FIELDS = ("entries", "sum", "matched", "duplicates", "open", "pending", "warnings")


class Command(commands.Command):
    help = "Liest einen Kontoauszug ein und bucht, was sich zuordnen lässt."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "file",
            help="camt.052, camt.053, camt.054, MT940 oder CSV, auch als zip. Die Spalten einer unbekannten CSV-Datei "
            "wählen Sie einmal unter „Kontoauszug einlesen“",
        )
        parser.add_argument("--dry-run", action="store_true", help="Probelauf: liest und ordnet zu, speichert nichts")
        add_business_date(parser)

    def run(self, **options: Any) -> Result:
        path, dry = options["file"], options["dry_run"]
        outcome = import_statement(read_file(path), filename=path, on=options["on"], dry=dry)
        return {name: getattr(outcome, name) for name in _FIELDS} | {"dry_run": dry}

    def describe(self, result: Result) -> str:
        lines = [
            f"{german.counted(result['entries'], 'Umsatz', 'Umsätze')} über {german.euro(result['sum'])} gelesen, "
            f"davon {german.number(result['duplicates'])} schon vorhanden.",
            f"Zugeordnet: {german.number(result['matched'])}. Zu klären: {german.number(result['open'])}.",
        ]
        if result["pending"]:
            lines.append(f"Nur vorgemerkt und nicht übernommen: {german.number(result['pending'])}.")
        lines += [f"Hinweis: {warning}" for warning in result["warnings"]]
        return "\n".join(lines + (["Probelauf: Nichts wurde gespeichert."] if result["dry_run"] else []))
