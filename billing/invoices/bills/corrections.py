"""Cancels invoices with a Stornorechnung. The days of a cancelled bill are unbilled again, and its money stays.

So do the credit notes on it: what they had cleared of the bill waits for the new one.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, Literal

from django.db import transaction
from django.db.models import Max, Min, QuerySet

from billing import ledger
from billing.customers import alerts
from billing.customers.models import Contract, Utility
from billing.documents import writing
from billing.documents.kinds import DocumentKind, Retention
from billing.documents.letters import Head, Stored
from billing.invoices.bills import unsent
from billing.invoices.einvoice import cii, reading
from billing.invoices.letters import grouped
from billing.invoices.models import Bill, BillRun, Cancellation, CreditNote, OneOffInvoice
from billing.invoices.oneoffs.charges import ONE_OFF
from billing.invoices.runs import bill_runs
from billing.ledger import Account, Item
from billing.ledger.models import CREDIT_NOTES, Kind
from core import german
from core.batching import in_batches
from core.bulk import grouped as grouped_by
from core.errors import Refusal
from core.money import ZERO, total
from core.periods import DAY, Period, add_months
from tariffs.engine.lines import Calculation, VatSum

Invoice = Bill | OneOffInvoice
_OF_A_BILL = (Kind.BILL, Kind.DEDUCTION, Kind.CLOSING, Kind.CARRY)


class CancellationLetter(Stored):
    """The content of a Stornorechnung. Its figures are the cancelled invoice's, with their own signs."""

    format: Literal[1] = 1
    number: str
    head: Head
    reason: str
    cancelled: str
    cancelled_on: date
    period: Period
    supply: bool
    """It cancels a bill for heat, and a new one follows."""
    calculation: Calculation
    received_vat: tuple[VatSum, ...] = ()
    instalments_go_on: bool = True
    """False once supply has ended, or where no instalments are paid."""
    credit_notes: tuple[str, ...] = ()
    """The numbers of the live notes for the bill's days, which the customer keeps."""


def _context(storno: CancellationLetter) -> dict[str, Any]:
    calculation = storno.calculation.negated()
    return {"storno": storno, "calculation": calculation, "groups": grouped(calculation.lines)}


CANCELLATION = DocumentKind(
    key="cancellation",
    name="Stornorechnung",
    series="SR",
    content=CancellationLetter,
    context=_context,
    xml=cii.writer(reading.of_cancellation),
    sets_term=False,
    retention=Retention.VOUCHER,
)


def with_later(bill: Bill) -> QuerySet[Bill]:
    """Each bill opens where the one before closed, so the later ones fall with it. Newest first."""
    return bill.contract.bills.filter(live=True, first_day__gte=bill.first_day).order_by("-first_day")


def beyond_two_years(first_day: date, on: date) -> bool:
    """§ 21 (2) AVBFernwärmeV: errors are corrected for two years at most."""
    return first_day < add_months(on, -24)


def cancel_bill(bill: Bill, *, reason: str, on: date, by: int | None = None) -> list[Cancellation]:
    with ledger.edit([bill.contract_id], on, since=ledger.BEGINNING) as accounts:
        bills = list(with_later(bill).select_related("document"))
        if bill not in bills:
            raise Refusal(f"Die Rechnung {bill} ist schon storniert.")
        refuse_unless_free(accounts[bill.contract_id], bills, on)
        return _cancel([(accounts[bill.contract_id], bills)], reason, on, by)


def cancel_one_off(invoice: OneOffInvoice, *, reason: str, on: date, by: int | None = None) -> Cancellation:
    with ledger.edit([invoice.contract_id], on, since=ledger.BEGINNING) as accounts:
        if not OneOffInvoice.objects.filter(pk=invoice.pk, live=True).exists():
            raise Refusal(f"Die Rechnung {invoice} ist schon storniert.")
        refuse_unless_free(accounts[invoice.contract_id], [invoice], on)
        return _cancel([(accounts[invoice.contract_id], [invoice])], reason, on, by)[0]


@dataclass
class RunCancellation:
    cancelled: int = 0
    refused: list[str] = field(default_factory=list)


def refuse_unfinished(run: BillRun) -> None:
    if run.chunks.filter(done_at=None).exists():
        raise Refusal("Der Lauf ist noch nicht fertig.")


