"""A contract's invoices as the portal lists them, each with the state that the ledger gives its claim."""

from dataclasses import dataclass

from billing.documents.models import Document
from billing.invoices.models import Bill, Cancellation, CreditCancellation, CreditNote, OneOffInvoice
from billing.ledger import Claim, Item, Standing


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
    """A bill, a one-off invoice, a credit note, or the cancellation of one of them."""

    document: Document
    state: InvoiceState | None = None
    cancellation: Cancellation | None = None
    note: CreditNote | None = None
    credit: Item | None = None
    """The note's item, while some of it is neither set off nor paid out."""
    note_cancellation: CreditCancellation | None = None


def state_of(invoice: Bill | OneOffInvoice, standing: Standing) -> InvoiceState:
    return InvoiceState(invoice, standing.claim_of(invoice.entry_id))


def invoice_rows(standing: Standing, invoices: list[Bill | OneOffInvoice]) -> list[InvoiceRow]:
    """Lists the invoices and the contract's credit notes and cancellations, newest first."""
    rows = [InvoiceRow(invoice.document, state_of(invoice, standing)) for invoice in invoices]
    cancellations = standing.contract.cancellations.select_related("document", "bill", "one_off")
    rows += [InvoiceRow(one.document, cancellation=one) for one in cancellations.defer("document__content")]
    rows += _credit_rows(standing)
    return sorted(rows, key=lambda row: (row.document.dated, row.document.pk), reverse=True)


def _credit_rows(standing: Standing) -> list[InvoiceRow]:
    open_credits = {item.entry.pk: item for item in standing.account.open_credits()}
    notes = standing.contract.credit_notes.select_related("document", "cancellation__document")
    rows = []
    for note in notes.defer("document__content", "cancellation__document__content"):
        rows.append(InvoiceRow(note.document, note=note, credit=open_credits.get(note.entry_id)))
        if not note.live:
            rows.append(InvoiceRow(note.cancellation.document, note_cancellation=note.cancellation))
    return rows
