"""A contract's account for a period, as a letter or a table."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Literal

from django.db import transaction

from billing import ledger
from billing.customers.models import Contract, Utility
from billing.documents.kinds import DocumentKind
from billing.documents.letters import Head, Stored
from billing.documents.models import Document
from billing.documents.writing import write_letters
from billing.ledger.models import Entry, Kind
from core import german
from core.errors import Refusal
from core.money import total
from core.periods import DAY, Period
from core.tables import writing

_WAYS_TO_PAY = ("Überweisung", "Lastschrift")
_RETURNS = ("Rücklastschrift:", "Auszahlung zurückgekommen:")


class Row(Stored):
    day: date
    kind: str
    text: str
    reference: str
    due_on: date | None
    amount: Decimal
    balance: Decimal


class Statement(Stored):
    """The content of the letter's document."""

    format: Literal[1] = 1
    head: Head
    period: Period
    opening: Decimal
    rows: tuple[Row, ...]
    under_way: Decimal
    """Of the closing balance, what a direct debit is collecting on the letter's date."""

    @property
    def claims(self) -> Decimal:
        return total(row.amount for row in self.rows if row.amount > 0)

    @property
    def credits(self) -> Decimal:
        return total(-row.amount for row in self.rows if row.amount < 0)

    @property
    def closing(self) -> Decimal:
        return self.opening + self.claims - self.credits


ACCOUNT_STATEMENT = DocumentKind(
    key="account_statement",
    name="Kontoauszug",
    series="KA",
    content=Statement,
    context=lambda found: {"statement": found},
    sets_term=False,
)


def _customer_text(entry: Entry, entries: Mapping[int, Entry]) -> str:
    """Without what staff typed: the text of a payment, and the reason for a reversal, waiver or write-off."""
    if entry.reverses_id and not entry.text.startswith(_RETURNS):
        word = "Erlassen" if entry.text.startswith("Erlassen") else "Storno"
        return f"{word}: {_customer_text(entries[entry.reverses_id], entries)}"
    if entry.kind == Kind.WRITE_OFF or (entry.kind == Kind.PAYMENT and entry.text not in _WAYS_TO_PAY):
        return entry.get_kind_display()
    return entry.text


def statement(contract: Contract, *, first_day: date, last_day: date, on: date) -> Statement:
    if last_day < first_day:
        raise Refusal(f"Der Zeitraum endet am {german.day(last_day)}, vor seinem Beginn am {german.day(first_day)}.")
    if last_day > on:
        raise Refusal(f"Der {german.day(last_day)} liegt in der Zukunft. Ein Auszug reicht bis zum {german.day(on)}.")
    account = ledger.read_one(contract, last_day, since=ledger.BEGINNING)
    booked, entries = account.statement(last_day), {item.entry.pk: item.entry for item in account.items}
    rows = tuple(
        Row(
            day=entry.booked_on, kind=entry.get_kind_display(), text=_customer_text(entry, entries),
            reference=entry.reference, due_on=entry.due_on if item.is_claim else None, amount=entry.amount,
            balance=balance,
        )
        for item, balance in booked
        if (entry := item.entry).booked_on >= first_day
    )  # fmt: skip
    return Statement(
        head=Head.of(Utility.get(), account.contract, on),
        period=Period.of(first_day, last_day),
        opening=account.balance(first_day - DAY),
        rows=rows,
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
