from dataclasses import asdict
from typing import Any

from django.core.management.base import CommandParser

from billing.metering.importing import import_readings
from core.commands import Result, add_business_date, read_file
from portal.management.table_import import ImportCommand


class Command(ImportCommand):
    help = "Liest Zählerstände ein: alle oder keinen."
    nouns = ("Zählerstand", "Zählerstände")

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        add_business_date(parser)

    def run(self, **options: Any) -> Result:
        return asdict(import_readings(read_file(options["file"]), options["on"]))
