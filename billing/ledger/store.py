"""Reading and editing accounts. Both first bring the instalments up to date, so every caller sees the same account."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from datetime import date

from django.db import transaction
from django.db.models import QuerySet

from billing.customers.models import Contract
from billing.ledger import instalments, picks
from billing.ledger.account import BEGINNING, Account
from billing.ledger.loading import load_accounts
from billing.ledger.saving import save_accounts
from core.batching import in_batches
from tariffs.catalog import Catalog


def read(
    contracts: Collection[int] | QuerySet[Contract],
    on: date,
    *,
    since: date = date.max,
    unbilled: bool = False,
    catalog: Catalog | None = None,
) -> dict[int, Account]:
    """Returns the accounts by contract id, as they will be once the instalments due by `on` are posted.

    They hold the open items and all from `on` on. `since` reaches further back, and `unbilled` adds the receipts of
    all instalments that no bill has taken. Nothing is written.
    """
    if not isinstance(contracts, QuerySet):
        contracts = Contract.objects.filter(pk__in=contracts)
    catalog = catalog or Catalog()
    accounts = load_accounts(contracts, min(on, since), unbilled=unbilled, catalog=catalog)
    for account in accounts.values():
        instalments.void_instalments(account)
    if too_short := [pk for pk, account in accounts.items() if not instalments.can_post(account)]:
        accounts |= read(contracts.filter(pk__in=too_short), on, since=BEGINNING, catalog=catalog)
    for account in accounts.values():
        instalments.post_instalments(account, on)
    return accounts


def read_one(contract: Contract, on: date, *, since: date = date.max) -> Account:
    return read([contract.pk], on, since=since)[contract.pk]


def history(ids: Collection[int]) -> dict[int, Account]:
    """Returns the whole accounts just as they are stored. `read(ids, on, since=BEGINNING)` adds what has fallen due."""
    return load_accounts(Contract.objects.filter(pk__in=ids), BEGINNING, unbilled=False, catalog=Catalog())


def lock(ids: Iterable[int]) -> None:
    """Locks the contracts' rows until the transaction ends. Whoever writes to an account holds its row."""
    list(Contract.objects.filter(pk__in=ids).order_by("pk").select_for_update(no_key=True).values_list("pk"))


def save(accounts: Iterable[Account]) -> None:
    """Writes what is new in locked accounts. Afterwards their entries have ids."""
    save_accounts(list(accounts))


@contextmanager
def edit(ids: Collection[int], on: date, *, since: date = date.max) -> Iterator[dict[int, Account]]:
    """Locks and reads the accounts. What is posted to them is saved when the block ends without an exception."""
    with transaction.atomic():
        lock(ids)
        accounts = read(ids, on, since=since)
        yield accounts
        save(accounts.values())


def catch_up(on: date) -> None:
    """Posts the instalments that have fallen due, and voids the open ones after the end of supply."""
    for batch in in_batches(sorted(picks.with_instalments_due(on) | picks.with_instalments_to_void())):
        with edit(batch, on):
            pass
