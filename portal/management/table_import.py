"""What the commands that import a table have in common."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from django.core.management.base import CommandParser

from core import german
from core.commands import Command, Result, read_file
from core.tables import ImportResult


class ImportCommand(Command):
    importer: Callable[[bytes], ImportResult]
    nouns: tuple[str, str]
    """What a row holds, in singular and plural."""

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", help="Tabelle als CSV, xlsx, xls oder ods")

    def run(self, **options: Any) -> Result:
        return asdict(self.importer(read_file(options["file"])))

    def describe(self, result: Result) -> str:
        created, unchanged = german.counted(result["created"], *self.nouns), german.number(result["unchanged"])
        return "\n".join([f"{created} angelegt, {unchanged} schon vorhanden.", *result["warnings"]])
