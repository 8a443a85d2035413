from typing import Any

from core import commands, german
from core.commands import Result
from core.errors import Faults
from portal.upkeep import verifying

_COUNTED = {
    "bills": "Rechnungen", "one_offs": "Einmalige Rechnungen", "cancellations": "Stornorechnungen",
    "entries": "Buchungen", "files": "Dateien", "unrendered": "Noch nicht erzeugte PDFs",
}  # fmt: skip


class Command(commands.Command):
    help = "Rechnet jede Rechnung nach und prüft Konten, Nummernkreise und Dateien."

    def run(self, **options: Any) -> Result:
        report = verifying.verify()
        if report.faults:
            raise Faults(
                f"Die Prüfung hat {german.counted(len(report.faults), 'Fehler', 'Fehler')} gefunden.", report.faults
            )
        return {name: report.checked[name] for name in _COUNTED}

    def describe(self, result: Result) -> str:
        return "\n".join(
            ["Alles stimmt.", *(f"{label}: {german.number(result[name])}" for name, label in _COUNTED.items())]
        )
