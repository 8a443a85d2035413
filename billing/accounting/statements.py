"""A contract's account for a period, as a letter or a table."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Literal

from django.db import transaction

from billing import ledger
from billing.accounting import events
from billing.customers.models import Contract, Utility
from billing.documents.kinds import DocumentKind
from billing.documents.letters import Head, Stored
from billing.documents.models import Document
from billing.documents.writing import write_letters
from billing.ledger.models import Entry
from core import german
from core.errors import Refusal
from core.money import ZERO, total
from core.periods import DAY, Period
from core.tables import writing


class Row(Stored):
    """One entry."""

    day: date
    kind: str
    text: str
    reference: str
    due_on: date | None
    amount: Decimal
    balance: Decimal


class Line(Stored):
    """One event; see `events.Event`."""

    day: date
    title: str
    note: str = ""
    reference: str
    due_on: date | None
    charged: Decimal
    paid: Decimal
    balance: Decimal
    rows: tuple[int, ...] = ()
    """The places of its entries among the statement's rows."""

    @property
    def amount(self) -> Decimal:
        return self.charged - self.paid


class Statement(Stored):
    """The content of the letter's document."""

    format: Literal[1] = 1
    head: Head
    period: Period
    opening: Decimal
    rows: tuple[Row, ...]
    under_way: Decimal
    """Of the closing balance, what a direct debit is collecting on the letter's date."""

    events: tuple[Line, ...] | None = None
    """A statement that was stored without them lists its rows, and sorts those by their sign."""

    @property
    def lines(self) -> tuple[Line, ...]:
        return tuple(map(_line_of_row, self.rows)) if self.events is None else self.events

    @property
    def lines_with_rows(self) -> list[tuple[Line, list[Row]]]:
        return [(line, [self.rows[place] for place in line.rows]) for line in self.lines]

    @property
    def charged(self) -> Decimal:
        return total(line.charged for line in self.lines)

    @property
    def paid(self) -> Decimal:
        return total(line.paid for line in self.lines)

    @property
    def closing(self) -> Decimal:
        return self.opening + self.charged - self.paid


def _line_of_row(row: Row) -> Line:
    return Line(
        day=row.day,
        title=row.text,
        reference=row.reference,
        due_on=row.due_on,
        charged=max(row.amount, ZERO),
        paid=max(-row.amount, ZERO),
        balance=row.balance,
    )


ACCOUNT_STATEMENT = DocumentKind(
    key="account_statement",
    name="Kontoauszug",
    series="KA",
    content=Statement,
    context=lambda found: {"statement": found},
    sets_term=False,
)


def _row(entry: Entry, balance: Decimal) -> Row:
    return Row(
        day=entry.booked_on,
        kind=entry.get_kind_display(),
        text=events.customer_text(entry),
        reference=entry.reference,
        due_on=entry.due_on if entry.amount > 0 else None,
        amount=entry.amount,
        balance=balance,
    )


def _lines(happened: Sequence[events.Event], entries: Sequence[Entry], opening: Decimal) -> Iterator[Line]:
    """Yields the events that the customer is shown, each with the balance after it."""
    places = {id(entry): place for place, entry in enumerate(entries)}  # An unsaved entry has no hash.
    balance = opening
    for event in happened:
        balance += event.amount
        if not event.is_void:
            yield Line(
                day=event.day,
                title=event.title,
                note=event.note,
                reference=event.reference,
                due_on=event.due_on,
                charged=event.charged,
                paid=event.paid,
                balance=balance,
                rows=tuple(places[id(entry)] for entry in event.entries),
            )


def statement(contract: Contract, *, first_day: date, last_day: date, on: date) -> Statement:
    if last_day < first_day:
        raise Refusal(f"Der Zeitraum endet am {german.day(last_day)}, vor seinem Beginn am {german.day(first_day)}.")
    if last_day > on:
        raise Refusal(f"Der {german.day(last_day)} liegt in der Zukunft. Ein Auszug reicht bis zum {german.day(on)}.")
    account = ledger.read_one(contract, last_day, since=ledger.BEGINNING)
    booked = account.statement(last_day)
    happened = [event for event in events.events_of([item.entry for item, _ in booked]) if event.day >= first_day]
    within = [(item.entry, balance) for item, balance in booked if item.entry.booked_on >= first_day]
    opening = account.balance(first_day - DAY)
    return Statement(
        head=Head.of(Utility.get(), account.contract, on),
        period=Period.of(first_day, last_day),
        opening=opening,
        rows=tuple(_row(entry, balance) for entry, balance in within),
        events=tuple(_lines(happened, [entry for entry, _ in within], opening)),
        under_way=total(item.in_debit for item, _ in booked),
    )


def as_csv(found: Statement) -> bytes:
    period = found.period
    rows = [
        (period.start, None, "Anfangssaldo", None, None, None, found.opening),
        *((r.day, r.kind, r.text, r.reference, r.due_on, r.amount, r.balance) for r in found.rows),
        (period.last_day, None, "Endsaldo", None, None, None, found.closing),
    ]
    header = ("Vertrag", "Datum", "Art", "Text", "Beleg", "Fällig am", "Betrag", "Saldo")
    return writing.as_csv(header, ((found.head.contract, *row) for row in rows))


@transaction.atomic
def write_letter(contract: Contract, found: Statement) -> Document:
    return write_letters(ACCOUNT_STATEMENT, found.head.dated, [(contract, f"Kontoauszug {found.period}", found)])[0]
