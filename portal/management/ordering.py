"""What the commands that write a SEPA file share."""

from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser
from django.db import transaction

from billing.banking.orders import Run
from core import commands, german
from core.commands import Result
from core.errors import Refusal


class OrderCommand(commands.Command):
    counts: str
    """The JSON field for the number of transfers."""
    nouns: tuple[str, str]

    def start(self, **options: Any) -> Run:
        raise NotImplementedError

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--output", help="Wohin die Datei geschrieben wird, sonst nach DATA_DIR/sepa")
        parser.add_argument("--dry-run", action="store_true", help="Nur zur Probe: keine Datei, keine Briefe")
        commands.add_business_date(parser)

    @transaction.atomic
    def run(self, **options: Any) -> Result:
        run, path = self.start(**options), None
        if run.order:
            if not options["output"]:
                (settings.DATA_DIR / "sepa").mkdir(exist_ok=True)
            path = Path(options["output"] or settings.DATA_DIR / "sepa" / run.order.filename).resolve()
            if options["output"] and path.exists():
                raise Refusal(f"Die Datei „{path}“ gibt es schon. Sie wird nicht überschrieben.")
            commands.write_file(str(path), bytes(run.order.content))
        return {
            self.counts: len(run.lines),
            "sum": run.amount,
            "file": path,
            "message_id": run.order and run.order.message_id,
            "notices": run.notices,
            "skipped": [{"contract": contract, "reason": reason} for contract, reason in run.skipped],
            "dry_run": options["dry_run"],
        }

    def describe(self, result: Result) -> str:
        lines = [f"{german.counted(result[self.counts], *self.nouns)} über {german.euro(result['sum'])}."]
        if result["file"]:
            lines.append(f"Datei für die Bank: {result['file']}")
        if result["notices"]:
            lines.append(f"{german.counted(result['notices'], 'Ankündigung', 'Ankündigungen')} an Kunden.")
        lines += [f"Ausgelassen: {row['contract']}: {row['reason']}" for row in result["skipped"]]
        return "\n".join([*lines, *(["Probelauf: Nichts wurde gespeichert."] if result["dry_run"] else [])])
