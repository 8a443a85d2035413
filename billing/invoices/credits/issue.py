"""Posts credit notes to their accounts in memory, which is all that a preview does, and then stores them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from billing import ledger
from billing.customers.models import Utility
from billing.documents import writing
from billing.documents.letters import Head
from billing.invoices.bills.posting import post_next_instalment
from billing.invoices.credits.amounts import Amounts
from billing.invoices.credits.letters import CREDIT_NOTE, ClaimChange, CreditLetter, NamedBill
from billing.invoices.credits.turnover import span
from billing.invoices.models import CreditedBill, CreditNote, CreditRun, CreditUse
from billing.ledger import Account, Item
from billing.ledger.models import Entry, Kind
from core.money import ZERO
from tariffs.engine.lines import Calculation


@dataclass(frozen=True, slots=True)
class Grant:
    """What staff have decided, for one note or for all of a run."""

    kind: Kind
    title: str
    use: CreditUse
    on: date
    reason: str = ""
    by: int | None = None
    run: CreditRun | None = None


@dataclass(frozen=True, slots=True)
class Draft:
    """A note without a number, whose entry is in its account and not saved."""

    account: Account
    amounts: Amounts
    entry: Entry
    letter: CreditLetter


def draft_note(account: Account, amounts: Amounts, grant: Grant, utility: Utility) -> Draft:
    """Posts the note, sets it against the claims that the grant allows, and words its letter."""
    calculation = amounts.calculation
    bills = [turnover.bill for turnover in amounts.turnovers]
    period = span(amounts.turnovers)
    text = f"{grant.title} zur Rechnung {bills[0]}" if len(bills) == 1 else f"{grant.title} für {period}"
    credit = account.post(
        grant.kind, -calculation.gross, grant.on, text, gross_by_rate=_by_rate(calculation), created_by_id=grant.by
    )
    _set_off(account, credit, {bill.entry_id for bill in bills}, grant)

    customer = account.contract.customer
    paid_to = getattr(customer, "refund_account", None) or account.contract.mandate_on(grant.on)
    as_member = grant.kind == Kind.BONUS and customer.days_as_member(period)
    kept = credit.open if account.to_pay_out <= utility.small_amount else ZERO
    letter = CreditLetter(
        number="",
        head=Head.of(utility, account.contract, grant.on),
        title=grant.title,
        reason=grant.reason,
        member_number=customer.member_number if as_member else "",
        period=period,
        bills=tuple(NamedBill.model_validate(bill) for bill in bills),
        calculation=calculation,
        set_off=tuple(ClaimChange.of(account.item_of(claim), amount) for claim, amount in credit.partners()),
        to_refund=credit.open - kept,
        kept=kept,
        refund_iban=paid_to.iban if paid_to else "",
    )
    return Draft(account, amounts, credit.entry, letter)


def _by_rate(calculation: Calculation) -> dict[str, str]:
    gross = {str(part.rate): part.gross for part in calculation.vat}
    if calculation.rounding:
        gross["0"] = gross.get("0", ZERO) + calculation.rounding
    return {rate: str(-amount) for rate, amount in gross.items()}


def _set_off(account: Account, credit: Item, own_entries: set[int], grant: Grant) -> None:
    """Clears the note's own bills first, then other claims, then the next instalment. A debit under way is spared."""
    # A back-dated note must not name a claim that came after it.
    known = [claim for claim in account.open_claims() if claim.entry.booked_on <= grant.on]
    claims = sorted(known, key=lambda claim: claim.entry.pk not in own_entries)
    if grant.use == CreditUse.PAY_OUT:
        due = [claim for claim in claims if claim.entry.due_on <= grant.on and not claim.is_deferred_on(grant.on)]
        account.allocate([credit], due, spare_debits=True)
        return
    asked = [claim for claim in claims if claim.entry.due_on <= grant.on or not claim.is_instalment]
    account.allocate([credit], asked, spare_debits=True)
    if credit.open:
        account.allocate([credit], post_next_instalment(account, grant.on), spare_debits=True)


def issue_notes(drafts: Sequence[Draft], grant: Grant) -> list[CreditNote]:
    """Numbers and stores the drafts, in the caller's transaction. Their accounts are locked."""
    numbers = CREDIT_NOTE.take_numbers(grant.on, len(drafts))
    for draft, number in zip(drafts, numbers, strict=True):
        draft.entry.reference = number
    ledger.save(draft.account for draft in drafts)
    notes = [_note(draft, grant) for draft in drafts]
    writing.store(note.document for note in notes)
    CreditNote.objects.bulk_create(notes)
    CreditedBill.objects.bulk_create(
        CreditedBill(note=note, bill=turnover.bill, gross=gross)
        for draft, note in zip(drafts, notes, strict=True)
        for turnover, gross in draft.amounts.shares
    )
    return notes


def _note(draft: Draft, grant: Grant) -> CreditNote:
    contract = draft.account.contract
    number = draft.entry.reference
    letter = draft.letter.model_copy(update={"number": number})
    return CreditNote(
        number=number,
        contract=contract,
        kind=grant.kind,
        title=grant.title,
        first_day=letter.period.start,
        last_day=letter.period.last_day,
        issued_on=grant.on,
        net=letter.calculation.net,
        gross=letter.calculation.gross,
        run=grant.run,
        document=writing.new_document(CREDIT_NOTE, grant.on, contract, draft.entry.text, letter, number=number),
        entry=draft.entry,
        created_by_id=grant.by,
    )
