"""Accounts together with their plans: every operation on money first brings the instalments up to date."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import date

from django.db import transaction

from billing.customers.models import Contract
from billing.invoices.instalments import raise_through
from billing.ledger.account import Account, load_accounts, lock_contracts, save_accounts
from core.batching import in_batches
from core.bulk import prefetch
from tariffs.catalog import vat_table


def accounts_on(ids: Collection[int], through: date) -> dict[int, Account]:
    """For reading: the accounts as they will be once the instalments due by then are posted."""
    contracts = list(Contract.objects.filter(pk__in=ids).select_related("customer", "mandate", "supply_point", "sheet"))
    prefetch(contracts, "plans")
    accounts, vat = load_accounts(contracts), vat_table()
    for account in accounts.values():
        raise_through(account, list(account.contract.plans.all()), through, vat)
    return accounts


def account_on(contract: Contract, through: date) -> Account:
    return accounts_on([contract.pk], through)[contract.pk]


@contextmanager
def editing(ids: Collection[int], through: date) -> Iterator[dict[int, Account]]:
    """The same accounts, locked. What is posted to them is saved when the block ends without an exception."""
    with transaction.atomic():
        lock_contracts(ids)
        accounts = accounts_on(ids, through)
        yield accounts
        save_accounts(accounts.values())


def raise_due(on: date) -> None:
    ids = Contract.objects.filter(plans__first_due__lte=on).distinct().values_list("pk", flat=True)
    for batch in in_batches(ids):
        with editing(batch, on):
            pass
