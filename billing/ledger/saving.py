"""Writes what is new in accounts: entries with their seals, allocations, states, open items and bookmarks."""

from collections.abc import Collection
from copy import copy

from django.db.models import F, OuterRef, Subquery

from billing.customers.models import Contract
from billing.ledger import instalments
from billing.ledger.account import Account
from billing.ledger.items import Item
from billing.ledger.models import Allocation, Bookmark, ClaimState, Entry, Kind, OpenAmount
from billing.ledger.plans import next_due
from billing.ledger.seals import current_keys, seal
from core.bulk import OneOf, insert, upsert


def save_accounts(accounts: Collection[Account]) -> None:
    _save_entries([item.entry for account in accounts for item in account.new_items])
    insert(Allocation, [allocation for account in accounts for allocation in account.new_allocations])
    for account in accounts:
        for item in sorted(account.new_items, key=lambda item: item.entry.pk):
            account.stored[item.entry.pk] = item
            account.known_entries[item.entry.pk] = item.entry
        account.new_items = []
        account.new_allocations = []
    items = [item for account in accounts for item in account.stored.values()]
    _save_states([item for item in items if item.state_changed])
    _save_open_amounts([item for item in items if item.open_row != item.stored_open])
    _save_bookmarks(accounts)


def _save_entries(new: list[Entry]) -> None:
    # A reversal may point at an entry that is new too, and so needs its id first.
    late = [entry for entry in new if entry.kind == Kind.REVERSAL and entry.reverses_id is None]
    waiting = set(map(id, late))
    early = [entry for entry in new if id(entry) not in waiting]
    seals = _last_seals({entry.contract_id for entry in new})
    keys = current_keys()
    for entry in (*early, *late):
        seal(entry, seals[entry.contract_id] or 0, keys)
        seals[entry.contract_id] = entry.seal
    insert(Entry, early)
    insert(Entry, late)


def _last_seals(ids: set[int]) -> dict[int, int | None]:
    """Asks the database, since an operation within another may have posted after the account was loaded."""
    last = Entry.objects.filter(contract=OuterRef("pk")).order_by("-contract_id", "-pk").values("seal")[:1]
    return dict(Contract.objects.filter(pk__in=ids).order_by().values_list("pk", Subquery(last)))


def _save_states(items: list[Item]) -> None:
    fields = [field.name for field in ClaimState._meta.fields if not field.primary_key]
    states = [
        ClaimState(claim_id=item.entry.pk, **{name: getattr(item.state, name) for name in fields}) for item in items
    ]
    upsert(ClaimState, [state for state in states if not state.is_blank])
    if blank := tuple(state.claim_id for state in states if state.is_blank):
        ClaimState.objects.filter(OneOf(F("claim"), blank)).delete()
    for item in items:
        item.state_changed = False


def _save_open_amounts(items: list[Item]) -> None:
    rows = []
    closed = []
    for item in items:
        item.stored_open = item.open_row
        if item.stored_open is None:
            closed.append(item.entry.pk)
        else:
            rows.append(OpenAmount(entry_id=item.entry.pk, contract_id=item.entry.contract_id, amount=item.stored_open))
    upsert(OpenAmount, rows)
    if closed:
        OpenAmount.objects.filter(OneOf(F("entry"), tuple(closed))).delete()


def _values(bookmark: Bookmark) -> list[object]:
    return [getattr(bookmark, field.attname) for field in Bookmark._meta.fields]


def _save_bookmarks(accounts: Collection[Account]) -> None:
    changed = []
    for account in accounts:
        bookmark = account.bookmark
        bookmark.next_due = next_due(account.plans, account.posted_through)
        bookmark.plans_from = instalments.plans_from(account)
        if _values(bookmark) != _values(account.stored_bookmark):
            changed.append(bookmark)
            account.stored_bookmark = copy(bookmark)
    upsert(Bookmark, changed)
