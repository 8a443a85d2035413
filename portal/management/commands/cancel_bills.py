from typing import Any

from django.core.management.base import CommandParser

from billing.invoices.bills import corrections
from billing.invoices.models import Bill, BillRun, OneOffInvoice
from core import commands, german
from core.commands import Result, add_business_date
from core.errors import Refusal


class Command(commands.Command):
    help = "Storniert eine Rechnung samt den späteren ihres Vertrags, oder einen ganzen Lauf."

    def add_arguments(self, parser: CommandParser) -> None:
        add_business_date(parser)
        target = parser.add_mutually_exclusive_group(required=True)
        target.add_argument("--number", help="Rechnungsnummer")
        target.add_argument("--run", type=int, help="Nummer des Laufs")
        parser.add_argument("--reason", required=True, help="Grund; steht auf der Stornorechnung")

    def run(self, **options: Any) -> Result:
        terms = {"reason": options["reason"].strip(), "on": options["on"]}
        if not 0 < len(terms["reason"]) <= 200:
            raise Refusal("Der Grund (--reason) hat 1 bis 200 Zeichen.")
        if run := BillRun.objects.filter(pk=options["run"]).first():
            return vars(corrections.cancel_run(run, **terms))
        if bill := Bill.objects.filter(number=options["number"]).first():
            return {"cancelled": len(corrections.cancel_bill(bill, **terms)), "refused": []}
        if invoice := OneOffInvoice.objects.filter(number=options["number"]).first():
            corrections.cancel_one_off(invoice, **terms)
            return {"cancelled": 1, "refused": []}
        raise Refusal(f"„{options['number'] or options['run']}“ gibt es nicht.")

    def describe(self, result: Result) -> str:
        return "\n".join(
            [f"Storniert: {german.counted(result['cancelled'], 'Rechnung', 'Rechnungen')}", *result["refused"]]
        )
