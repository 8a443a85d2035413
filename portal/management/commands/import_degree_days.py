from dataclasses import asdict
from typing import Any

from django.core.management.base import CommandParser

from billing.networks.weather_import import import_degree_days
from core.commands import Result, read_file
from portal.management.table_import import ImportCommand


class Command(ImportCommand):
    help = "Liest Gradtagzahlen aus einer Tabelle oder aus Monatsdateien des DWD ein: alle oder keine."
    nouns = ("Gradtagzahl", "Gradtagzahlen")

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--station", default="", help="Name oder Stations-ID; eine neue Station wird angelegt")

    def run(self, **options: Any) -> Result:
        return asdict(import_degree_days(read_file(options["file"]), station=options["station"]))
