"""Writes drafted reminders: numbers, postings and letters. The caller holds the contracts' locks."""

from collections.abc import Sequence
from datetime import date
from functools import partial

from billing import ledger
from billing.documents import writing
from billing.dunning.draft import Draft
from billing.dunning.letter import REMINDER
from billing.dunning.models import Reminder, Surcharge
from billing.dunning.rates import BUSINESS_FLAT
from billing.ledger import Item
from billing.ledger.models import Cause, Kind
from core import german


def issue_reminders(drafts: Sequence[Draft], on: date, by: int | None) -> None:
    numbers = REMINDER.take_numbers(on, len(drafts))
    posted = [_post(draft, number, on, by) for draft, number in zip(drafts, numbers, strict=True)]
    ledger.save(draft.account for draft in drafts)
    Surcharge.objects.bulk_create(
        Surcharge(entry=item.entry, claim=claim.entry) for own in posted for item, claim in own.items() if claim
    )
    documents = writing.store(
        writing.new_document(REMINDER, on, draft.contract, draft.letter.title, draft.letter, number=number)
        for draft, number in zip(drafts, numbers, strict=True)
    )
    reminders = Reminder.objects.bulk_create(
        Reminder(
            contract=draft.contract,
            level=draft.letter.level,
            final=draft.letter.final,
            threatens=draft.letter.threatens,
            dated=on,
            deadline=draft.letter.deadline,
            demanded=draft.letter.demanded,
            document=document,
        )
        for draft, document in zip(drafts, documents, strict=True)
    )
    listed = Reminder.claims.through
    listed.objects.bulk_create(
        listed(reminder_id=reminder.pk, entry_id=item.entry.pk)
        for reminder, draft, own in zip(reminders, drafts, posted, strict=True)
        for item in (*draft.claims, *own)
    )


def _post(draft: Draft, number: str, on: date, by: int | None) -> dict[Item, Item | None]:
    """The letter's own charges, each with the claim that bore it. They fall due with its deadline."""
    letter = draft.letter
    post = partial(draft.account.post, on=on, due_on=letter.deadline, reference=number, created_by_id=by)
    posted: dict[Item, Item | None] = {}
    if letter.fee:
        posted[post(Kind.FEE, letter.fee, text=f"Mahngebühr, {letter.level}. Mahnung", cause=Cause.REMINDER)] = None
    for claim in draft.flat_on:
        posted[post(Kind.FEE, BUSINESS_FLAT, text=f"Verzugspauschale: {claim.name}", cause=Cause.FLAT)] = claim
    for claim, interest in draft.interest_on:
        text = f"Verzugszinsen bis {german.day(interest.rows[-1].last_day)}: {interest.claim}"
        posted[post(Kind.INTEREST, interest.amount, text=text)] = claim
    return posted
