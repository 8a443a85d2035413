"""Checks whole accounts: seals, allocations, reversals and the balance."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

from billing.customers.models import Contract
from billing.ledger.account import Account, load_accounts
from billing.ledger.models import Entry
from billing.ledger.seals import seal_of
from core import german
from core.money import total
from portal.upkeep.verifying.report import Report
from portal.upkeep.verifying.selection import batches


def check_accounts(report: Report, ids: Iterable[int] | None) -> None:
    for contracts in batches(Contract.objects.all(), ids):
        for pk, account in load_accounts(contracts).items():
            report.checked["entries"] += len(account.items)
            for fault in _account(account):
                report.add("accounts", pk, f"Konto {account.contract}: {fault}")


def _account(account: Account) -> Iterator[str]:
    """Yields the faults of one fully loaded account."""
    previous_seal = 0
    amounts = {item.entry.pk: item.entry.amount for item in account.items}
    for item in account.items:
        entry = item.entry
        reversed_amount = amounts.get(entry.reverses_id) if entry.reverses_id else None
        yield from entry_faults(entry, previous_seal, reversed_amount)
        yield from allocation_faults(entry, [amount for _, amount in item.partners()])
        previous_seal = entry.seal
    if total(item.open if item.is_claim else -item.open for item in account.items) != account.balance():
        yield "Die offenen Posten ergeben nicht den Saldo."


def entry_faults(entry: Entry, previous_seal: int, reversed_amount: Decimal | None) -> Iterator[str]:
    """Yields an entry's own faults. `reversed_amount` is that of the entry in its account that it reverses."""
    if entry.seal != seal_of(entry, previous_seal):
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
