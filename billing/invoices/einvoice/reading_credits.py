"""What a credit note and its cancellation say in the terms of EN 16931, from their document's content alone."""

from typing import TYPE_CHECKING

from billing.invoices.einvoice.invoice import Invoice, Preceding, TypeCode
from core.german import day, listing

if TYPE_CHECKING:  # That module declares its kinds with the functions here.
    from billing.invoices.credits.letters import CreditCancellationLetter, CreditLetter


def of_credit_note(letter: CreditLetter) -> Invoice:
    """Reads a commercial credit, whose amounts are positive and which names its bills (BG-3)."""
    bills = listing(f"{bill.number} vom {day(bill.issued_on)}" for bill in letter.bills)
    return Invoice(
        type_code=TypeCode.CREDIT_NOTE,
        number=letter.number,
        title=letter.title,
        head=letter.head,
        period=letter.period,
        calculation=letter.calculation,
        terms=" ".join(letter.uses),
        notes=(
            f"Minderung des Entgelts (§ 17 UStG) zu {bills}.",
            letter.reason and f"Grund: {letter.reason}",
            letter.member_number and f"Mitgliedsnummer: {letter.member_number}",
        ),
        preceding=tuple(Preceding(bill.number, bill.issued_on) for bill in letter.bills),
    )


def of_credit_cancellation(letter: CreditCancellationLetter) -> Invoice:
    """Reads a correction that charges the note's amounts again. What is not asked for now counts as paid (BT-113)."""
    return Invoice(
        type_code=TypeCode.CORRECTION,
        number=letter.number,
        title=f"Storno zu {letter.title} {letter.cancelled} vom {day(letter.cancelled_on)}",
        head=letter.head,
        period=letter.period,
        calculation=letter.calculation,
        terms=" ".join(letter.effects),
        due_on=letter.due_on if letter.to_pay else None,
        prepaid=letter.calculation.gross - letter.to_pay,
        notes=(f"Grund: {letter.reason}",),
        preceding=(Preceding(letter.cancelled, letter.cancelled_on),),
    )
