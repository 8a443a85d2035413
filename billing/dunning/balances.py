"""Each contract's account in a few figures."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing import ledger
from billing.customers.models import Contract
from billing.dunning.ladder import load_ladders
from billing.ledger import Account
from billing.ledger.models import Kind
from core.batching import in_batches
from core.money import total


@dataclass(frozen=True, slots=True)
class Balance:
    contract: str
    balance: Decimal
    fees: Decimal
    interest: Decimal
    dunning_level: int


def balances(on: date) -> Iterator[Balance]:
    """As they stood on that day, by contract number."""
    for batch in in_batches(pk for _, pk in sorted(Contract.objects.values_list("number", "pk"))):
        accounts = ledger.read(batch, on, since=ledger.BEGINNING)
        ladders = load_ladders(accounts.values(), on)
        for pk in batch:
            account = accounts[pk]
            yield Balance(
                contract=account.contract.number,
                balance=account.balance(on),
                fees=_charged(account, Kind.FEE, on),
                interest=_charged(account, Kind.INTEREST, on),
                dunning_level=ladders[pk].level(account, on),
            )


def _charged(account: Account, kind: Kind, on: date) -> Decimal:
    """Paid or not, less what was waived."""
    entries = [item.entry for item in account.items if item.entry.booked_on <= on]
    waived = {entry.reverses_id for entry in entries if entry.reverses_id}
    return total(entry.amount for entry in entries if entry.kind == kind and entry.pk not in waived)
