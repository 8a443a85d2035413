"""Checks what is stored against itself: bills against their snapshots, the ledger, numbers and files."""

import hashlib
from collections import Counter as Tally
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from django.core.files.storage import default_storage
from django.db import connection

from billing import ledger
from billing.accounting.models import ReportFile
from billing.customers.models import Contract
from billing.documents.models import Document
from billing.invoices.bills.corrections import CancellationLetter
from billing.invoices.bills.issue import hash_of
from billing.invoices.bills.snapshot import Prices
from billing.invoices.models import Bill, Cancellation, OneOffInvoice, PriceBasis
from billing.invoices.oneoffs.charges import OneOff
from core import german, guards
from core.batching import in_batches
from core.errors import Refusal
from core.models import Counter, ErasurePass
from tariffs.engine.contracts import without_changes
from tariffs.engine.lines import Calculation
from tariffs.engine.pricing import price_supply

_SERIES: dict[str, Any] = {"R": Bill, "E": OneOffInvoice, "SR": Cancellation}
_UNREADABLE = (Refusal, ValueError, LookupError, TypeError, ArithmeticError)


@dataclass
class Report:
    checked: Tally[str] = field(default_factory=Tally)
    faults: list[str] = field(default_factory=list)


def verify() -> Report:
    """Only reads. While others write, a fault that a second look does not find again was none."""
    report = Report()
    if missing := guards.missing(connection):
        report.faults.append(f"Der Schreibschutz fehlt für {german.listing(missing)}. „migrate“ setzt ihn wieder.")
    if ErasurePass.objects.exists():
        report.faults.append("Der Schreibschutz für Texte ist aufgehoben: Die Tabelle core_erasurepass muss leer sein.")
    prices = cache(_prices)
    _each(report, "bills", Bill, lambda bill: _bill(bill, prices))
    _each(report, "one_offs", OneOffInvoice, _one_off)
    _each(report, "cancellations", Cancellation, _cancellation)
    for batch in in_batches(Contract.objects.order_by("pk").values_list("pk", flat=True)):
        accounts = ledger.history(batch).values()
        report.checked["entries"] += sum(len(account.items) for account in accounts)
        report.faults += (f"Konto {account.contract}: {fault}" for account, fault in ledger.faults(accounts))
    report.faults += _numbers()
    _files(report)
    return report


def _each(report: Report, name: str, model: Any, check: Callable[[Any], Iterator[str]]) -> None:
    related = ("bill__document", "one_off__document") if model is Cancellation else ("entry__reversal", "cancellation")
    for row in model.objects.select_related("document", *related).order_by("pk").iterator(200):
        report.checked[name] += 1
        try:
            faults = list(check(row))
        except _UNREADABLE as error:
            faults = [f"Die gespeicherten Angaben lassen sich nicht nachrechnen ({type(error).__name__})."]
        report.faults += (f"Rechnung {row}: {fault}" for fault in faults)


def _prices(sha256: str) -> Prices | None:
    content = PriceBasis.objects.get(pk=sha256).content
    return Prices.model_validate(content) if hash_of(content) == sha256 else None


def _bill(bill: Bill, prices: Callable[[str], Prices | None]) -> Iterator[str]:
    snapshot, basis = bill.snapshot, prices(bill.basis_id)
    if not basis:
        yield "Die gespeicherten Preise passen nicht zu ihrer Prüfsumme."
        return
    again = price_supply(without_changes(basis.sheet, snapshot.objected), snapshot.supply, basis.vat)
    # An abatement follows from an outage, not from the prices; it is checked as arithmetic only.
    if list(again.lines) != [line for line in snapshot.calculation.lines if line.role != "abatement"]:
        yield "Neu berechnet ergeben sich andere Zeilen."
    stated = (snapshot.supply.period, snapshot.supply.consumed(snapshot.supply.period), snapshot.settlement.received)
    if (bill.period, bill.kwh, bill.paid) != stated or snapshot.kwh != bill.kwh:
        yield "Zeitraum, Verbrauch oder Abschläge weichen vom Beleg ab."
    yield from _invoice(bill, snapshot.number, snapshot.calculation)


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


def _numbers() -> Iterator[str]:
    counters = dict(Counter.objects.values_list("prefix", "last"))
    for series, model in _SERIES.items():
        used: dict[str, set[int]] = {prefix: set() for prefix in counters if prefix.rpartition("-")[0] == series}
        for number in model.objects.order_by().values_list("number", flat=True).iterator():
            prefix, _, digits = number.rpartition("-")
            used.setdefault(prefix, set()).add(int(digits) if digits.isdecimal() else 0)
        for prefix, found in sorted(used.items()):
            expected = set(range(1, counters.get(prefix, 0) + 1))
            for wrong, cause in ((expected - found, "fehlen"), (found - expected, "wurden nie vergeben")):
                if wrong:
                    listed = ", ".join(map(str, sorted(wrong)[:10])) + (" …" if len(wrong) > 10 else "")
                    yield f"Nummernkreis {prefix}: Diese Nummern {cause}: {listed}."


def _files(report: Report) -> None:
    documents = Document.objects.order_by()
    report.checked["unrendered"] = documents.filter(sha256="").count()
    for rows in (
        documents.exclude(sha256="").values_list("reference", "file", "sha256"),
        documents.exclude(xml_sha256="").values_list("reference", "xml", "xml_sha256"),
        ReportFile.objects.values_list("name", "file", "sha256"),
    ):
        for label, name, sha256 in rows.iterator():
            report.checked["files"] += 1
            try:
                with default_storage.open(name) as file:
                    if hashlib.sha256(file.read()).hexdigest() != sha256:
                        report.faults.append(f"Dokument {label}: Die Datei {name} wurde verändert.")
            except OSError:
                report.faults.append(f"Dokument {label}: Die Datei {name} fehlt oder ist nicht lesbar.")
