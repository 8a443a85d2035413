"""The bill as a kind of document. Its content is in `snapshot`, which the models import."""

from typing import Any

from billing import ledger
from billing.documents.kinds import DocumentKind, Retention
from billing.documents.letters import girocode
from billing.invoices.bills.snapshot import Snapshot
from billing.invoices.disclosures.showing import disclosure_context
from billing.invoices.einvoice import cii, reading
from billing.invoices.letters import grouped
from billing.invoices.runs.outliers import percent
from core import german
from core.money import rounded
from tariffs.engine.consumption import is_estimated


def _context(bill: Snapshot) -> dict[str, Any]:
    head, settlement, supply, weights = bill.head, bill.settlement, bill.supply, bill.supply.profile.weights
    purpose = ledger.purpose(head.contract, bill.number)
    return {
        "bill": bill,
        "calculation": bill.calculation,
        "settlement": settlement,
        "outlook": bill.outlook,
        "groups": grouped(bill.calculation.lines),
        "change": percent(bill.kwh, bill.earlier.comparable_kwh) if bill.earlier else None,
        "apportioned": any(is_estimated(supply.tracks, line.period, supply.profile) for line in bill.calculation.lines),
        "month_shares": " · ".join(german.quantity(rounded(w * 1000 / sum(weights), 2)) for w in weights),
        "purpose": purpose,
        "girocode": girocode(head.sender, settlement.to_pay, purpose) if settlement.to_pay and not head.debit else "",
        **disclosure_context(bill),
    }


BILL = DocumentKind(
    key="bill",
    name="Wärmerechnung",
    series="R",
    content=Snapshot,
    context=_context,
    xml=cii.writer(reading.of_bill),
    payable=True,
    retention=Retention.VOUCHER,
    # What the engine made of a bill holds no text of anybody's, and `verify` prices it again.
    impersonal=("supply", "calculation"),
)
