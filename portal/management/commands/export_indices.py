from typing import Any

from django.core.management.base import CommandParser

from core import commands, german
from core.commands import Result
from tariffs.indices import ownlist, store


class Command(commands.Command):
    help = "Gibt die Werte einer Indexreihe aus, als Liste, die sich wieder einlesen lässt."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("code", help="Kürzel der Indexreihe")

    def run(self, **options: Any) -> Result:
        series = store.find_series(options["code"])
        bases = [{"base": base and str(base), "values": values} for base, values in store.by_base_year(series).items()]
        newest, *older = bases or [{"base": None, "values": {}}]
        return {"code": series.code, "name": series.name, "frequency": series.frequency, **newest, "older": older}

    def describe(self, result: Result) -> str:
        rows = [
            f"{result['code']};{period};{german.number(value).replace('.', '')};{one['base'] or ''}"
            for one in (result, *result["older"])
            for period, value in one["values"].items()
        ]
        return "\n".join([";".join(column.name for column in ownlist.COLUMNS), *rows])
