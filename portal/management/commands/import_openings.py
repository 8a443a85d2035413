from dataclasses import asdict
from typing import Any

from django.core.management.base import CommandParser
from django.db import transaction

from billing.imports import openings
from core import german
from core.commands import Result, add_business_date, read_file
from portal.management.table_import import ImportCommand


class Command(ImportCommand):
    help = "Übernimmt Abrechnungsstand, Abschläge, offene Posten und Verbräuche aus dem Altsystem: alle oder keine."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--replace", action="store_true", help="Abweichende frühere Übernahmen ersetzen")
        parser.add_argument("--dry-run", action="store_true", help="Nur prüfen und die Kontrollsummen zeigen")
        add_business_date(parser)

    def run(self, **options: Any) -> Result:
        with transaction.atomic():
            outcome = openings.import_openings(read_file(options["file"]), options["on"], replace=options["replace"])
            transaction.set_rollback(options["dry_run"])
        return {**asdict(outcome), "dry_run": options["dry_run"]}

    def describe(self, result: Result) -> str:
        created = german.counted(result["created"], "Vertrag", "Verträge")
        replaced, unchanged, waiting = (german.number(result[name]) for name in ("replaced", "unchanged", "waiting"))
        return "\n".join(
            [
                *["Probelauf, nichts ist gespeichert."] * result["dry_run"],
                f"{created} übernommen, {replaced} berichtigt, {unchanged} unverändert. Es warten noch: {waiting}.",
                *(f"{label}: {value}" for label, value in openings.shown(result["totals"])),
                *result["warnings"],
            ]
        )
