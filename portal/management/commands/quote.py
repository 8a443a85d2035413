from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.core.management.base import CommandParser

from billing.customers.models import Utility
from core import commands, german
from core.commands import Result, read_file
from core.errors import Refusal
from core.text import parse_json
from tariffs import quotes
from tariffs.catalog import Catalog


class Command(commands.Command):
    help = "Berechnet eine JSON-Liste von Preisanfragen. Gespeichert wird nichts."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", help="Anfragen als JSON")

    def run(self, **options: Any) -> Result:
        requests, prices = parse_json(read_file(options["file"])), Catalog()
        if not isinstance(requests, list | dict):
            raise Refusal("Die Datei muss eine Liste von Anfragen enthalten: [{…}, {…}].")
        state = Utility.objects.values_list("state", flat=True).first() or ""
        listed = requests if isinstance(requests, list) else [requests]
        return {"results": [_answer(raw, prices, state) for raw in listed]}

    def describe(self, result: Result) -> str:
        answers = enumerate(result["results"], 1)
        blocks = ("\n".join([f"Anfrage {number}", *_worded(answer)]) for number, answer in answers)
        return "\n\n".join(blocks) or "Die Datei enthält keine Anfrage."


def _answer(raw: Any, prices: Catalog, state: str) -> Result:
    try:
        return quotes.as_data(quotes.quote(raw, prices, state))
    except Refusal as refusal:
        return {"error": str(refusal)}


def _worded(answer: Result) -> Iterator[str]:
    if "error" in answer:
        yield f"  {answer['error']}"
        return
    for line in answer["lines"]:
        yield _amount(f"{line['name']}, {german.day(line['from'])} bis {german.day(line['to'])}", line["net"])
        yield f"    {line['working']}"
    yield _amount("Netto", answer["net"])
    for rate, vat in answer["vat"].items():
        yield _amount(f"Umsatzsteuer {german.quantity(Decimal(rate))} %", vat)
    if answer["rounding"]:
        yield _amount("Rundung auf die Endpreise", answer["rounding"])
    yield _amount("Brutto", answer["gross"])


def _amount(label: str, amount: Decimal) -> str:
    return f"  {label:<62} {german.euro(amount):>15}"
