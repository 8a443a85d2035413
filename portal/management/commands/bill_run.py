from typing import Any

from django.core.management.base import CommandParser

from billing.invoices.runs import bill_runs
from core import commands
from core.commands import Result
from portal.management.running import describe_run, finish


class Command(commands.Command):
    help = "Rechnet alle noch nicht abgerechnete Lieferung bis zu einem Tag ab."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--until", type=commands.day_argument, required=True, help="Letzter abgerechneter Tag")
        parser.add_argument("--dry-run", action="store_true", help="Nur zur Probe rechnen")
        commands.add_business_date(parser)

    def run(self, **options: Any) -> Result:
        run = bill_runs.create_run(until=options["until"], on=options["on"], dry=options["dry_run"])
        return finish(run, quiet=options["json"])

    def describe(self, result: Result) -> str:
        return describe_run(result)
