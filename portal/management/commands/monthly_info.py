from typing import Any

from django.core.management.base import CommandParser

from billing.monthly import informing
from core import commands, german
from core.commands import Result


class Command(commands.Command):
    help = "Erstellt die monatlichen Verbrauchsinformationen für den letzten Monat und holt ausstehende nach."

    def add_arguments(self, parser: CommandParser) -> None:
        commands.add_business_date(parser)

    def run(self, **options: Any) -> Result:
        written = informing.run(options["on"])
        missing = informing.missing(options["on"]).select_related("contract").order_by("contract__number", "month")
        rows = [{"contract": m.contract.number, "month": f"{m.month:%Y-%m}", "reason": m.problem} for m in missing]
        return {"written": written, "missing": rows}

    def describe(self, result: Result) -> str:
        lines = [f"{row['contract']}  {row['month']}  {row['reason']}" for row in result["missing"]]
        written = german.counted(result["written"], "Information", "Informationen")
        return "\n".join([*lines, f"{written} erstellt, ausstehend: {german.number(len(lines))}."])