def cancel_run(run: BillRun, *, reason: str, on: date, by: int | None = None) -> RunCancellation:
    """Batch by batch, so it can be repeated after an interruption. A contract that is refused keeps its bills."""
    refuse_unfinished(run)
    outcome, own = RunCancellation(), run.bills.filter(live=True).order_by()
    for batch in in_batches(own.values_list("contract", flat=True).distinct()):
        with ledger.edit(batch, on, since=ledger.BEGINNING) as accounts:
            starts = dict(own.filter(contract__in=batch).values_list("contract").annotate(Min("first_day")))
            falling: dict[int, list[Bill]] = {}
            for bill in Bill.objects.filter(contract__in=starts, live=True).select_related("document"):
                if bill.first_day >= starts[bill.contract_id]:
                    falling.setdefault(bill.contract_id, []).append(bill)
            free = []
            for pk, bills in falling.items():
                try:
                    refuse_unless_free(accounts[pk], bills, on)
                    free.append((accounts[pk], sorted(bills, key=lambda bill: bill.first_day, reverse=True)))
                except Refusal as refusal:
                    outcome.refused.append(f"{accounts[pk].contract}: {refusal}")
            outcome.cancelled += len(_cancel(free, reason, on, by))
    heading = f"{run}: {german.counted(len(outcome.refused), 'Vertrag ließ', 'Verträge ließen')} sich nicht stornieren."
    text = "\n".join([heading, *outcome.refused[:10]]) if outcome.refused else ""
    alerts.tell(f"cancel:{run.pk}", text, "admin:invoices_billrun_changelist")
    return outcome


@transaction.atomic
def bill_again(contracts: QuerySet[Contract], *, on: date, dry: bool, by: int | None = None) -> list[BillRun]:
    """Runs for the cancelled days of these contracts, one for each day on which they end."""
    ends = Bill.objects.filter(contract__in=contracts, live=False).order_by().values_list("contract")
    by_end: dict[date, list[int]] = {}
    for pk, until in ends.annotate(Max("last_day")):
        by_end.setdefault(until, []).append(pk)
    due = {until: ids for until, among in by_end.items() if (ids := bill_runs.contracts_to_bill(until, among=among))}
    if not due:
        raise Refusal("Alle stornierten Zeiträume sind schon neu abgerechnet.")
    return [bill_runs.create_run(until=until, on=on, dry=dry, among=ids, by=by) for until, ids in sorted(due.items())]


def _items(account: Account, invoice: Invoice) -> list[Item]:
    own = (item for item in account.of_kind(*_OF_A_BILL, Kind.CHARGE) if not item.entry.taken_over)
    return [item for item in own if item.entry.reference == invoice.number]


def _own(account: Account, invoice: Invoice) -> list[Item]:
    """Lists the items that a payment on the invoice, or a refund from it, would have cleared."""
    return [item for item in _items(account, invoice) if not (item.is_claim and item.entry.kind == Kind.CARRY)]


def payable(account: Account, bills: Iterable[Bill]) -> Decimal:
    """Sums up what is still to pay on these bills, and on the instalments of their days."""
    items = (item for bill in bills for item in (*_items(account, bill), *account.instalments(bill.period)))
    return total(item.payable for item in items if item.is_claim and not item.awaits_bill)


def refuse_unless_free(account: Account, invoices: Iterable[Invoice], on: date) -> None:
    for invoice in invoices:
        if on < invoice.issued_on:
            raise Refusal(
                f"Die Rechnung {invoice} ist vom {german.day(invoice.issued_on)}; das Storno kann nicht älter sein."
            )
        for item in _items(account, invoice):
            if item.in_debit:
                raise Refusal(
                    f"Für die Rechnung {invoice} ist eine Lastschrift oder Auszahlung unterwegs. "
                    "Ziehen Sie die Datei zurück, oder warten Sie ihre Buchung ab."
                )
            if item.deferred and item.open:
                raise Refusal(
                    f"Die Rechnung {invoice} ist gestundet. Bitte heben Sie zuerst die Stundung auf; die neue Rechnung "
                    "können Sie danach wieder stunden."
                )
            if item.cleared_by(Kind.WRITE_OFF):
                raise Refusal(f"Die Rechnung {invoice} ist ausgebucht. Bitte stornieren Sie zuerst die Ausbuchung.")


def cancel_to_replace(account: Account, bill: Bill, *, reason: str, on: date, by: int | None) -> Cancellation:
    """Cancels one bill of a whole, locked account. Its days stay billed, so the caller bills them anew at once."""
    return _cancel([(account, [bill])], reason, on, by, unbill=False)[0]


