from typing import Any

from django.core.management.base import CommandParser

from core import commands
from core.commands import Result, write_file
from tariffs import catalog, sheetfile


class Command(commands.Command):
    help = "Schreibt ein Preisblatt mit allen Fassungen als TOML, so wie load_sheet es liest."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("code", help="Kürzel des Preisblatts")
        parser.add_argument("file", nargs="?", help="Zieldatei, sonst die Standardausgabe")

    def run(self, **options: Any) -> Result:
        text = sheetfile.write(catalog.whole(catalog.find_sheet(options["code"])))
        if not options["file"]:
            return {"sheet": options["code"], "toml": text}
        write_file(options["file"], text.encode())
        return {"sheet": options["code"], "file": options["file"]}

    def describe(self, result: Result) -> str:
        return result.get("toml") or f"Das Preisblatt „{result['sheet']}“ steht in {result['file']}."
