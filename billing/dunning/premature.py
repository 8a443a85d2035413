"""A reminder that was written before a late letter's term had ended does not count."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Protocol

from billing.ledger import Item, Terms


class _Reminder(Protocol):
    @property
    def dated(self) -> date: ...

    @property
    def document_id(self) -> int: ...


def timely[R: _Reminder](reminders: Iterable[R], claim: Item, terms: Terms) -> Iterator[R]:
    """Yields those of a claim's reminders, given oldest first, that count. `terms` must know their letters."""
    asking = terms.letter_for(claim) if claim.is_principal else None
    running_until = (asking and asking.due_on) or date.min
    for reminder in reminders:
        if reminder.dated > running_until:
            yield reminder
            letter = terms.letter(reminder.document_id)
            running_until = (letter and letter.due_on) or date.min
