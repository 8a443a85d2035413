from dataclasses import asdict
from typing import Any

from django.core.management.base import CommandParser

from billing.dunning.balances import balances
from core import commands, german
from core.commands import Result


class Command(commands.Command):
    help = "Listet je Vertrag Saldo, Gebühren, Zinsen und Mahnstufe an einem Tag."

    def add_arguments(self, parser: CommandParser) -> None:
        commands.add_business_date(parser)

    def writes(self, options: dict[str, Any]) -> bool:
        return False

    def run(self, **options: Any) -> Result:
        return {"accounts": [asdict(balance) for balance in balances(options["on"])]}

    def describe(self, result: Result) -> str:
        if not result["accounts"]:
            return "Es gibt noch keine Verträge."
        rows = [("Vertrag", "Saldo", "Gebühren", "Zinsen", "Mahnstufe")] + [
            (row["contract"], *(german.euro(row[key]) for key in ("balance", "fees", "interest")), row["dunning_level"])
            for row in result["accounts"]
        ]
        return "\n".join("{:<20}{:>16}{:>14}{:>14}{:>11}".format(*row) for row in rows)
