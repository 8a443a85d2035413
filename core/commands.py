"""The conventions of every command: `--json`, refusals, dates and input files."""

import errno
import json
import os
import sys
import traceback
from argparse import ArgumentTypeError
from datetime import date, timedelta
from pathlib import Path
from typing import Any, NoReturn

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import DatabaseError, InterfaceError, OperationalError, connection
from django.db.models.fields.files import FieldFile
from django.utils import timezone

from core import german
from core.errors import Faults, Refusal
from core.models import Counter
from core.tables.limits import FILE_BYTES, check_size
from core.text import json_text

Result = dict[str, Any]
FAR_AHEAD = timedelta(days=7)
"""A business date that lies further ahead is more likely a slip than meant."""
_DISK_FULL = "Auf dem Datenträger ist kein Platz mehr."


def day_argument(text: str) -> date:
    try:
        return german.parse_day(text)
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None


def add_business_date(parser: CommandParser) -> None:
    parser.add_argument("--on", type=day_argument, default=timezone.localdate(), help="Buchungstag, sonst heute")
    parser.add_argument("--yes", action="store_true", help="Bei einem Buchungstag weit in der Zukunft nicht nachfragen")


def read_file(path: str) -> bytes:
    """Refuses an oversized file unread. Of a pipe or device, which has no size, it reads no more than the limit."""
    subject = f"Die Datei „{path}“"
    try:
        with Path(path).open("rb") as file:
            check_size(os.fstat(file.fileno()).st_size, FILE_BYTES, subject=subject)
            data = file.read(FILE_BYTES + 1)
    except OSError as error:
        cause = "gibt es nicht" if isinstance(error, FileNotFoundError) else "lässt sich nicht lesen"
        raise Refusal(f"{subject} {cause}.") from None
    check_size(len(data), FILE_BYTES, subject=subject)
    return data


def write_file(path: str, data: bytes) -> None:
    try:
        Path(path).write_bytes(data)
    except OSError as error:
        cause = f" {_DISK_FULL}" if _is_disk_full(error) else ""
        raise Refusal(f"Die Datei „{path}“ lässt sich nicht schreiben.{cause}") from None


def _is_disk_full(error: Exception) -> bool:
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT)
    cause = error.__cause__
    return getattr(cause, "sqlite_errorname", "") == "SQLITE_FULL" or getattr(cause, "sqlstate", "") == "53100"


def _breakdown(error: Exception) -> str:
    """Words a failure of the machine rather than of the input; empty for any other."""
    if _is_disk_full(error):
        return _DISK_FULL
    detail = " ".join(str(error).split())
    if type(error) in (DatabaseError, OperationalError, InterfaceError):
        return f"Die Datenbank ist nicht erreichbar oder nicht lesbar ({detail})."
    if isinstance(error, OSError):
        return f"Eine Datei oder Verbindung steht nicht zur Verfügung ({detail})."
    return "Der Arbeitsspeicher reicht nicht." if isinstance(error, MemoryError) else ""


class Command(BaseCommand):
    """`run` makes one call into the domain and returns data; `describe` words it for people."""

    requires_system_checks: list[str] = []
    needs_tables = True
    _called_from_command_line: bool

    def run(self, **options: Any) -> Result:
        raise NotImplementedError

    def describe(self, result: Result) -> str:
        raise NotImplementedError

    def writes(self, options: dict[str, Any]) -> bool:
        """Says whether this call stores something under its business date."""
        return not options.get("dry_run")

    def run_from_argv(self, argv: list[str]) -> None:
        self._wants_json = "--json" in argv
        super().run_from_argv(argv)

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        parser = super().create_parser(prog_name, subcommand, **kwargs)
        parser.add_argument("--json", action="store_true", help="Ergebnis als ein JSON-Objekt ausgeben")
        if getattr(self, "_wants_json", False):
            parser.error = lambda message: self._refuse(Refusal(f"Ungültiger Aufruf: {message}"))  # type: ignore[method-assign]
        return parser

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            if self.needs_tables and Counter._meta.db_table not in connection.introspection.table_names():
                raise Refusal("Die Datenbank ist noch nicht angelegt. Bitte zuerst „manage.py migrate“ ausführen.")
            if "yes" in options and not options["yes"] and self.writes(options):
                self._ask_if_far_ahead(options["on"])
            result = self.run(**options)
        except Refusal as refusal:
            self._fail(refusal, options)
        except Exception as error:
            cause = _breakdown(error)
            if not self._called_from_command_line or options["traceback"] or not (cause or options["json"]):
                raise
            if not cause:
                traceback.print_exc()
            cause = cause or f"Das Programm hat einen Fehler ({type(error).__name__})."
            self._fail(Refusal(f"{cause} Der Befehl ist abgebrochen; ein Teil kann schon gespeichert sein."), options)
        self.stdout.write(self._json(result) if options["json"] else self.describe(result))

    def _fail(self, refusal: Refusal, options: dict[str, Any]) -> NoReturn:
        if options["json"]:
            self._refuse(refusal)
        raise CommandError(str(refusal)) from None

    def _ask_if_far_ahead(self, on: date) -> None:
        """Asks only where a person can see the question and answer it, so that no script waits."""
        ahead = on - timezone.localdate()
        if ahead <= FAR_AHEAD or not (sys.stdin and sys.stdin.isatty() and self.stderr.isatty()):
            return
        question = (
            f"Der Buchungstag {german.day(on)} liegt {german.number(ahead.days)} Tage in der Zukunft. "
            "Buchungen und Briefe mit diesem Datum lassen sich nicht mehr löschen.\nTrotzdem fortfahren? [ja/Nein] "
        )
        self.stderr.write(question, style_func=str, ending="")
        self.stderr.flush()
        try:
            answer = sys.stdin.readline()
        except KeyboardInterrupt:
            answer = ""
        if answer.strip().lower() not in ("j", "ja"):
            raise Refusal("Abgebrochen. Nichts wurde gespeichert.")

    def _json(self, result: Result) -> str:
        return json.dumps(result, default=json_text, ensure_ascii=False)

    def _refuse(self, refusal: Refusal) -> NoReturn:
        details = {"faults": refusal.faults} if isinstance(refusal, Faults) else {}
        self.stdout.write(self._json({"error": str(refusal), **details}))
        raise SystemExit(1)


def location(file: FieldFile) -> str:
    """Its path, or in a bucket its name."""
    try:
        return file.path
    except NotImplementedError:
        return str(file.name)
