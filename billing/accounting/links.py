"""When each allocation took effect, so that an account can be read as it stood on any day."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.ledger import Account, Item
from billing.ledger.models import Allocation


@dataclass(frozen=True, slots=True)
class Link:
    day: date
    credit: Item
    claim: Item
    amount: Decimal


def effective_days(
    allocations: Iterable[Allocation], day_of: Callable[[Allocation], date] = lambda row: row.on
) -> Iterator[tuple[Allocation, date]]:
    """Yields saved allocations in the order in which they were made, each with the day from which it counts.

    An allocation carries the later date of its two entries, even if it was made long after, when a return had freed
    one of them. So none counts before an earlier one of the opposite sign that touches the same entry.
    """
    latest: dict[tuple[int, bool], date] = {}
    for row in sorted(allocations, key=lambda row: row.pk):
        settles = row.amount > 0
        entries = (row.credit_id, row.claim_id)
        day = max(day_of(row), *(latest.get((pk, not settles), date.min) for pk in entries))
        for pk in entries:
            latest[pk, settles] = max(day, latest.get((pk, settles), date.min))
        yield row, day


def dated_links(account: Account) -> list[Link]:
    """Returns the allocations of a saved account with its whole history."""
    items = {item.entry.pk: item for item in account.items}
    rows = (row for claim in account.items if claim.is_claim for _, row in claim.links)
    return [Link(day, items[row.credit_id], items[row.claim_id], row.amount) for row, day in effective_days(rows)]
