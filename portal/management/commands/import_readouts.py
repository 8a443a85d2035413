from dataclasses import asdict
from typing import Any

from django.core.management.base import CommandParser

from billing.metering.gateways import import_readouts, mapping_named
from core import german
from core.commands import Result, add_business_date, read_file
from portal.management.table_import import ImportCommand


class Command(ImportCommand):
    help = "Liest die Auslesungen eines M-Bus-Gateways nach einer gespeicherten Zuordnung der Spalten ein."
    nouns = ("Zählerstand", "Zählerstände")

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--mapping", required=True, help="Name der Zuordnung, etwa Elvaco")
        add_business_date(parser)

    def run(self, **options: Any) -> Result:
        mapping = mapping_named(options["mapping"])
        return asdict(import_readouts(read_file(options["file"]), mapping=mapping, today=options["on"]))

    def describe(self, result: Result) -> str:
        return f"{german.counted(result['read'], 'Auslesung', 'Auslesungen')} gelesen: {super().describe(result)}"
