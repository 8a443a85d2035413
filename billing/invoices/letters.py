"""What the templates of invoices and plans need beyond the stored content."""

from typing import Any

from billing.documents.letters import girocode
from billing.invoices.bills.corrections import CancellationLetter
from billing.invoices.bills.snapshot import Snapshot
from billing.invoices.disclosures.showing import disclosure_context
from billing.invoices.oneoffs.charges import OneOff
from billing.invoices.plans import PlanNotice
from billing.invoices.runs.outliers import percent
from core import german
from core.money import rounded, total
from tariffs.engine.consumption import is_estimated
from tariffs.engine.lines import Line


def grouped(lines: tuple[Line, ...]) -> list[dict[str, Any]]:
    """The lines under the name of their price, with its sum."""
    groups = {
        name: [line for line in lines if line.name == name] for name in dict.fromkeys(line.name for line in lines)
    }
    return [{"name": name, "lines": own, "net": total(line.net for line in own)} for name, own in groups.items()]


def bill_context(content: dict[str, Any]) -> dict[str, Any]:
    bill = Snapshot.model_validate(content)
    head, settlement, supply, weights = bill.head, bill.settlement, bill.supply, bill.supply.profile.weights
    purpose = f"{bill.number} Vertrag {head.contract}"
    return {
        "bill": bill,
        "head": head,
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


def plan_context(content: dict[str, Any]) -> dict[str, Any]:
    notice = PlanNotice.model_validate(content)
    return {"plan": notice, "head": notice.head}


def one_off_context(content: dict[str, Any]) -> dict[str, Any]:
    invoice = OneOff.model_validate(content)
    head, calculation = invoice.head, invoice.calculation
    purpose = f"{invoice.number} Vertrag {head.contract}"
    return {
        "invoice": invoice,
        "head": head,
        "calculation": calculation,
        "groups": grouped(calculation.lines),
        "purpose": purpose,
        "girocode": girocode(head.sender, calculation.gross, purpose),
    }


def cancellation_context(content: dict[str, Any]) -> dict[str, Any]:
    storno = CancellationLetter.model_validate(content)
    calculation = storno.calculation.negated()
    return {"storno": storno, "head": storno.head, "calculation": calculation, "groups": grouped(calculation.lines)}
