"""A contract's invoices as the portal lists them, each with the state that the ledger gives its claim."""

from dataclasses import dataclass

from billing.documents.models import Document
from billing.invoices.models import Bill, Cancellation, OneOffInvoice
from billing.ledger import Claim, Standing


@dataclass(frozen=True, slots=True)
class InvoiceState:
    bill: Bill | OneOffInvoice
    claim: Claim | None
    """None once nothing of it is open."""

    @property
    def has_credit(self) -> bool:
        return isinstance(self.bill, Bill) and self.bill.balance < 0


@dataclass(frozen=True, slots=True)
class InvoiceRow:
    """A bill, a one-off invoice or a cancellation."""

    document: Document
    state: InvoiceState | None = None
    cancellation: Cancellation | None = None


def state_of(invoice: Bill | OneOffInvoice, standing: Standing) -> InvoiceState:
    return InvoiceState(invoice, standing.claim_of(invoice.entry_id))


def invoice_rows(standing: Standing, invoices: list[Bill | OneOffInvoice]) -> list[InvoiceRow]:
    """Lists the invoices and the contract's cancellations, newest first."""
    rows = [InvoiceRow(invoice.document, state_of(invoice, standing)) for invoice in invoices]
    cancellations = standing.contract.cancellations.select_related("document", "bill", "one_off")
    rows += [InvoiceRow(one.document, cancellation=one) for one in cancellations.defer("document__content")]
    return sorted(rows, key=lambda row: (row.document.dated, row.document.pk), reverse=True)
