from io import BytesIO
from typing import Any

from django.core.management.base import CommandParser

from core import commands, german
from core.commands import Result
from portal.accounts import export
from portal.management.customers import customer_numbered


class Command(commands.Command):
    help = "Schreibt die Daten und Briefe eines Kunden in eine ZIP-Datei (Art. 15 und 20 DSGVO)."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("customer", help="Kundennummer")
        parser.add_argument("file", help="Die ZIP-Datei")
        commands.add_business_date(parser)

    def writes(self, options: dict[str, Any]) -> bool:
        return False

    def run(self, **options: Any) -> Result:
        missing = export.write(customer_numbered(options["customer"]), data := BytesIO(), on=options["on"])
        commands.write_file(options["file"], data.getvalue())
        return {"file": options["file"], "missing": missing}

    def describe(self, result: Result) -> str:
        lost = (
            f"\nNicht lesbar und deshalb nicht enthalten: {german.listing(result['missing'])}"
            if result["missing"]
            else ""
        )
        return result["file"] + lost
