from typing import Any

from django.core.management.base import CommandParser

from billing.banking import matching
from core import commands, german
from core.commands import Result


class Command(commands.Command):
    help = "Versucht erneut, die offenen Umsätze zuzuordnen."

    def add_arguments(self, parser: CommandParser) -> None:
        commands.add_business_date(parser)

    def run(self, **options: Any) -> Result:
        return {"matched": matching.match_open(on=options["on"]), "open": matching.queue().count()}

    def describe(self, result: Result) -> str:
        matched = german.counted(result["matched"], "Umsatz", "Umsätze")
        return f"{matched} zugeordnet, {german.number(result['open'])} zu klären."
