from argparse import ArgumentTypeError
from decimal import Decimal
from typing import Any

from django.core.management.base import CommandParser

from billing.invoices.credits import runs, summaries
from billing.invoices.models import CreditRun, CreditUse
from billing.ledger.models import Kind
from core import commands, german, numerals
from core.commands import Result


def _percent(text: str) -> Decimal:
    try:
        return numerals.parse_number(text.strip().removesuffix("%"), "." if "." in text else ",")
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None


class Command(commands.Command):
    help = "Gewährt jedem Vertrag einen Prozentsatz seines Umsatzes, etwa als Rückvergütung einer Genossenschaft."

    def add_arguments(self, parser: CommandParser) -> None:
        day = commands.day_argument
        parser.add_argument("--percent", type=_percent, required=True, help="Prozent vom Nettoumsatz")
        parser.add_argument("--from", type=day, required=True, help="Es zählen Rechnungen, die ab diesem Tag enden")
        parser.add_argument("--until", type=day, required=True, help="… und bis zu diesem Tag")
        parser.add_argument("--title", required=True, help="Überschrift des Briefs, etwa „Rückvergütung 2025“")
        parser.add_argument("--members", action="store_true", help="Nur für Kunden mit einer Mitgliedsnummer")
        parser.add_argument("--goodwill", action="store_true", help="Als Preisnachlass buchen, nicht als Bonus")
        parser.add_argument("--pay-out", action="store_true", help="Nur mit schon fälligen Beträgen verrechnen")
        parser.add_argument("--dry-run", action="store_true", help="Nur die Vorschau berechnen")
        commands.add_business_date(parser)

    def run(self, **options: Any) -> Result:
        on = options["on"]
        run = runs.create_run(
            title=options["title"],
            percent=options["percent"],
            first_day=options["from"],
            last_day=options["until"],
            members_only=options["members"],
            kind=Kind.GOODWILL if options["goodwill"] else Kind.BONUS,
            use=CreditUse.PAY_OUT if options["pay_out"] else CreditUse.SET_OFF,
            on=on,
        )
        runs.finish(run.pk, on)
        if not options["dry_run"]:
            runs.release(run, on=on)
            runs.finish(run.pk, on)
        return {"run": run.pk, "dry_run": options["dry_run"], **_figures(run)}

    def describe(self, result: Result) -> str:
        done = "Vorschau, nichts gebucht" if result["dry_run"] else "Gebucht"
        lines = [
            f"{done}: {german.euro(result['gross'])} für {german.counted(result['credits'], 'Vertrag', 'Verträge')}",
            f"Netto: {german.euro(result['net'])} von {german.euro(result['turnover'])} Umsatz",
            f"Auszuzahlen: {german.euro(result['to_refund'])}",
            f"Ohne Betrag: {german.counted(result['left_out'], 'Vertrag', 'Verträge')}",
            *result["warnings"],
        ]
        to_check = [f"  {row['contract']}: {row['remark']}" for row in result["contracts"] if row["needs_look"]]
        return "\n".join([*lines, "Zu prüfen:", *to_check] if to_check else lines)


def _figures(run: CreditRun) -> Result:
    summary = summaries.summary(run)
    items = run.items.select_related("contract", "note").order_by("contract__number")
    return {
        "credits": summary.credits,
        "left_out": summary.left_out,
        "turnover": summary.turnover,
        "net": summary.net,
        "gross": summary.gross,
        "to_refund": summary.to_refund,
        "warnings": summaries.warnings(run),
        "contracts": [
            {
                "contract": item.contract.number,
                "number": item.note.number if item.note else None,
                "net": item.net,
                "gross": item.gross,
                "remark": item.remark,
                "needs_look": item.needs_look,
            }
            for item in items
        ],
    }
