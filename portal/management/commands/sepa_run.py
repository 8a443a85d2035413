from typing import Any

from django.core.management.base import CommandParser

from billing.banking.sepa import debits
from billing.banking.sepa.orders import Run
from core import commands
from portal.management.ordering import OrderCommand


class Command(OrderCommand):
    help = "Erstellt eine Lastschriftdatei für alles, was bis zu einem Tag fällig wird."
    counts, nouns = "debits", ("Lastschrift", "Lastschriften")

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--until", type=commands.day_argument, help="Fällig bis, sonst wie im täglichen Lauf")
        super().add_arguments(parser)

    def start(self, after: int, **options: Any) -> Run:
        on = options["on"]
        return debits.collect(
            on=on, until=options["until"] or debits.usual_until(on), dry=options["dry_run"], after=after
        )
