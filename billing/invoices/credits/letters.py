"""The credit note and its cancellation as kinds of document."""

from datetime import date
from decimal import Decimal
from typing import Any, Literal

from billing import ledger
from billing.documents.kinds import DocumentKind, Retention
from billing.documents.letters import Head, Stored, girocode
from billing.invoices.einvoice import cii, reading_credits
from billing.ledger import Item
from billing.ledger.models import Kind
from core import german
from core.fields import masked_iban
from core.money import total
from core.periods import Period
from tariffs.engine.lines import Calculation

_RESTS = {
    "held": "; dazu erhalten Sie gesondert Nachricht",
    "awaits_bill": "; das berücksichtigt die neue Rechnung",
    "deferred": "; es gelten die Termine Ihrer Stundung oder Ihres Ratenplans",
}


class NamedBill(Stored):
    number: str
    issued_on: date
    period: Period
    net: Decimal


class ClaimChange(Stored):
    """A claim that a note clears, or that its cancellation opens again."""

    text: str
    amount: Decimal
    left: Decimal
    """What there is to pay of the claim afterwards."""
    due_on: date
    rests: Literal["", "held", "awaits_bill", "deferred"] = ""
    """Why the customer is not asked to pay by `due_on`."""

    @classmethod
    def of(cls, claim: Item, amount: Decimal) -> ClaimChange:
        entry = claim.entry
        text = f"Rechnung {entry.reference}" if entry.kind in (Kind.BILL, Kind.CHARGE) else entry.text
        if entry.kind == Kind.REFUND:
            text = f"Unsere Auszahlung vom {german.day(entry.booked_on)}"
        due_on = max(entry.due_on, (claim.state and claim.state.rests_until) or date.min)
        return cls(text=text, amount=amount, left=claim.payable, due_on=due_on, rests=_why_it_rests(claim))

    @property
    def when(self) -> str:
        """Ends a sentence on an open amount with when it is to be paid."""
        return _RESTS[self.rests] if self.rests else f", fällig am {german.day(self.due_on)}"


def _why_it_rests(claim: Item) -> Literal["", "held", "awaits_bill", "deferred"]:
    if claim.hold:
        return "held"
    if claim.awaits_bill:
        return "awaits_bill"
    return "deferred" if claim.deferred else ""


class CreditLetter(Stored):
    """The content of a credit note. Its amounts are positive, and in the customer's favour."""

    format: Literal[1] = 1
    number: str
    head: Head
    title: str
    reason: str
    member_number: str
    period: Period
    bills: tuple[NamedBill, ...]
    calculation: Calculation
    set_off: tuple[ClaimChange, ...]
    to_refund: Decimal
    kept: Decimal
    """What is too small to be paid out."""
    refund_iban: str

    @property
    def uses(self) -> list[str]:
        """Says what becomes of the money, in the words that letter, e-invoice and staff page share."""
        sentences = [_set_off_sentence(one) for one in self.set_off]
        if self.to_refund and self.refund_iban:
            account = masked_iban(self.refund_iban)
            sentences.append(f"{german.euro(self.to_refund)} zahlen wir Ihnen aus, auf Ihr Konto {account}.")
        elif self.to_refund:
            sentences.append(f"{german.euro(self.to_refund)} zahlen wir Ihnen aus. Bitte nennen Sie uns Ihre IBAN.")
        if self.kept:
            sentences.append(
                f"{german.euro(self.kept)} bleiben als Guthaben stehen. "
                "Einen so kleinen Betrag zahlen wir nur auf Wunsch aus."
            )
        return sentences


def _set_off_sentence(change: ClaimChange) -> str:
    rest = "Dafür ist nichts mehr zu zahlen."
    if change.left:
        state = "offen" if change.rests else "zu zahlen"
        rest = f"Dafür bleiben {german.euro(change.left)} {state}{change.when}."
    return f"{german.euro(change.amount)} verrechnen wir mit „{change.text}“. {rest}"


class CreditCancellationLetter(Stored):
    """The content of a note's cancellation. Its figures are the note's, and now in the utility's favour."""

    format: Literal[1] = 1
    number: str
    head: Head
    title: str
    """The note's."""
    reason: str
    cancelled: str
    cancelled_on: date
    period: Period
    calculation: Calculation
    reopened: tuple[ClaimChange, ...]
    due_on: date

    @property
    def to_pay(self) -> Decimal:
        """What is asked for by `due_on`. A claim that falls due later is paid in its own time."""
        return total(one.amount for one in self.reopened if one.due_on <= self.due_on and not one.rests)

    @property
    def effects(self) -> list[str]:
        """Says what is owed again, in the words that letter and e-invoice share."""
        sentences = [
            f"Aus „{one.text}“ sind {german.euro(one.amount)} wieder offen{one.when}." for one in self.reopened
        ]
        if rest := self.calculation.gross - total(one.amount for one in self.reopened):
            sentences.append(f"{german.euro(rest)} gleichen wir auf Ihrem Vertragskonto aus; dafür zahlen Sie nichts.")
        return sentences


def _cancellation_context(letter: CreditCancellationLetter) -> dict[str, Any]:
    head = letter.head
    purpose = ledger.purpose(head.contract)
    by_transfer = letter.to_pay and not head.debit
    return {"purpose": purpose, "girocode": girocode(head.sender, letter.to_pay, purpose) if by_transfer else ""}


CREDIT_NOTE = DocumentKind(
    key="credit_note",
    name="Preisnachlass oder Rückvergütung",
    series="PN",
    content=CreditLetter,
    xml=cii.writer(reading_credits.of_credit_note),
    sets_term=False,
    retention=Retention.VOUCHER,
    impersonal=("calculation", "bills"),
)
CREDIT_CANCELLATION = DocumentKind(
    key="credit_cancellation",
    name="Storno eines Preisnachlasses",
    series="PS",
    content=CreditCancellationLetter,
    context=_cancellation_context,
    xml=cii.writer(reading_credits.of_credit_cancellation),
    retention=Retention.VOUCHER,
    impersonal=("calculation",),
)
