from typing import Any

from django.core.management.base import CommandParser
from django.db import transaction

from billing.dunning import collection
from core import commands, german
from core.commands import Result
from core.money import total


class Command(commands.Command):
    help = "Schreibt die Forderungen, deren letzte Mahnung abgelaufen ist, in eine CSV-Datei fürs Inkasso."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", help="Die CSV-Datei")
        parser.add_argument("--hand-over", action="store_true", help="Die Forderungen als übergeben markieren")
        commands.add_business_date(parser)

    def writes(self, options: dict[str, Any]) -> bool:
        return bool(options["hand_over"])

    @transaction.atomic
    def run(self, **options: Any) -> Result:
        on = options["on"]
        ids = list(collection.ready(on).values_list("contract", flat=True))
        cases = collection.hand_over(ids, on=on) if options["hand_over"] else list(collection.cases(ids, on))
        commands.write_file(options["file"], collection.as_csv(cases))
        return {
            "cases": len(cases),
            "sum": total(case.amount for case in cases),
            "file": options["file"],
            "handed_over": options["hand_over"],
        }

    def describe(self, result: Result) -> str:
        count = german.counted(result["cases"], "Inkassofall", "Inkassofälle")
        marked = ", als übergeben markiert" * result["handed_over"]
        return f"{count} über {german.euro(result['sum'])} in „{result['file']}“{marked}."
