"""Loads accounts from the database, in the same few queries for one contract or a batch."""

from collections.abc import Collection, Iterable
from datetime import date

from django.db.models import F, Q, QuerySet

from billing.customers.models import Contract
from billing.ledger.account import BEGINNING, Account
from billing.ledger.items import Item, Receipt
from billing.ledger.models import RECEIVED, Allocation, Bookmark, Entry, InstalmentPlan, Kind, OpenAmount
from billing.ledger.payment_plans import plan_sources
from billing.ledger.plans import next_due
from core.bulk import OneOf, from_day, grouped
from core.periods import DAY
from tariffs.catalog import Catalog


def load_accounts(
    contracts: QuerySet[Contract], since: date, *, unbilled: bool, catalog: Catalog
) -> dict[int, Account]:
    """Loads the open items and those booked from `since` on; with `unbilled`, also all unbilled receipts."""
    found = list(contracts.select_related("customer__refund_account", "mandate", "supply_point", "sheet", "bookmark"))
    bookmarks = {contract.pk: getattr(contract, "bookmark", None) or Bookmark(contract=contract) for contract in found}
    plans_from = {
        pk: BEGINNING if since == BEGINNING else mark.plans_from or BEGINNING for pk, mark in bookmarks.items()
    }
    plans = grouped(InstalmentPlan.objects.filter(from_day("contract", "first_due", plans_from)), "contract_id")
    accounts = {}
    for contract in found:
        bookmark = bookmarks[contract.pk]
        unposted_from = next_due(plans[contract.pk], bookmark.posted_through or date.min)
        first_day = min(since, unposted_from or date.max)
        accounts[contract.pk] = Account(contract, first_day, plans[contract.pk], bookmark, catalog, load_entries)

    first_days = {pk: account.since for pk, account in accounts.items()}
    entries = _entries().filter(from_day("contract", "booked_on", first_days))
    if partial := [pk for pk, day in first_days.items() if day != BEGINNING]:
        still_open = OpenAmount.objects.filter(contract__in=partial).values("entry")
        entries = entries.union(_entries().filter(pk__in=still_open), all=True)
    _add(accounts, entries)
    _add_payment_plans(accounts)
    if unbilled:
        _add_receipts(accounts)
    return accounts


def _add_payment_plans(accounts: dict[int, Account]) -> None:
    deferred = [pk for pk, account in accounts.items() if any(i.deferred and i.open for i in account.stored.values())]
    for source in plan_sources if deferred else ():
        for plan in source(deferred):
            accounts[plan.contract_id].agreed_plans.append(plan)


def _add_receipts(accounts: dict[int, Account]) -> None:
    """Sums up what has paid the unbilled instalments that lie before the loaded days."""
    first_days = {}
    for pk, account in accounts.items():
        billed_through = account.bookmark.billed_through
        account.receipts_from = min(billed_through, date.max - DAY) + DAY if billed_through else BEGINNING
        if max(account.receipts_from, _first_instalment(account)) < account.since:
            first_days[pk] = account.receipts_from
    claims = Entry.objects.filter(from_day("contract", "booked_on", first_days), kind=Kind.INSTALMENT).order_by()
    rows = claims.filter(received__isnull=False).values_list(
        "pk", "contract", "due_on", "amount", "gross_by_rate", "received__credit__kind", "received__amount"
    )
    voided = []
    for pk, contract_id, due_on, amount, gross_by_rate, cleared_by, cleared in rows:
        receipts = accounts[contract_id].earlier_receipts
        if pk not in receipts:
            receipts[pk] = Receipt(due_on, amount, next(iter(gross_by_rate)))
        if cleared_by in RECEIVED:
            receipts[pk].received += cleared
        elif cleared_by == Kind.REVERSAL:
            voided.append((receipts, pk))
    for receipts, pk in voided:
        receipts.pop(pk, None)


def _first_instalment(account: Account) -> date:
    """Returns a day before which no unbilled instalment lies."""
    if account.contract.old_collected_until:
        return BEGINNING
    return min((plan.first_due for plan in account.plans), default=BEGINNING)


def load_entries(accounts: Collection[Account], entry_ids: Collection[int]) -> None:
    """Adds these entries' items to the accounts, which otherwise fetch them one by one when they are asked for."""
    by_id = {account.contract.pk: account for account in accounts}
    if missing := set(entry_ids).difference(*(account.stored for account in accounts)):
        found = _entries().filter(OneOf(F("pk"), tuple(missing)))
        _add(by_id, (entry for entry in found if entry.contract_id in by_id))


def _entries() -> QuerySet[Entry]:
    return Entry.objects.select_related("state").order_by()


def _add(accounts: dict[int, Account], entries: Iterable[Entry]) -> None:
    """Makes an item of each entry, with its state and all its allocations."""
    items: dict[int, Item] = {}
    for entry in entries:
        account = accounts[entry.contract_id]
        shared = account.known_entries.setdefault(entry.pk, entry)
        items[entry.pk] = account.stored[entry.pk] = Item(shared, state=getattr(entry, "state", None))
    if not items:
        return

    claims = tuple(pk for pk, item in items.items() if item.is_claim)
    credits = tuple(pk for pk, item in items.items() if not item.is_claim)
    allocations = list(Allocation.objects.filter(Q(OneOf(F("claim"), claims)) | Q(OneOf(F("credit"), credits))))
    known = {pk: entry for account in accounts.values() for pk, entry in account.known_entries.items()}
    if unknown := {pk for one in allocations for pk in (one.claim_id, one.credit_id) if pk not in known}:
        for entry in Entry.objects.filter(OneOf(F("pk"), tuple(unknown))).order_by():
            known[entry.pk] = accounts[entry.contract_id].known_entries[entry.pk] = entry

    for allocation in allocations:
        if claim := items.get(allocation.claim_id):
            claim.link(known[allocation.credit_id], allocation)
        if credit := items.get(allocation.credit_id):
            credit.link(known[allocation.claim_id], allocation)
    # A reversal clears what it reverses, and is never dated before it, so it is known whenever that is loaded.
    reversed_ids = {entry.reverses_id for entry in known.values()}
    for pk, item in items.items():
        item.reversed = pk in reversed_ids
        item.stored_open = item.open_row
    for account in accounts.values():
        account.stored = dict(sorted(account.stored.items()))
