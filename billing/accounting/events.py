"""Groups an account's entries into what a person would call an event, such as a bill or a returned debit.

The entries of one event share their day, so every day's balance is the same by events as by entries.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import Enum, auto
from typing import NamedTuple

from billing.invoices.bills.snapshot import Settlement
from billing.invoices.models import Bill
from billing.ledger.models import CREDIT_NOTES, Cause, Entry, Kind
from core import german
from core.money import total

_WAYS_TO_PAY = ("Überweisung", "Lastschrift")
_RETURNS = ("Rücklastschrift:", "Auszahlung zurückgekommen:")
_WORDS_FOR_REVERSALS = ("Erlassen", "Entfällt", "Zurückgenommen")
_MONEY = (Kind.PAYMENT, Kind.REFUND)
_TAKING_OUT = (Kind.DEDUCTION, Kind.CLOSING)
_OF_A_BILL = (Kind.BILL, Kind.CARRY, *_TAKING_OUT)


class Sort(Enum):
    INSTALMENT = auto()
    BILL = auto()
    CANCELLATION = auto()
    RETURN = auto()
    REMINDER = auto()
    COSTS_TAKEN_BACK = auto()
    OTHER = auto()


class _Key(NamedTuple):
    """Entries of one contract and day with the same key are one event."""

    sort: Sort
    name: str | int = ""


@dataclass(frozen=True, slots=True)
class Event:
    sort: Sort
    entries: tuple[Entry, ...]
    title: str
    note: str = ""
    """Neither title nor note holds anything that staff typed."""
    reference: str = ""
    due_on: date | None = None

    @property
    def day(self) -> date:
        return self.entries[0].booked_on

    @property
    def amount(self) -> Decimal:
        """By how much it changes the balance."""
        return total(entry.amount for entry in self.entries)

    @property
    def paid(self) -> Decimal:
        """The customer's money that came in. It is negative for a refund or a returned debit."""
        return total(-entry.amount for entry in self.entries if _subject(entry).kind in _MONEY)

    @property
    def charged(self) -> Decimal:
        """What it adds to the charges. It is negative for a bill's credit, a cancellation or a waiver."""
        return self.amount + self.paid

    @property
    def is_void(self) -> bool:
        """It is an instalment that was voided, or taken into a bill, on the day on which it would have been due."""
        return self.sort == Sort.INSTALMENT and not self.amount


def customer_text(entry: Entry) -> str:
    """Returns its text without what staff typed: that of a payment, and the reason for a reversal or write-off."""
    if entry.reverses and not _is_return(entry):
        word = next((word for word in _WORDS_FOR_REVERSALS if entry.text.startswith(word)), "Storno")
        return f"{word}: {customer_text(entry.reverses)}"
    if entry.kind == Kind.WRITE_OFF or (entry.kind == Kind.PAYMENT and entry.text not in _WAYS_TO_PAY):
        return entry.get_kind_display()
    return entry.text


def events_of(entries: Sequence[Entry]) -> list[Event]:
    """Lists the events in the order of their first entries. For each contract, `entries` must hold whole days."""
    _attach_originals(entries)
    bills = [entry for entry in entries if entry.kind == Kind.BILL]
    bill_days = {entry.reference: entry.booked_on for entry in bills if not entry.taken_over}
    groups: dict[tuple[int, date, _Key], list[Entry]] = {}
    for entry in entries:
        groups.setdefault((entry.contract_id, entry.booked_on, _key(entry, bill_days)), []).append(entry)
    settlements = _settlements(bills)
    return [_event(key.sort, tuple(own), settlements) for (_, _, key), own in groups.items()]


def _attach_originals(entries: Sequence[Entry]) -> None:
    """Gives each reversal the entry that it reverses, which saves a query for each."""
    by_id = {entry.pk: entry for entry in entries if entry.pk}
    for entry in entries:
        if entry.reverses_id in by_id:
            entry.reverses = by_id[entry.reverses_id]


