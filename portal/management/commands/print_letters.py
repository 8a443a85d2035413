from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from billing.documents.dispatch import printing
from core import commands, german
from core.commands import Result, location


class Command(commands.Command):
    help = "Fasst die Briefe, die auf die Post warten, zu Druckdateien zusammen."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--size", type=int, default=printing.PART, help="Briefe je Datei")
        parser.add_argument("--posted", metavar="NUMMER", help="Stattdessen diese Druckdatei als versandt vermerken")
        commands.add_business_date(parser)

    def run(self, **options: Any) -> Result:
        posted = printing.Posted(late=0, notes=[])
        if number := options["posted"]:
            files = printing.parts_of(number)
            unposted = [file for file in files if not file.posted_on]
            posted = printing.mark_posted(unposted or files, on=options["on"], today=timezone.localdate())
        else:
            files = printing.print_waiting(options["on"], size=options["size"])
        return {
            "number": files[0].number,
            "letters": sum(file.letters for file in files),
            "posted": bool(number),
            "late": posted.late,
            "warnings": posted.warnings,
            "files": [{"file": location(file.file), "letters": file.letters, "sheets": file.sheets} for file in files],
        }

    def describe(self, result: Result) -> str:
        lines = [f"Druckdatei {result['number']}: {german.counted(result['letters'], 'Brief', 'Briefe')}"]
        lines += ["Als versandt vermerkt."] if result["posted"] else [part["file"] for part in result["files"]]
        return "\n".join(lines + result["warnings"])
