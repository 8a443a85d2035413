from typing import Any

from django.core.management.base import CommandParser

from billing import ledger
from core import commands, german
from core.commands import Result
from core.errors import Faults
from portal.accounts import encryption
from portal.upkeep.verifying.keys import key_faults


class Command(commands.Command):
    help = "Stellt Buchungen und zweite Faktoren nach einem Wechsel von SECRET_KEY auf den neuen Schlüssel um."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--trust-unchecked",
            action="store_true",
            help="Auch Buchungen signieren, deren Schlüssel verloren ist. Eine Fälschung darin fällt dann nie mehr auf",
        )

    def run(self, **options: Any) -> Result:
        entries = ledger.sign_again(trust_unchecked=options["trust_unchecked"])
        logins = encryption.encrypt_again()
        result = {"entries": entries, "logins": logins}
        if faults := [*key_faults(), *self._changed_entries()]:
            raise Faults(f"{self._done(result)} Der Wechsel ist noch nicht vollständig.", faults)
        return result

    def _changed_entries(self) -> list[str]:
        if count := ledger.with_former_key().count():
            entries = german.counted(count, "Buchung", "Buchungen")
            return [f"Beim früheren Schlüssel bleibt, was verändert wurde: {entries}. „verify“ nennt die Konten."]
        return []

    def _done(self, result: Result) -> str:
        entries = german.counted(result["entries"], "Buchung", "Buchungen")
        logins = german.counted(result["logins"], "Zugang", "Zugänge")
        return f"Auf den aktuellen Schlüssel umgestellt: {entries} und {logins} mit zweitem Faktor."

    def describe(self, result: Result) -> str:
        return f"{self._done(result)} Den früheren Schlüssel brauchen nur noch ältere Sicherungen."
