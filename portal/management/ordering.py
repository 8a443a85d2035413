"""What the commands that write a SEPA file share."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser
from django.db import connection, transaction

from billing.banking.models import Order
from billing.banking.sepa.orders import Run, file_by_file, warnings_of_run
from core import commands, german
from core.commands import Result
from core.errors import Refusal
from core.money import ZERO


@dataclass(frozen=True)
class _File:
    """An order's file. It gets its name only once the order is stored: any other must never reach the bank."""

    order_id: int
    content: bytes
    path: Path

    @property
    def draft(self) -> Path:
        return self.path.with_name(f".{self.path.name}.{os.getpid()}.part")

    def write(self) -> None:
        try:
            self.draft.write_bytes(self.content)
        except OSError:
            raise Refusal(f"Die Datei „{self.path}“ lässt sich nicht schreiben.") from None

    def finish(self) -> bool:
        """Names the file if its order is stored, and deletes it if not. Returns which; it can be repeated."""
        stored = Order.objects.filter(pk=self.order_id, content=self.content).exists()
        if self.draft.exists():
            if stored:
                self.draft.replace(self.path)
            else:
                self.draft.unlink()
        return stored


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
        files: list[_File] = []
        try:
            result = self._write_all(files, options)
            _finish(files)
        except BaseException:
            # This may have struck before the commit, during it or in the work after it. Only the database knows.
            if not connection.in_atomic_block:
                connection.close()
            for path in _finish(files):
                self.stderr.write(f"Der Auftrag ist trotz des Abbruchs gespeichert. Datei für die Bank: {path}")
            raise
        paths = [file.path for file in files]
        return result | {"files": paths, "file": next(iter(paths), None), "dry_run": options["dry_run"]}

    @transaction.atomic
    def _write_all(self, files: list[_File], options: dict[str, Any]) -> Result:
        transaction.on_commit(lambda: _finish(files))  # Ahead of the letters, whose PDFs can take long.
        result: Result = {
            self.counts: 0, "sum": ZERO, "message_id": None, "submit_from": None, "notices": 0, "skipped": [],
            "warnings": [],
        }  # fmt: skip
        for run in file_by_file(lambda after: self.start(after, **options)):
            result[self.counts] += len(run.lines)
            result["sum"] += run.amount
            result["notices"] += run.notices
            result["skipped"] += [{"contract": contract, "reason": reason} for contract, reason in run.skipped]
            result["warnings"] += [f"{run.order}: {text}" if run.order else text for text in warnings_of_run(run)]
            if submission := run.submission:
                result["submit_from"] = max(submission.opens_on, result["submit_from"] or run.on)
            if order := run.order:
                result["message_id"] = result["message_id"] or order.message_id
                files.append(_File(order.pk, bytes(order.content), _path(order, options["output"], len(files) + 1)))
                files[-1].write()
        return result

    def describe(self, result: Result) -> str:
        lines = [f"{german.counted(result[self.counts], *self.nouns)} über {german.euro(result['sum'])}."]
        lines += [f"Datei für die Bank: {file}" for file in result["files"]]
        lines += [f"Achtung: {warning}" for warning in result["warnings"]]
        if result["notices"]:
            lines.append(f"{german.counted(result['notices'], 'Ankündigung', 'Ankündigungen')} an Kunden.")
        lines += [f"Ausgelassen: {row['contract']}: {row['reason']}" for row in result["skipped"]]
        return "\n".join([*lines, *(["Probelauf: Nichts wurde gespeichert."] if result["dry_run"] else [])])


def _finish(files: list[_File]) -> list[Path]:
    """Returns the paths of those whose orders are stored."""
    return [file.path for file in files if file.finish()]


def _path(order: Order, output: str | None, number: int) -> Path:
    if output:
        path = Path(output).resolve()
        if (path := path.with_stem(f"{path.stem}-{number}") if number > 1 else path).exists():
            raise Refusal(f"Die Datei „{path}“ gibt es schon. Sie wird nicht überschrieben.")
    else:
        (path := settings.DATA_DIR / "sepa" / order.filename).parent.mkdir(exist_ok=True)
    return path
