from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from core import commands, german
from core.commands import Result
from core.errors import Faults
from portal.upkeep import verifying

_COUNTED = {
    "bills": "Rechnungen", "older_engine": "Davon mit einem früheren Rechenkern erstellt und nicht neu berechnet",
    "one_offs": "Einmalige Rechnungen", "cancellations": "Stornorechnungen",
    "entries": "Buchungen in ganz geprüften Konten", "new_entries": "Neue Buchungen, einzeln geprüft",
    "files": "Dateien", "unrendered": "Noch nicht erzeugte PDFs",
}  # fmt: skip


class Command(commands.Command):
    help = "Rechnet jede Rechnung nach und prüft Konten, Nummernkreise und Dateien."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--nightly", action="store_true", help="Wie in der Nacht nur Neues und einen wechselnden Teil prüfen"
        )

    def run(self, **options: Any) -> Result:
        report = verifying.verify_nightly(timezone.localdate()) if options["nightly"] else verifying.verify()
        if report.faults:
            raise Faults(
                f"Die Prüfung hat {german.counted(len(report.faults), 'Fehler', 'Fehler')} gefunden.", report.faults
            )
        return {name: report.checked[name] for name in _COUNTED}

    def describe(self, result: Result) -> str:
        return "\n".join(
            ["Alles stimmt.", *(f"{label}: {german.number(result[name])}" for name, label in _COUNTED.items())]
        )
