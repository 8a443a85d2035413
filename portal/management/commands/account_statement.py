from typing import Any

from django.core.management.base import CommandParser

from billing.accounting import statements
from billing.customers.models import Contract
from billing.documents.archive import ensure_file
from core import commands, german
from core.commands import Result, location
from core.errors import Refusal


class Command(commands.Command):
    help = "Erstellt den Auszug eines Vertragskontos, als Brief oder als CSV."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("contract", help="Vertragsnummer")
        parser.add_argument("--from", type=commands.day_argument, help="Erster Tag, sonst der Lieferbeginn")
        parser.add_argument("--until", type=commands.day_argument, help="Letzter Tag, sonst der Buchungstag")
        parser.add_argument("--csv", metavar="DATEI", help="Tabelle in diese Datei schreiben, statt des Briefs")
        commands.add_business_date(parser)

    def writes(self, options: dict[str, Any]) -> bool:
        return not options["csv"]

    def run(self, **options: Any) -> Result:
        contract, on = Contract.objects.filter(number=options["contract"]).first(), options["on"]
        if not contract:
            raise Refusal(f"Den Vertrag „{options['contract']}“ gibt es nicht.")
        last_day = options["until"] or on
        first_day = options["from"] or min(contract.first_day, last_day)
        found = statements.statement(contract, first_day=first_day, last_day=last_day, on=on)
        if path := options["csv"]:
            commands.write_file(path, statements.as_csv(found))
        else:
            path = location(ensure_file(statements.write_letter(contract, found)).file)
        return {"opening": found.opening, "closing": found.closing, "entries": len(found.rows), "file": path}

    def describe(self, result: Result) -> str:
        opening, closing = german.euro(result["opening"]), german.euro(result["closing"])
        entries = german.counted(result["entries"], "Buchung", "Buchungen")
        return f"Anfangssaldo {opening}, {entries}, Endsaldo {closing}\n{result['file']}"
