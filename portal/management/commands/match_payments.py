from typing import Any

from django.core.management.base import CommandParser

from billing.banking.matching import automatic
from core import commands, german
from core.commands import Result


class Command(commands.Command):
    help = "Versucht erneut, die offenen Umsätze zuzuordnen."

    def add_arguments(self, parser: CommandParser) -> None:
        commands.add_business_date(parser)

    def run(self, **options: Any) -> Result:
        return {"matched": automatic.match_open(on=options["on"]), "open": automatic.queue().count()}

    def describe(self, result: Result) -> str:
        matched = german.counted(result["matched"], "Umsatz", "Umsätze")
        return f"{matched} zugeordnet, {german.number(result['open'])} zu klären."
