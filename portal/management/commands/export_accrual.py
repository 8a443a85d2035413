from decimal import Decimal
from typing import Any

from django.core.management.base import CommandParser

from billing.accounting import accruals, datev, reports
from billing.accounting.models import Report
from core import german
from core.commands import Result
from core.money import total
from portal.management.reporting import ReportCommand


class Command(ReportCommand):
    help = "Grenzt die bis zu einem Tag gelieferte und noch nicht abgerechnete Wärme ab."
    kind = Report.Kind.ACCRUAL

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--datev", action="store_true", help="Auch Buchung und Auflösung für DATEV exportieren")

    def run(self, **options: Any) -> Result:
        if options["datev"]:
            datev.refuse_unready(options["until"] or options["on"])
        report = self.make(options)
        made = [report, reports.export_accrual(report, on=options["on"])] if options["datev"] else [report]
        networks, failed = accruals.by_network(report), accruals.listed(report).exclude(problem="")
        return {
            "day": report.day,
            "contracts": sum(network.contracts for network in networks),
            "kwh": sum((network.kwh for network in networks), Decimal(0)),
            "net": total(network.net for network in networks),
            "not_estimated": [{"contract": row.contract.number, "reason": row.problem} for row in failed],
            "files": [path for one in made for path in self.files(one, options["into"])],
        }

    def summary(self, result: Result) -> list[str]:
        return [
            f"Zum {german.day(result['day'])} nicht abgerechnet: {german.quantity(result['kwh'])} kWh, "
            f"{german.euro(result['net'])} netto, {german.counted(result['contracts'], 'Vertrag', 'Verträge')}",
            f"Davon nicht geschätzt: {german.number(len(result['not_estimated']))}",
            *(f"  {row['contract']}: {row['reason']}" for row in result["not_estimated"]),
        ]