def _settlements(bills: Iterable[Entry]) -> dict[int, Settlement]:
    """Reads what each bill states, by its entry's id. A bill of the earlier system, or an erased one, is left out."""
    found = Bill.objects.filter(entry__in=[entry.pk for entry in bills]).order_by()
    stated = found.values_list("entry", "document__content__settlement")
    return {pk: Settlement.model_validate(settlement) for pk, settlement in stated if settlement}


def _subject(entry: Entry) -> Entry:
    return entry.reverses or entry


def _is_return(entry: Entry) -> bool:
    return entry.kind == Kind.REVERSAL and entry.text.startswith(_RETURNS)


def _is_reminder_cost(entry: Entry) -> bool:
    if entry.kind == Kind.INTEREST:
        return entry.text.startswith("Verzugszinsen")
    return entry.kind == Kind.FEE and entry.cause in (Cause.REMINDER, Cause.FLAT)


def _key(entry: Entry, bill_days: Mapping[str, date]) -> _Key:
    if _is_return(entry):
        return _Key(Sort.RETURN, entry.reference)
    if entry.reverses:
        return _key_of_reversal(entry, entry.reverses, bill_days)
    if entry.kind == Kind.INSTALMENT:
        return _Key(Sort.INSTALMENT)
    if entry.taken_over or not entry.reference:
        return _alone(entry)
    if entry.kind in _TAKING_OUT and bill_days.get(entry.reference) != entry.booked_on:
        # The bill took an instalment that was not due yet, and takes it out on the day on which it comes in.
        return _Key(Sort.INSTALMENT)
    if entry.kind in _OF_A_BILL:
        return _Key(Sort.BILL, entry.reference)
    if entry.kind == Kind.FEE and entry.cause in (Cause.BANK, Cause.RETURN):
        return _Key(Sort.RETURN, entry.reference)
    if _is_reminder_cost(entry):
        return _Key(Sort.REMINDER, entry.reference)
    return _alone(entry)


def _key_of_reversal(entry: Entry, original: Entry, bill_days: Mapping[str, date]) -> _Key:
    """A reversal on its original's day joins that event, unless it comes with an invoice of its own."""
    undone = _key(original, bill_days)
    same_day = entry.booked_on == original.booked_on
    if same_day and undone.sort == Sort.INSTALMENT:
        return undone
    if original.kind in (*_OF_A_BILL, Kind.CHARGE) and not original.taken_over:
        return _Key(Sort.CANCELLATION, entry.reference)
    if original.kind in CREDIT_NOTES:
        return _alone(entry)
    if same_day:
        return undone
    if undone.sort in (Sort.REMINDER, Sort.RETURN):
        return _Key(Sort.COSTS_TAKEN_BACK, original.reference)
    return _alone(entry)


def _alone(entry: Entry) -> _Key:
    return _Key(Sort.OTHER, entry.pk or -id(entry))


def _event(sort: Sort, entries: tuple[Entry, ...], settlements: Mapping[int, Settlement]) -> Event:
    match sort:
        case Sort.INSTALMENT:
            return _instalment(entries)
        case Sort.BILL:
            return _bill(entries, settlements)
        case Sort.CANCELLATION:
            title = f"Storno der Rechnung {_subject(entries[0]).reference}"
            return Event(sort, entries, title, reference=entries[0].reference)
        case Sort.RETURN:
            return _return(entries)
        case Sort.REMINDER:
            return _reminder(entries)
        case Sort.COSTS_TAKEN_BACK if len(entries) > 1:
            return _costs_taken_back(entries)
    return _other(sort, entries)


def _due_on(entries: Sequence[Entry]) -> date | None:
    """Returns the first entry's due date, if the event asks for something."""
    first = entries[0]
    asks = total(entry.amount for entry in entries) > 0 and first.kind not in (Kind.REFUND, Kind.REVERSAL)
    return first.due_on if asks else None


