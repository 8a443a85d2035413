from typing import Any

from django.core.management.base import CommandParser

from core import commands, german
from core.commands import Result
from portal.accounts import codes
from portal.management.customers import customer_numbered


class Command(commands.Command):
    help = "Erstellt Briefe mit einem Code für das Kundenportal."

    def add_arguments(self, parser: CommandParser) -> None:
        whom = parser.add_mutually_exclusive_group(required=True)
        whom.add_argument("--customer", metavar="KUNDENNUMMER", help="Für diesen Kunden; sein früherer Code verfällt")
        whom.add_argument("--all", action="store_true", help="Für alle belieferten Kunden ohne Zugang und ohne Code")
        commands.add_business_date(parser)

    def run(self, **options: Any) -> Result:
        if options["all"]:
            return {"letters": codes.send_to_all(on=options["on"])}
        codes.send_letter(customer_numbered(options["customer"]), on=options["on"])
        return {"letters": 1}

    def describe(self, result: Result) -> str:
        letters = german.counted(result["letters"], "Brief liegt", "Briefe liegen")
        return f"{letters} im Postausgang. Die Codes stehen nur in der Druckdatei („print_letters“)."
