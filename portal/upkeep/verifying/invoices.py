"""Checks bills, one-off invoices and cancellations against their documents and entries."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any

from django.db.models import QuerySet

from billing.invoices.bills.corrections import CancellationLetter
from billing.invoices.bills.issue import hash_of
from billing.invoices.bills.snapshot import Prices, Snapshot
from billing.invoices.models import Bill, Cancellation, OneOffInvoice, PriceBasis
from billing.invoices.oneoffs.charges import OneOff
from core.errors import Refusal
from portal.upkeep.verifying.report import Report
from portal.upkeep.verifying.selection import batches
from tariffs.engine.contracts import without_changes
from tariffs.engine.lines import Calculation
from tariffs.engine.pricing import price_supply
from tariffs.engine.version import ENGINE_VERSION

_UNREADABLE = (Refusal, ValueError, LookupError, TypeError, ArithmeticError)
_OF_INVOICE = ("document", "entry__reversal", "cancellation")


def check_bills(report: Report, ids: Iterable[int] | None) -> None:
    prices = cache(_prices)
    bills = Bill.objects.select_related(*_OF_INVOICE)
    _each(report, "bills", bills, ids, lambda bill: _bill(bill, prices, report))


def check_one_offs(report: Report, ids: Iterable[int] | None) -> None:
    _each(report, "one_offs", OneOffInvoice.objects.select_related(*_OF_INVOICE), ids, _one_off)


def check_cancellations(report: Report, ids: Iterable[int] | None) -> None:
    cancellations = Cancellation.objects.select_related("document", "bill", "one_off")
    _each(report, "cancellations", cancellations, ids, _cancellation)


def _each(
    report: Report, subject: str, rows: QuerySet, ids: Iterable[int] | None, check: Callable[[Any], Iterator[str]]
) -> None:
    for batch in batches(rows, ids):
        for row in batch:
            report.checked[subject] += 1
            try:
                faults = list(check(row))
            except _UNREADABLE as error:
                faults = [f"Die gespeicherten Angaben lassen sich nicht nachrechnen ({type(error).__name__})."]
            for fault in faults:
                report.add(subject, row.pk, f"Rechnung {row}: {fault}")


def _prices(sha256: str) -> Prices | None:
    content = PriceBasis.objects.get(pk=sha256).content
    return Prices.model_validate(content) if hash_of(content) == sha256 else None


def _bill(bill: Bill, prices: Callable[[str], Prices | None], report: Report) -> Iterator[str]:
    snapshot = bill.snapshot
    basis = prices(bill.basis_id)
    if not basis:
        yield "Die gespeicherten Preise passen nicht zu ihrer Prüfsumme."
        return
    if snapshot.engine < ENGINE_VERSION:
        report.checked["older_engine"] += 1
    elif snapshot.engine > ENGINE_VERSION:
        yield f"Sie nennt den Rechenkern {snapshot.engine}; installiert ist erst der Rechenkern {ENGINE_VERSION}."
    elif not _prices_alike(snapshot, basis):
        yield "Neu berechnet ergeben sich andere Zeilen."
    stated = (snapshot.supply.period, snapshot.supply.consumed(snapshot.supply.period), snapshot.settlement.received)
    if (bill.period, bill.kwh, bill.paid) != stated or snapshot.kwh != bill.kwh:
        yield "Zeitraum, Verbrauch oder Abschläge weichen vom Beleg ab."
    yield from _invoice(bill, snapshot.number, snapshot.calculation)


def _prices_alike(snapshot: Snapshot, basis: Prices) -> bool:
    again = price_supply(without_changes(basis.sheet, snapshot.objected), snapshot.supply, basis.vat)
    # An abatement follows from an outage, not from the prices; it is checked as arithmetic only.
    return list(again.lines) == [line for line in snapshot.calculation.lines if line.role != "abatement"]


def _one_off(invoice: OneOffInvoice) -> Iterator[str]:
    content = OneOff.model_validate(invoice.document.content)
    yield from _invoice(invoice, content.number, content.calculation)


def _invoice(invoice: Bill | OneOffInvoice, number: str, calculation: Calculation) -> Iterator[str]:
    lines = list(calculation.lines)
    if any(line.net != line.amount for line in lines) or Calculation.of(lines).vat != calculation.vat:
        yield "Zeilen, Umsatzsteuer und Summen passen nicht zusammen."
    if (invoice.number, invoice.net, invoice.gross) != (number, calculation.net, calculation.gross):
        yield "Nummer oder Betrag weichen vom Beleg ab."
    if (invoice.entry.reference, invoice.entry.amount) != (number, calculation.gross):
        yield "Die Buchung weicht vom Beleg ab."
    if {hasattr(invoice, "cancellation"), hasattr(invoice.entry, "reversal")} != {not invoice.live}:
        yield "Gültigkeit, Stornorechnung und Stornobuchung widersprechen einander."


def _cancellation(cancellation: Cancellation) -> Iterator[str]:
    storno = CancellationLetter.model_validate(cancellation.document.content)
    invoice = cancellation.bill or cancellation.one_off
    if not invoice or (storno.number, storno.cancelled, storno.calculation.gross, -cancellation.gross) != (
        cancellation.number, invoice.number, invoice.gross, invoice.gross,
    ):  # fmt: skip
        yield "Sie passt nicht zur stornierten Rechnung."
