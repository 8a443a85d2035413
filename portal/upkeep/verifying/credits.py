"""Checks credit notes and their cancellations against their documents, entries and bills."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

from billing.invoices.credits.letters import CREDIT_CANCELLATION, CREDIT_NOTE, CreditLetter
from billing.invoices.models import CreditNote
from core.money import total
from portal.upkeep.verifying.report import Report
from portal.upkeep.verifying.selection import batches
from tariffs.engine.lines import Calculation


def check_credit_notes(report: Report, ids: Iterable[int] | None) -> None:
    notes = CreditNote.objects.select_related("document", "entry__reversal", "cancellation__document")
    for batch in batches(notes.prefetch_related("credited__bill"), ids):
        for note in batch:
            report.checked["credit_notes"] += 1
            try:
                faults = list(_faults(note))
            except (ValueError, LookupError, ArithmeticError) as error:
                faults = [f"Die gespeicherten Angaben lassen sich nicht nachrechnen ({type(error).__name__})."]
            for fault in faults:
                report.add("credit_notes", note.pk, f"Preisnachlass {note}: {fault}")


def _faults(note: CreditNote) -> Iterator[str]:
    letter = CREDIT_NOTE.read(note.document.content)
    yield from _of_amounts(note, letter)
    named = [(row.bill.number, row.bill.net, row.bill.contract_id) for row in note.credited.all()]
    if named != [(bill.number, bill.net, note.contract_id) for bill in letter.bills]:
        yield "Der Beleg nennt andere Rechnungen, als vermerkt sind."
    if {hasattr(note, "cancellation"), hasattr(note.entry, "reversal")} != {not note.live}:
        yield "Gültigkeit, Storno und Stornobuchung widersprechen einander."
    elif not note.live:
        storno = CREDIT_CANCELLATION.read(note.cancellation.document.content)
        numbers = {storno.number, note.cancellation.number, note.entry.reversal.reference}
        if len(numbers) > 1 or (storno.cancelled, storno.calculation) != (note.number, letter.calculation):
            yield f"Das Storno {note.cancellation} passt nicht zu ihm."


def _of_amounts(note: CreditNote, letter: CreditLetter) -> Iterator[str]:
    calculation = letter.calculation
    lines = list(calculation.lines)
    if any(line.net != line.amount for line in lines) or Calculation.of(lines).vat != calculation.vat:
        yield "Zeilen, Umsatzsteuer und Summen passen nicht zusammen."
    if (note.number, note.net, note.gross) != (letter.number, calculation.net, calculation.gross):
        yield "Nummer oder Betrag weichen vom Beleg ab."
    entry = note.entry
    by_rate = total(map(Decimal, entry.gross_by_rate.values()))
    if (entry.reference, entry.kind, -entry.amount, -by_rate) != (note.number, note.kind, note.gross, note.gross):
        yield "Die Buchung weicht vom Beleg ab."
