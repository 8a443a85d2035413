"""What the commands that write a SEPA file share."""

from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser
from django.db import transaction

from billing.banking.models import Order
from billing.banking.sepa.orders import Run, file_by_file
from core import commands, german
from core.commands import Result
from core.errors import Refusal
from core.money import ZERO


class OrderCommand(commands.Command):
    counts: str
    """The JSON field for the number of transfers."""
    nouns: tuple[str, str]

    def start(self, after: int, **options: Any) -> Run:
        raise NotImplementedError

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--output", help="Wohin die Datei geschrieben wird, sonst nach DATA_DIR/sepa")
        parser.add_argument("--dry-run", action="store_true", help="Nur zur Probe: keine Datei, keine Briefe")
        commands.add_business_date(parser)

    def run(self, **options: Any) -> Result:
        files: list[Path] = []
        try:
            return self._write_all(files, options)
        except BaseException:  # The orders are rolled back, so their files must never reach the bank.
            for file in files:
                file.unlink(missing_ok=True)
            raise

    @transaction.atomic
    def _write_all(self, files: list[Path], options: dict[str, Any]) -> Result:
        result: Result = {self.counts: 0, "sum": ZERO, "files": files, "message_id": None, "notices": 0, "skipped": []}
        for run in file_by_file(lambda after: self.start(after, **options)):
            result[self.counts] += len(run.lines)
            result["sum"] += run.amount
            result["notices"] += run.notices
            result["skipped"] += [{"contract": contract, "reason": reason} for contract, reason in run.skipped]
            if run.order:
                result["message_id"] = result["message_id"] or run.order.message_id
                files.append(_write(run.order, options["output"], len(files) + 1))
        return result | {"file": next(iter(files), None), "dry_run": options["dry_run"]}

    def describe(self, result: Result) -> str:
        lines = [f"{german.counted(result[self.counts], *self.nouns)} über {german.euro(result['sum'])}."]
        lines += [f"Datei für die Bank: {file}" for file in result["files"]]
        if result["notices"]:
            lines.append(f"{german.counted(result['notices'], 'Ankündigung', 'Ankündigungen')} an Kunden.")
        lines += [f"Ausgelassen: {row['contract']}: {row['reason']}" for row in result["skipped"]]
        return "\n".join([*lines, *(["Probelauf: Nichts wurde gespeichert."] if result["dry_run"] else [])])


def _write(order: Order, output: str | None, number: int) -> Path:
    if output:
        path = Path(output).resolve()
        if (path := path.with_stem(f"{path.stem}-{number}") if number > 1 else path).exists():
            raise Refusal(f"Die Datei „{path}“ gibt es schon. Sie wird nicht überschrieben.")
    else:
        (path := settings.DATA_DIR / "sepa" / order.filename).parent.mkdir(exist_ok=True)
    commands.write_file(str(path), bytes(order.content))
    return path