def _cancel(
    work: Sequence[tuple[Account, Sequence[Invoice]]], reason: str, on: date, by: int | None, *, unbill: bool = True
) -> list[Cancellation]:
    utility, made = Utility.get(), []
    numbers = iter(CANCELLATION.take_numbers(on, sum(len(invoices) for _, invoices in work)))
    live_notes = CreditNote.objects.filter(contract__in=[account.contract.pk for account, _ in work], live=True)
    notes = grouped_by(live_notes.order_by("pk"), "contract_id")
    unnoticed = {}
    for account, invoices in work:
        head, reopened = Head.of(utility, account.contract, on), list[Item]()
        for invoice, number in zip(invoices, numbers, strict=False):
            money_moved = any(item.cleared_by(Kind.PAYMENT, Kind.REFUND) for item in _own(account, invoice))
            for item in _items(account, invoice):
                reopened += _reopened_by(account, item)
                account.reverse(item, on, f"Storno: {item.entry.text}", reference=number, created_by_id=by)
            content = _content(account, invoice, number, head, reason, notes[account.contract.pk])
            made.append(_cancellation(account.contract, invoice, content, by))
            if not money_moved:
                unnoticed[invoice.document_id] = made[-1].document
        if isinstance(newest := invoices[0], Bill):
            for item in (item for item in reopened if item.open):
                item.set_state(awaits_bill=max(newest.last_day, item.awaits_bill or date.min))
            if unbill:
                _mark_unbilled(account, invoices[-1])
        ledger.review_costs(account, ledger.BEGINNING, keep_overpayments=not unbill)
    ledger.save(account for account, _ in work)
    Bill.objects.filter(pk__in=[one.bill_id for one in made if one.bill_id]).update(live=False)
    OneOffInvoice.objects.filter(pk__in=[one.one_off_id for one in made if one.one_off_id]).update(live=False)
    writing.store(one.document for one in made)
    unsent.keep_back(unnoticed)
    return Cancellation.objects.bulk_create(made)


def _reopened_by(account: Account, item: Item) -> list[Item]:
    """Lists what will wait for the new bill once this is reversed: the claims it cleared, or the notes that did so."""
    partners = [entry for entry, _ in item.partners()]
    if item.is_claim:
        partners = [entry for entry in partners if entry.kind in CREDIT_NOTES]
    return [account.item_of(entry) for entry in partners]


def _mark_unbilled(account: Account, oldest: Invoice) -> None:
    """Gives the instalments of the cancelled bills back, and voids those that only a final bill had kept."""
    assert isinstance(oldest, Bill)
    is_first = oldest.first_day <= account.contract.billing_starts
    account.mark_billed(None if is_first else oldest.first_day - DAY)
    ledger.void_instalments(account)


def _content(
    account: Account, invoice: Invoice, number: str, head: Head, reason: str, notes: Iterable[CreditNote]
) -> CancellationLetter:
    received: tuple[VatSum, ...] = ()
    kept: tuple[str, ...] = ()
    coming = ledger.planned(account.contract, account.plans, add_months(head.dated, 12), after=head.dated)
    if isinstance(invoice, Bill):
        period, calculation = invoice.period, invoice.snapshot.calculation
        received = invoice.snapshot.settlement.received_vat
        kept = tuple(note.number for note in notes if note.period.overlap(period))
    else:
        period = Period.of(invoice.performed_on, invoice.performed_on)
        calculation = ONE_OFF.read(invoice.document.content).calculation
    return CancellationLetter(
        number=number, head=head, reason=reason, cancelled=invoice.number, cancelled_on=invoice.issued_on,
        period=period, supply=isinstance(invoice, Bill), calculation=calculation, received_vat=received,
        instalments_go_on=bool(coming), credit_notes=kept,
    )  # fmt: skip


def _cancellation(contract: Contract, invoice: Invoice, content: CancellationLetter, by: int | None) -> Cancellation:
    title = f"Stornorechnung zu {invoice}"
    document = writing.new_document(CANCELLATION, content.head.dated, contract, title, content, number=content.number)
    return Cancellation(
        contract=contract, **{"bill" if content.supply else "one_off": invoice}, number=content.number,
        issued_on=content.head.dated, gross=ZERO - invoice.gross, reason=content.reason, document=document,
        created_by_id=by,
    )  # fmt: skip
