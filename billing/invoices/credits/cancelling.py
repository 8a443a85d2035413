"""Cancels credit notes. What a note had cleared is owed again, but not before the cancellation's own due date."""

from collections.abc import Mapping, Sequence
from datetime import date

from billing import ledger
from billing.customers.models import Utility
from billing.documents import writing
from billing.documents.letters import Head
from billing.invoices.credits.letters import CREDIT_CANCELLATION, CREDIT_NOTE, ClaimChange, CreditCancellationLetter
from billing.invoices.models import CreditCancellation, CreditNote
from billing.ledger import Account
from core import german, workdays
from core.errors import Refusal


def cancel_note(note: CreditNote, *, reason: str, on: date, by: int | None = None) -> CreditCancellation:
    """Takes back one note, or refuses with the cause."""
    with ledger.edit([note.contract_id], on) as accounts:
        note = CreditNote.objects.select_related("document").get(pk=note.pk)
        if cause := obstacle(note, accounts[note.contract_id], on):
            raise Refusal(cause)
        return cancel_notes([note], accounts, reason=reason, on=on, by=by)[0]


def obstacle(note: CreditNote, account: Account, on: date) -> str:
    """Says why the note cannot be cancelled on that day; empty if it can."""
    if not note.live:
        return f"{note} ist schon storniert."
    if on < note.issued_on:
        return f"{note} ist vom {german.day(note.issued_on)}; das Storno kann nicht älter sein."
    credit = account.item(note.entry_id)
    if credit.in_debit:
        return (
            f"Für {note} ist eine Auszahlung unterwegs. Ziehen Sie die Datei zurück, oder warten Sie ihre Buchung ab."
        )
    # A claim that grew again would leave its plan in arrears from the first part on.
    deferred = {pk for plan in account.payment_plans for pk in plan.claim_ids}
    if any(claim.pk in deferred for claim, _ in credit.partners()):
        return (
            f"{note} ist mit einer gestundeten Forderung verrechnet. Bitte heben Sie zuerst die Stundung auf; "
            "nach dem Storno können Sie wieder stunden."
        )
    return ""


def cancel_notes(
    notes: Sequence[CreditNote], accounts: Mapping[int, Account], *, reason: str, on: date, by: int | None
) -> list[CreditCancellation]:
    """Cancels notes that have no obstacle, in the caller's transaction. Their accounts are locked."""
    utility = Utility.get()
    credits = [accounts[note.contract_id].item(note.entry_id) for note in notes]
    ledger.load_entries(accounts.values(), [claim.pk for credit in credits for claim, _ in credit.partners()])
    made = []
    for note, number in zip(notes, CREDIT_CANCELLATION.take_numbers(on, len(notes)), strict=True):
        account = accounts[note.contract_id]
        contract = account.contract
        due_on = workdays.due_on(on, utility.state, electronic=contract.customer.electronic)
        letter = CreditCancellationLetter(
            number=number,
            head=Head.of(utility, contract, on),
            title=note.title,
            reason=reason,
            cancelled=note.number,
            cancelled_on=note.issued_on,
            period=note.period,
            calculation=CREDIT_NOTE.read(note.document.content).calculation,
            reopened=_reverse(account, note, number, on, due_on, by),
            due_on=due_on,
        )
        title = f"Storno zu {note.title} {note}"
        document = writing.new_document(CREDIT_CANCELLATION, on, contract, title, letter, number=number)
        made.append(
            CreditCancellation(
                number=number,
                contract=contract,
                note=note,
                issued_on=on,
                reason=reason,
                document=document,
                created_by_id=by,
            )
        )
    CreditNote.objects.filter(pk__in=[note.pk for note in notes]).update(live=False)
    writing.store(one.document for one in made)
    return CreditCancellation.objects.bulk_create(made)


def _reverse(
    account: Account, note: CreditNote, number: str, on: date, due_on: date, by: int | None
) -> tuple[ClaimChange, ...]:
    """Reverses the note's entry, and returns the claims that are open again once overpayments are used up."""
    credit = account.item(note.entry_id)
    cleared = [(account.item_of(claim), amount) for claim, amount in credit.partners()]
    account.reverse(credit, on, f"Storno: {credit.entry.text}", reference=number, created_by_id=by)
    if credit.awaits_bill:
        credit.set_state(awaits_bill=None)
    account.use_overpayments()
    reopened = []
    for claim, amount in cleared:
        if not claim.payable or claim.awaits_bill:
            continue
        if claim.entry.due_on < due_on:
            claim.set_state(rests_until=due_on)
        reopened.append(ClaimChange.of(claim, min(amount, claim.payable)))
    return tuple(reopened)
