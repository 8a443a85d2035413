from typing import Any

from django.core.management.base import CommandParser

from billing.dunning import runs
from core import commands, german
from core.commands import Result


class Command(commands.Command):
    help = "Mahnt überfällige Forderungen und bucht Gebühren und Verzugszinsen."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--dry-run", action="store_true", help="Nur zeigen, wer gemahnt würde")
        commands.add_business_date(parser)

    def run(self, **options: Any) -> Result:
        outcome = (runs.preview if options["dry_run"] else runs.run)(options["on"])
        return {
            "letters": len(outcome.reminded),
            "dry_run": options["dry_run"],
            "reminders": [{**vars(one), "contract": one.contract.number} for one in outcome.reminded],
            "spared": [{**vars(one), "contract": one.contract.number} for one in outcome.spared],
            "warnings": outcome.warnings,
        }

    def describe(self, result: Result) -> str:
        count = german.counted(result["letters"], "Mahnung", "Mahnungen")
        lines = [
            f"{row['contract']}  {row['level']}. Mahnung  {german.euro(row['demanded']):>14}  "
            f"bis {german.day(row['deadline'])}{'  mit Sperrandrohung' * row['threatens']}"
            for row in result["reminders"]
        ]
        lines += [
            f"{row['contract']}  nicht gemahnt: {row['reason']} {row['to_do']}".strip() for row in result["spared"]
        ]
        lines += [f"Achtung: {warning}" for warning in result["warnings"]]
        lines += [f"Probelauf: {count}. Nichts wurde gebucht." if result["dry_run"] else f"{count} erstellt."]
        return "\n".join(lines)
