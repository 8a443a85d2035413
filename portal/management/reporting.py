"""What the commands for the accounting reports share."""

from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from billing.accounting import reports
from billing.accounting.models import Report
from core import commands
from core.commands import Result, location
from core.errors import Refusal


class ReportCommand(commands.Command):
    kind: Report.Kind

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--until", type=commands.day_argument, help="Stichtag, sonst der Buchungstag")
        parser.add_argument("--into", type=Path, help="Ordner, in den die Dateien kopiert werden")
        commands.add_business_date(parser)

    def make(self, options: dict[str, Any], *, full: bool = False) -> Report:
        if options["into"] and not options["into"].is_dir():
            raise Refusal(f"Den Ordner „{options['into']}“ gibt es nicht.")
        return reports.make(self.kind, day=options["until"] or options["on"], on=options["on"], full=full)

    def files(self, report: Report, folder: Path | None) -> list[str]:
        paths = []
        for stored in report.files.all():
            paths.append(str(folder / stored.name) if folder else location(stored.file))
            if folder:
                with stored.file.open("rb") as file:
                    commands.write_file(paths[-1], file.read())
        return paths

    def describe(self, result: Result) -> str:
        return "\n".join([*self.summary(result), *result["files"]])

    def summary(self, result: Result) -> list[str]:
        raise NotImplementedError
