"""The bill behind a row of a dry run, as a proof."""

from datetime import date

from billing.customers.models import Utility
from billing.documents import proofs, writing
from billing.invoices.bills.draft import Draft
from billing.invoices.bills.inputs import load_dossiers
from billing.invoices.bills.letter import BILL
from billing.invoices.disclosures.facts import Facts
from billing.invoices.models import BillRun, RunItem
from billing.invoices.runs.bill_runs import draft_periods
from core import german
from core.errors import Refusal
from core.periods import Period
from tariffs.catalog import Catalog


def of_row(item: RunItem, *, on: date) -> bytes:
    """Returns the bill that releasing the run on that day would issue for the row. Nothing is written."""
    day = max(on, item.run.until)
    draft = _draft_again(item, day)
    title = f"{draft.snapshot.title} {draft.bill.period}"
    document = writing.new_document(BILL, day, item.contract, title, draft.snapshot)
    return proofs.render([document], remark=_what_changed(item, draft))


def _draft_again(item: RunItem, on: date) -> Draft:
    """Drafts the contract's earlier periods of the run too, since each bill opens where the one before closes."""
    period = Period.of(item.first_day, item.last_day)
    run = BillRun(until=item.run.until, on=on, dry=True, whole_years=item.run.whole_years)
    catalog = Catalog()
    (dossier,) = load_dossiers([item.contract_id], on, catalog=catalog)
    for found, draft in draft_periods(dossier, run, Utility.get(), catalog, Facts()):
        if not draft:
            raise Refusal(f"Der Vertrag {item.contract} würde inzwischen zurückgehalten: {found.reason}")
        if draft.bill.period == period:
            return draft
    bills = item.contract.bills.filter(live=True, first_day__lt=period.end, last_day__gte=period.start)
    if numbers := german.listing(bill.number for bill in bills.order_by("first_day")):
        raise Refusal(f"Vertrag {item.contract}: Für {period} wurde inzwischen abgerechnet, mit {numbers}.")
    raise Refusal(
        f"Vertrag {item.contract}: Der Zeitraum {period} würde nicht mehr so abgerechnet. "
        "Bitte starten Sie einen neuen Probelauf."
    )


def _what_changed(item: RunItem, draft: Draft) -> str:
    if item.gross is None or item.balance is None:
        return ""
    if (item.gross, item.balance) == (draft.bill.gross, draft.snapshot.settlement.result):
        return ""
    return f"Seit dem Probelauf geändert; dort: brutto {german.euro(item.gross)}, Ergebnis {german.euro(item.balance)}."