def _instalment(entries: tuple[Entry, ...]) -> Event:
    named = next((entry for entry in entries if entry.kind == Kind.INSTALMENT), entries[0])
    note = ""
    if not total(entry.amount for entry in entries):
        bills = [entry.reference for entry in entries if entry.kind in _TAKING_OUT]
        note = f"In der Rechnung {bills[-1]} enthalten." if bills else "Entfällt."
    return Event(Sort.INSTALMENT, entries, named.text, note)


def _bill(entries: tuple[Entry, ...], settlements: Mapping[int, Settlement]) -> Event:
    bill = next((entry for entry in entries if entry.kind == Kind.BILL), entries[0])
    sentences = []
    if instalments := bill.amount - total(entry.amount for entry in entries):
        sentences.append(f"{german.euro(bill.amount)} Kosten abzüglich {german.euro(instalments)} Abschläge.")
    settlement = settlements.get(bill.pk)
    if settlement:
        sentences.append(_what_it_asks(settlement))
    due_on = bill.due_on if settlement and settlement.to_pay else None
    return Event(Sort.BILL, entries, bill.text, " ".join(sentences), bill.reference, due_on)


def _what_it_asks(settlement: Settlement) -> str:
    word = "Guthaben" if settlement.credit else "Nachzahlung"
    clauses = [f"{word} laut Rechnung: {german.euro(abs(settlement.result))}"]
    if settlement.closed:
        clauses.append(f"offene Abschläge von {german.euro(settlement.closed)} eingerechnet")
    if settlement.earlier_credit:
        clauses.append(f"früheres Guthaben von {german.euro(settlement.earlier_credit)} eingerechnet")
    return f"{', '.join(clauses)}."


def _return(entries: tuple[Entry, ...]) -> Event:
    """A debit that comes back before it was booked leaves only its costs."""
    money = next((entry for entry in entries if _is_return(entry)), None)
    costs = _costs([entry for entry in entries if entry is not money])
    if not money:
        return Event(Sort.RETURN, entries, "Kosten einer Rücklastschrift", costs, due_on=_due_on(entries))
    note = f"{german.euro(money.amount)} gingen zurück. {costs}" if costs else ""
    return Event(Sort.RETURN, entries, money.text, note)


def _reminder(entries: tuple[Entry, ...]) -> Event:
    note = _costs(entries)
    if any(entry.cause == Cause.UNDUE for entry in entries):
        note += " Gemahntes Geld war schon eingegangen, oder eine Forderung ist entfallen."
    return Event(Sort.REMINDER, entries, "Mahnung", note, entries[0].reference, _due_on(entries))


def _name_of_cost(entry: Entry) -> str:
    return entry.get_cause_display() or entry.get_kind_display()


def _costs(entries: Sequence[Entry]) -> str:
    """Names each kind of cost with what is left of it."""
    by_name: dict[str, list[Decimal]] = {}
    for entry in entries:
        by_name.setdefault(_name_of_cost(_subject(entry)), []).append(entry.amount)
    named = [
        f"{name} {german.euro(abs(total(amounts))) if total(amounts) else 'zurückgenommen'}"
        for name, amounts in by_name.items()
    ]
    return f"{', '.join(named)}." if named else ""


def _costs_taken_back(entries: tuple[Entry, ...]) -> Event:
    original = _subject(entries[0])
    cause = f"der Mahnung {original.reference}" if _is_reminder_cost(original) else "einer Rücklastschrift"
    return Event(Sort.COSTS_TAKEN_BACK, entries, f"Kosten {cause} zurückgenommen", _costs(entries))


def _other(sort: Sort, entries: tuple[Entry, ...]) -> Event:
    """One entry, with its reversal if that is of the same day. The id of a SEPA transfer tells a reader nothing."""
    first = entries[0]
    note = "Zurückgenommen." if len(entries) > 1 else ""
    of_a_transfer = _subject(first).kind in _MONEY or _subject(first).cause in (Cause.BANK, Cause.RETURN)
    reference = "" if of_a_transfer else first.reference
    return Event(sort, entries, customer_text(first), note, reference, _due_on(entries))
