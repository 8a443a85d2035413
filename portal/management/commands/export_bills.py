from typing import Any

from billing.documents.archive import ensure_file
from billing.invoices.models import Bill
from core import commands, german
from core.commands import Result, location


class Command(commands.Command):
    help = "Listet die gültigen Rechnungen nach Vertrag und Zeitraum."

    def run(self, **options: Any) -> Result:
        bills = Bill.objects.filter(live=True).select_related("contract", "document")
        rows = [_row(bill) for bill in bills.iterator()]
        return {"bills": sorted(rows, key=lambda row: (row["contract"], row["from"]))}

    def describe(self, result: Result) -> str:
        rows = [
            f"{row['number']}  {row['contract']}  {german.day(row['from'])} – {german.day(row['to'])}  "
            f"{german.euro(row['gross']):>14}  {row['pdf']}"
            for row in result["bills"]
        ]
        return "\n".join(rows) or "Es gibt noch keine Rechnungen."


def _row(bill: Bill) -> dict[str, Any]:
    return {
        "number": bill.number,
        "contract": bill.contract.number,
        "date": bill.issued_on,
        "from": bill.first_day,
        "to": bill.last_day,
        "kwh": bill.kwh,
        "net": bill.net,
        "vat": {str(part.rate): part.vat for part in bill.snapshot.calculation.vat},
        "gross": bill.gross,
        "paid": bill.paid,
        "balance": bill.balance,
        "due": bill.due_on,
        "next_instalment": bill.next_instalment,
        "pdf": location(ensure_file(bill.document).file),
        "xml": location(bill.document.xml),
    }
