"""What was open on a day, by age. Later payments and returns do not count."""

from bisect import bisect_left
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.db.models import Count, QuerySet, Sum

from billing import ledger
from billing.accounting.files import keep
from billing.accounting.links import dated_links
from billing.accounting.models import OpenItem, Report
from billing.ledger import Account, Item
from core import german
from core.batching import BATCH
from core.money import ZERO
from core.tables import writing

_DAYS_OVERDUE = (0, 30, 60, 90, 365)
"""The most that each age includes."""

_HEADER = (
    "Vertrag", "Kundennummer", "Kunde", "Art", "Beleg", "Text", "Datum", "Fällig am", "Betrag", "Offen",
    "Tage überfällig", "Alter", "Hinweis",
)  # fmt: skip


def open_on(account: Account, day: date) -> dict[Item, Decimal]:
    """Credits are negative, so the sum is that day's balance."""
    left = {item: item.entry.amount for item in account.items if item.entry.booked_on <= day}
    for link in dated_links(account):
        if link.day <= day and link.claim in left and link.credit in left:
            left[link.claim] -= link.amount
            left[link.credit] += link.amount
    return {item: amount for item, amount in left.items() if amount}


def _note(item: Item, today: date) -> str:
    """A claim's state has no history, so this is today's."""
    if not item.state or not item.open:
        return ""
    until = item.state.deferred_until
    notes = (
        "Lastschrift läuft" if item.in_debit else "",
        f"gestundet bis {german.day(until)}" if until and until >= today else "",
        f"Mahnsperre: {item.state.hold}" if item.state.hold else "",
    )
    return ", ".join(filter(None, notes))[:250]


def _items(report: Report, account: Account) -> Iterator[OpenItem]:
    for item, amount in open_on(account, report.day).items():
        age = bisect_left(_DAYS_OVERDUE, (report.day - item.entry.due_on).days) if amount > 0 else OpenItem.Age.CREDIT
        yield OpenItem(report=report, entry=item.entry, open=amount, age=age, note=_note(item, report.on))


def add_contracts(report: Report, ids: list[int]) -> None:
    with ledger.edit(ids, report.day, since=ledger.BEGINNING) as accounts:
        ledger.save(accounts.values())
        items = (item for account in accounts.values() for item in _items(report, account))
        OpenItem.objects.bulk_create(items, batch_size=BATCH)


def listed(report: Report) -> QuerySet[OpenItem]:
    items = report.open_items.select_related("entry__contract__customer")
    return items.order_by("entry__contract__number", "entry__due_on", "entry_id")


def by_age(report: Report) -> list[tuple[OpenItem.Age, int, Decimal]]:
    """Each age with its number of items and their sum."""
    sums = {age: rest for age, *rest in report.open_items.values_list("age").annotate(Count("pk"), Sum("open"))}
    return [(age, *sums.get(age, (0, ZERO))) for age in OpenItem.Age]  # type: ignore[misc]


def _row(item: OpenItem, day: date) -> tuple[writing.Cell, ...]:
    entry, customer, claim = item.entry, item.entry.contract.customer, item.open > 0
    return (
        entry.contract.number, customer.number, customer.name, entry.get_kind_display(), entry.reference, entry.text,
        entry.booked_on, entry.due_on if claim else None, entry.amount, item.open,
        max(0, (day - entry.due_on).days) if claim else None, item.get_age_display(), item.note,
    )  # fmt: skip


def finish(report: Report) -> None:
    rows = (_row(item, report.day) for item in listed(report).iterator())
    keep(report, f"Offene_Posten_{report.day}.csv", writing.as_csv(_HEADER, rows))
