"""Checks a whole account against itself, for `verify`."""

from collections.abc import Collection, Iterator
from datetime import date
from decimal import Decimal

from billing.ledger import instalments
from billing.ledger.account import Account
from billing.ledger.models import Entry, OpenAmount
from billing.ledger.plans import next_due
from billing.ledger.seals import current_keys, is_intact
from core import german
from core.bulk import grouped
from core.money import total


def faults(accounts: Collection[Account]) -> Iterator[tuple[Account, str]]:
    """Yields what is wrong with accounts from `history`, in German."""
    rows = grouped(OpenAmount.objects.filter(contract__in=[account.contract.pk for account in accounts]), "contract_id")
    for account in accounts:
        open_amounts = {row.entry_id: row.amount for row in rows[account.contract.pk]}
        for fault in (*_of_entries(account), *_of_open_amounts(account, open_amounts), *_of_bookmark(account)):
            yield account, fault


def _of_entries(account: Account) -> Iterator[str]:
    previous_seal = 0
    amounts = {item.entry.pk: item.entry.amount for item in account.items}
    for item in account.items:
        entry = item.entry
        reversed_amount = amounts.get(entry.reverses_id) if entry.reverses_id else None
        yield from entry_faults(entry, previous_seal, reversed_amount)
        yield from allocation_faults(entry, [amount for _, amount in item.partners()])
        previous_seal = entry.seal
    if account.balance() != total(amounts.values()):
        yield "Die offenen Posten ergeben nicht den Saldo."


def entry_faults(entry: Entry, previous_seal: int, reversed_amount: Decimal | None) -> Iterator[str]:
    """Yields an entry's own faults. `reversed_amount` is that of the entry in its account that it reverses."""
    if not is_intact(entry, previous_seal, current_keys()):
        yield f"{_name(entry)} wurde geändert, oder die Buchung davor fehlt."
    if entry.reverses_id and reversed_amount != -entry.amount:
        yield f"{_name(entry)} hebt ihre Gegenbuchung nicht auf."
    if entry.gross_by_rate and abs(total(map(Decimal, entry.gross_by_rate.values()))) > abs(entry.amount):
        yield f"{_name(entry)} ist falsch auf die Steuersätze verteilt."


def allocation_faults(entry: Entry, allocated: list[Decimal]) -> Iterator[str]:
    """Yields the fault of an entry's allocations, which are given as one sum for each entry on their other side."""
    if total(allocated) > abs(entry.amount) or any(amount < 0 for amount in allocated):
        yield f"{_name(entry)} ist mit mehr oder weniger als möglich verrechnet."


def _name(entry: Entry) -> str:
    return f"Die Buchung {entry.pk} vom {german.day(entry.booked_on)}"


def _of_open_amounts(account: Account, stored: dict[int, Decimal]) -> Iterator[str]:
    expected = {item.entry.pk: item.open_row for item in account.items if item.open_row is not None}
    for pk in sorted(expected.keys() | stored.keys()):
        if expected.get(pk) != stored.get(pk):
            yield f"Der offene Posten der Buchung {pk} passt nicht zu ihren Verrechnungen."


def _of_bookmark(account: Account) -> Iterator[str]:
    """A bookmark may make the ledger read more than it needs, but never less."""
    bookmark = account.bookmark
    if bookmark._state.adding:
        if any(item.is_instalment for item in account.items):
            yield "Es ist nicht vermerkt, bis wann die Abschläge gebucht sind."
        return
    if (bookmark.next_due or date.max) > (next_due(account.plans, account.posted_through) or date.max):
        yield "Der nächste Abschlag ist zu spät vermerkt."
    if (bookmark.plans_from or date.min) > (instalments.plans_from(account) or date.min):
        yield "Ein Abschlagsplan, der noch gilt, ist als ersetzt vermerkt."
    if account.posted_through > max((i.entry.due_on for i in account.items if i.is_instalment), default=date.min):
        yield "Abschläge sind als gebucht vermerkt, die es nicht gibt."
