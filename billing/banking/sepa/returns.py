"""Debits and refunds that come back."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, Literal

from billing import ledger
from billing.banking.models.orders import Cover, Transfer
from billing.banking.sepa import mandates, transfers
from billing.banking.sepa.claim_names import Position
from billing.customers.models import Utility
from billing.documents.kinds import DocumentKind
from billing.documents.letters import Head, Stored, girocode
from billing.documents.writing import write_letter
from billing.ledger import Account, Item
from billing.ledger.models import Cause, Entry, Kind
from core import german, workdays
from core.errors import Refusal
from core.money import ZERO, rounded, total
from tariffs.catalog import Catalog

State = Transfer.State
LACK_OF_FUNDS = "AM04"


@dataclass(frozen=True, slots=True)
class Reason:
    text: str
    suspends: bool = False
    """Another debit would fail as well, or the customer does not want one."""
    charged: bool = True
    """False where the cause lies with the utility or a bank."""


UNKNOWN = Reason("Die Bank nennt keinen Grund")
REASONS = {
    LACK_OF_FUNDS: Reason("Das Konto war nicht gedeckt"),
    "MS03": UNKNOWN,
    "MD06": Reason("Der Lastschrift wurde widersprochen", suspends=True),
    "MS02": Reason("Die Lastschrift wurde vom Kontoinhaber abgelehnt", suspends=True),
    "MD01": Reason("Laut Bank besteht kein gültiges Mandat", suspends=True),
    "MD07": Reason("Der Kontoinhaber ist verstorben", suspends=True),
    "AC01": Reason("Die IBAN ist fehlerhaft", suspends=True),
    "AC04": Reason("Das Konto ist aufgelöst", suspends=True),
    "AC06": Reason("Das Konto ist gesperrt", suspends=True),
    "AC13": Reason("Die Kontoart lässt diese Lastschrift nicht zu", suspends=True),
    "AG01": Reason("Das Konto lässt diese Zahlungsart nicht zu", suspends=True),
    "BE01": Reason("Name und Konto passen nicht zusammen", suspends=True),
    "SL01": Reason("Das Konto ist für diese Lastschrift gesperrt", suspends=True),
    "DNOR": Reason("Die Bank nimmt nicht am Lastschriftverfahren teil", suspends=True, charged=False),
    "MD02": Reason("Die Angaben zum Mandat sind fehlerhaft", suspends=True, charged=False),
    "AM05": Reason("Der Auftrag wurde doppelt eingereicht", charged=False),
    "BE04": Reason("Die Anschrift des Zahlungsempfängers fehlt oder ist unvollständig", charged=False),
    "BE05": Reason("Die Gläubiger-ID ist ungültig", charged=False),
    "FOCR": Reason("Der Auftrag wurde zurückgerufen", charged=False),
    **dict.fromkeys(
        ("AG02", "CNOR", "DT01", "ED05", "FF01", "FF05", "RC01", "TM01"),
        Reason("Ein technischer Fehler ist aufgetreten", charged=False),
    ),
    **dict.fromkeys(
        ("RR01", "RR02", "RR03", "RR04"), Reason("Aufsichtsrechtlich nötige Angaben fehlen", charged=False)
    ),
}
_NOT_THE_CUSTOMERS = [code for code, reason in REASONS.items() if not reason.charged]


class ReturnLetter(Stored):
    format: Literal[1] = 1
    head: Head
    day: date
    amount: Decimal
    iban: str
    reason: str
    suspended: bool
    positions: tuple[Position, ...]
    has_fee: bool
    due_on: date


def _context(letter: ReturnLetter) -> dict[str, Any]:
    amount = total(position.amount for position in letter.positions)
    purpose = ledger.purpose(letter.head.contract)
    code = girocode(letter.head.sender, amount, purpose) if amount and not letter.head.debit else ""
    return {"amount": amount, "purpose": purpose, "girocode": code}


RETURNED_DEBIT = DocumentKind(
    key="returned_debit",
    name="Rücklastschrift",
    series="RL",
    content=ReturnLetter,
    context=_context,
)


def reason_of(code: str) -> Reason:
    return REASONS.get(code, UNKNOWN)


def book_return(
    transfer: Transfer,
    *,
    on: date,
    reason_code: str = "",
    charges: Decimal = ZERO,
    today: date | None = None,
    by: int | None = None,
    by_hand: bool = False,
) -> bool:
    """The bank took the transfer back `on` that day and charged `charges` on top. The letter is dated `today`.

    If its batch is not booked yet, the transfer is posted and reversed at once, and `settle` then adds nothing.
    For one that is returned already this gives False, and only adds bank charges that were not known.
    """
    if charges < 0 or charges != rounded(charges):
        raise Refusal("Die Bankkosten müssen ein Betrag ab 0 mit höchstens zwei Nachkommastellen sein.")
    today = max(on, today or on)
    with transfers.changing([transfer], today, since=on) as ((transfer, account),):
        news = transfer.state != State.RETURNED
        if news:
            if transfer.state != State.SETTLED:
                transfers.post(transfer, account, on, by)
            transfer.state, transfer.returned_on, transfer.returned_by_hand = State.RETURNED, on, by_hand
            transfer.reason_code = reason_code.strip().upper()[:4]
            label = "Rücklastschrift" if transfer.is_debit else "Auszahlung zurückgekommen"
            transfers.take_back(transfer, account, on, f"{label}: {reason_of(transfer.reason_code).text}", by)
        added, transfer.charges = max(ZERO, charges - transfer.charges), max(charges, transfer.charges)
        if transfer.is_debit:
            _follow_up(transfer, account, added, news=news, on=on, today=today, by=by)
        else:
            transfer.blocks_account |= news
            account.use_overpayments()
    return news


def enter_return(
    transfer: Transfer, *, on: date, reason_code: str, charges: Decimal, today: date, by: int | None = None
) -> None:
    """By hand. A statement that shows the same return later books nothing more."""
    if transfer.state in (State.RETURNED, State.WITHDRAWN):
        raise Refusal(f"Die {transfer} ist bereits {transfer.get_state_display()}.")
    if not transfer.order.created_on <= on <= today:
        first = german.day(transfer.order.created_on)
        raise Refusal(f"Der Tag der Rückgabe muss zwischen dem {first}, an dem die Datei entstand, und heute liegen.")
    book_return(transfer, on=on, reason_code=reason_code, charges=charges, today=today, by=by, by_hand=True)


def _follow_up(
    transfer: Transfer, account: Account, charges: Decimal, *, news: bool, on: date, today: date, by: int | None
) -> None:
    utility, contract, reason = Utility.get(), account.contract, reason_of(transfer.reason_code)
    due_on = workdays.due_on(today, utility.state, electronic=contract.customer.electronic)
    fee = _handling_fee(account, transfer.reason_code, on) if news else ZERO
    costs = ((Cause.BANK, charges, "Bankkosten der Rücklastschrift"), (Cause.RETURN, fee, str(Cause.RETURN.label)))
    fees = [
        account.post(
            Kind.FEE, amount, on, text, due_on, cause=cause, reference=transfer.end_to_end_id, created_by_id=by
        )
        for cause, amount, text in costs
        if amount and reason.charged
    ]
    ledger.void_instalments(account)
    account.use_overpayments()
    if not news:
        return
    _suspend_if_called_for(transfer, account, on)
    letter = ReturnLetter(
        head=Head.of(utility, contract, today),
        day=transfer.day,
        amount=transfer.amount,
        iban=transfer.iban,
        reason=reason.text,
        suspended=transfer.blocks_account,
        positions=tuple(Position.of(item, due_on) for item in _reopened(transfer, account) + fees if item.payable),
        has_fee=any(item.entry.cause == Cause.RETURN for item in fees),
        due_on=due_on,
    )
    title = f"Rücklastschrift über {german.euro(transfer.amount)}"
    write_letter(RETURNED_DEBIT, today, contract, title, letter)


def _reopened(transfer: Transfer, account: Account) -> list[Item]:
    """Its own claims, and any others that its payment had gone to."""
    paid = [account.item_of(other) for other, _ in transfers.item_of(transfer, account).links]
    return list(dict.fromkeys(transfers.covered(transfer, account) + paid))


def _handling_fee(account: Account, code: str, on: date) -> Decimal:
    version = Catalog().sheet(account.contract.sheet_on(on)).version_on(on)
    if not version or (version.dunning.return_fee_needs_lack_of_funds and code != LACK_OF_FUNDS):
        return ZERO
    return rounded(version.dunning.return_fee or ZERO)


def _suspend_if_called_for(transfer: Transfer, account: Account, on: date) -> None:
    """Suspends the mandate if the reason calls for it, or at the customer's second return for the same claim.

    Otherwise each retry would add new charges. Returns that the utility or a bank caused do not count.
    """
    mandate, reason = mandates.locked(transfer.mandate_id), reason_of(transfer.reason_code)
    claims = [cover.entry_id for cover in transfer.covers.all()]
    earlier = Cover.objects.filter(entry__in=claims, transfer__state=State.RETURNED, transfer__iban=transfer.iban)
    again = reason.charged and earlier.exclude(transfer__reason_code__in=_NOT_THE_CUSTOMERS).exists()
    if mandate.iban == transfer.iban and not mandate.suspended_on and (reason.suspends or again):
        why = reason.text if reason.suspends else "Zweite Rücklastschrift für dieselbe Forderung"
        mandate = mandates.suspend(mandate, on=on, reason=why)
        transfer.blocks_account = True
    if account.contract.mandate_id == mandate.pk:
        account.contract.mandate = mandate


def undo_return(transfer: Transfer, *, on: date, by: int | None = None, by_hand: bool = False) -> bool:
    """Take back a mistaken return with its fees and suspension. One entered by hand is undone only by hand."""
    with transfers.changing([transfer], on) as ((transfer, account),):
        if transfer.state != State.RETURNED or transfer.returned_by_hand != by_hand:
            return False
        transfers.refuse_if_in_another(transfer, account)
        fees = Entry.objects.filter(contract=transfer.contract_id, kind=Kind.FEE, reference=transfer.end_to_end_id)
        for fee in map(account.item, fees.order_by("pk").values_list("pk", flat=True)):
            if not fee.reversed and not fee.cleared_by(Kind.WRITE_OFF):
                account.reverse(fee, on, f"Storno: {fee.entry.text}", reference=fee.entry.reference, created_by_id=by)
        if transfer.settled_on:
            transfers.post(transfer, account, max(on, transfer.returned_on or on), by)
        else:
            transfers.reopen(transfer, account)
            account.use_overpayments()
        if transfer.is_debit and transfer.blocks_account:
            mandates.lift_suspension(mandates.locked(transfer.mandate_id), since=transfer.returned_on)
        transfer.returned_on, transfer.reason_code, transfer.charges = None, "", ZERO
        transfer.returned_by_hand = transfer.blocks_account = False
    return True
