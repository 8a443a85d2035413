from typing import Any

from django.core.management.base import CommandParser

from billing.accounting import reconciliation
from billing.accounting.models import Report
from core import german
from core.commands import Result
from portal.management.reporting import ReportCommand


class Command(ReportCommand):
    help = "Schreibt alle noch nicht exportierten Buchungen bis zu einem Tag als DATEV-Buchungsstapel."
    kind = Report.Kind.DATEV

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--full", action="store_true", help="Alle Vertragskonten von Beginn an neu berechnen")

    def run(self, **options: Any) -> Result:
        report = self.make(options, full=options["full"])
        lines = reconciliation.lines(report)
        return {
            "export": report.pk,
            "postings": report.postings.count(),
            "recomputed": report.totals.get("recomputed", 0),
            "reconciled": not any(line.difference for line in lines),
            "totals": {line.code: {"ledger": line.ledger, "exported": line.exported} for line in lines},
            "files": self.files(report, options["into"]),
        }

    def summary(self, result: Result) -> list[str]:
        return [
            f"Export {result['export']}: {german.counted(result['postings'], 'neue Buchung', 'neue Buchungen')}",
            f"Von Beginn an neu berechnet: {german.counted(result['recomputed'], 'Vertragskonto', 'Vertragskonten')}",
            f"{'':52}{'Vertragskonten':>18}{'Alle Exporte':>18}",
            *(
                f"{reconciliation.LINES[code]:52}{german.euro(sums['ledger']):>18}{german.euro(sums['exported']):>18}"
                for code, sums in result["totals"].items()
            ),
            "Die Summen stimmen überein." if result["reconciled"] else "Achtung: Die Summen weichen voneinander ab.",
        ]
