from dataclasses import asdict
from typing import Any

from django.core.management.base import CommandParser

from billing.imports.openings import import_contracts
from core.commands import Result, add_business_date, read_file
from portal.management.table_import import ImportCommand


class Command(ImportCommand):
    help = "Liest Kunden mit Vertrag, Zähler, Abschlagsplan und Mandat ein: alle oder keinen."
    nouns = ("Vertrag", "Verträge")

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--moving-in", action="store_true", help="Die Verträge warten auf import_openings")
        add_business_date(parser)

    def run(self, **options: Any) -> Result:
        return asdict(import_contracts(read_file(options["file"]), options["on"], moving_in=options["moving_in"]))
