"""What the three kinds of invoice say in the terms of EN 16931, from their document's content alone."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from billing.documents.letters import Head
from billing.invoices.bills.snapshot import Settlement, Snapshot
from billing.invoices.einvoice.invoice import Enclosure, Invoice, Preceding, TypeCode
from core.fields import masked_iban
from core.german import day, euro, quantity
from core.money import ZERO, total
from core.periods import Period
from core.tables.writing import as_csv
from tariffs.engine.lines import VatSum

if TYPE_CHECKING:  # These modules declare their kinds with the functions here.
    from billing.invoices.bills.corrections import CancellationLetter
    from billing.invoices.oneoffs.charges import OneOff

_TO_BE_KEPT = "Als Privatperson müssen Sie diese Rechnung zwei Jahre aufbewahren (§ 14b Abs. 1 Satz 5 UStG)."


def of_bill(bill: Snapshot) -> Invoice:
    """All that the bill deducts counts as paid (BT-113), so the amount due (BT-115) is the one on its first page."""
    settlement = bill.settlement
    return Invoice(
        number=bill.number,
        title=f"{bill.title} für Fernwärme",
        head=bill.head,
        period=bill.supply.period,
        calculation=bill.calculation,
        terms=_demand(bill.head, settlement.to_pay, bill.due_on) if settlement.to_pay else _credit(settlement),
        due_on=bill.due_on if settlement.to_pay else None,
        prepaid=bill.calculation.gross - settlement.to_pay + settlement.credit,
        notes=(*_standing_of(bill), *_deductions(bill), *_consumption(bill), *bill.notices),
        enclosure=_instalment_table(bill) if settlement.received_vat else None,
        preceding=tuple(Preceding(old.number, old.issued_on) for old in bill.replaces),
    )


def of_one_off(invoice: OneOff) -> Invoice:
    return Invoice(
        number=invoice.number,
        title="Rechnung",
        head=invoice.head,
        period=Period.of(invoice.performed_on, invoice.performed_on),
        calculation=invoice.calculation,
        terms=_demand(invoice.head, invoice.calculation.gross, invoice.due_on),
        due_on=invoice.due_on,
        notes=(
            f"Zu unserem Angebot {invoice.offer}." if invoice.offer else "",
            *invoice.times,
            _TO_BE_KEPT if invoice.to_be_kept else "",
        ),
    )


def of_cancellation(letter: CancellationLetter) -> Invoice:
    return Invoice(
        number=letter.number,
        title=f"Stornorechnung zur Rechnung {letter.cancelled} vom {day(letter.cancelled_on)}",
        head=letter.head,
        period=letter.period,
        calculation=letter.calculation.negated(),
        terms="Bitte zahlen Sie auf die stornierte Rechnung nichts mehr. Gezahltes bleibt auf Ihrem Vertragskonto.",
        prepaid=ZERO - total(part.gross for part in letter.received_vat),
        notes=(
            f"Grund: {letter.reason}",
            *(f"Aufgehoben ist auch die Anrechnung der Abschläge {_taxed(part)}." for part in letter.received_vat),
        ),
        type_code=TypeCode.CORRECTION,
        preceding=(Preceding(letter.cancelled, letter.cancelled_on),),
    )


def _demand(head: Head, amount: Decimal, due_on: date) -> str:
    if head.debit:
        return f"Wir ziehen {euro(amount)} am {day(due_on)} von Ihrem Konto {masked_iban(head.debit.iban)} ein."
    return f"Bitte überweisen Sie {euro(amount)} bis zum {day(due_on)}."


def _credit(settlement: Settlement) -> str:
    uses = (
        (settlement.against_claims, "verrechnen wir mit anderen offenen Beträgen"),
        (settlement.against_instalment, "verrechnen wir mit Ihrem nächsten Abschlag"),
        (settlement.to_refund, "zahlen wir Ihnen aus"),
        (settlement.kept, "bleiben als Guthaben stehen"),
    )
    return " ".join(f"{euro(amount)} {use}." for amount, use in uses if amount) or "Die Rechnung ist ausgeglichen."


def _taxed(part: VatSum) -> str:
    return (
        f"mit {quantity(part.rate)} % Umsatzsteuer: {euro(part.net)} netto, {euro(part.vat)} Umsatzsteuer, "
        f"{euro(part.gross)} brutto"
    )


def _standing_of(bill: Snapshot) -> Iterator[str]:
    for old in bill.replaces:
        yield f"Diese Rechnung ersetzt die stornierte Rechnung {old.number} vom {day(old.issued_on)}."
    if bill.provisional:
        yield "Die Preise sind vorläufig. Weichen die endgültigen ab, erhalten Sie eine neue Rechnung."


def _deductions(bill: Snapshot) -> Iterator[str]:
    """§ 14 (5) UStG wants the instalments deducted with their VAT, for which EN 16931 has no field."""
    settlement = bill.settlement
    for part in settlement.received_vat:
        yield f"Abgesetzt sind erhaltene Abschläge {_taxed(part)}."
    if settlement.received_vat:
        yield (
            f"Nach Abzug der Abschläge (§ 14 Abs. 5 UStG, siehe Anlage) bleiben {euro(bill.net_due)} netto, "
            f"{euro(bill.vat_due)} Umsatzsteuer, {euro(bill.balance)} brutto."
        )
    for amount, text in (
        (settlement.under_way, "Als gezahlt gelten Abschläge über {}, deren Lastschrift noch unterwegs ist."),
        (bill.paid_on_replaced, "Als gezahlt gilt Ihre Zahlung von {} auf die stornierte Rechnung."),
        (bill.other_credit, "Als gezahlt gilt Ihr Guthaben von {} auf dem Vertragskonto."),
        (settlement.closed, "Offene Abschläge über {} sind in dieser Rechnung enthalten und nicht mehr zu zahlen."),
        (settlement.still_open, "Unabhängig von dieser Rechnung sind auf Ihrem Vertragskonto noch {} offen."),
    ):
        if amount:
            yield text.format(euro(amount))


def _consumption(bill: Snapshot) -> Iterator[str]:
    yield (
        f"Verbrauch: {quantity(bill.kwh)} kWh. Preise: {bill.sheet}, Tarif „{bill.tariff}“. "
        "Zählerstände und Verbrauchsinformationen stehen in der PDF-Fassung dieser Rechnung."
    )
    if outlook := bill.outlook:
        yield f"Neuer Abschlag: {euro(outlook.amount)} ab {day(outlook.first_due)}, {outlook.per_year}-mal im Jahr."


def _instalment_table(bill: Snapshot) -> Enclosure:
    """The attachment that the BMF's letter of 15 October 2024 (Rn. 48) accepts for a final invoice."""
    rows: list[tuple[Any, ...]] = [
        *(("Leistung", part.rate, part.net, part.vat, part.gross) for part in bill.calculation.vat),
        *(
            ("Erhaltene Abschläge", part.rate, ZERO - part.net, ZERO - part.vat, ZERO - part.gross)
            for part in bill.settlement.received_vat
        ),
        ("Rest", "", bill.net_due, bill.vat_due, bill.balance),
    ]
    header = (f"Rechnung {bill.number}", "Steuersatz %", "Netto EUR", "Umsatzsteuer EUR", "Brutto EUR")
    return Enclosure("abschlaege.csv", "Erhaltene Abschläge und ihre Umsatzsteuer", as_csv(header, rows))
