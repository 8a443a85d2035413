"""When each allocation took effect, so that an account can be read as it stood on any day."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from billing.ledger import Account, Item


@dataclass(frozen=True, slots=True)
class Link:
    day: date
    credit: Item
    claim: Item
    amount: Decimal


def dated_links(account: Account, day_of: Callable[[Link], date] = lambda link: link.day) -> list[Link]:
    """Of a saved account.

    An allocation carries the later date of its two entries, even if it was made long after, when a return had freed
    one of them. So none counts before an earlier one of the opposite sign that touches the same entry.
    """
    items = {item.entry.pk: item for item in account.items}
    rows = [(row, items[credit.pk], claim) for claim in account.items if claim.is_claim for credit, row in claim.links]
    latest: dict[tuple[Item, bool], date] = {}
    links = []
    for row, credit, claim in sorted(rows, key=lambda found: found[0].pk):
        link, settles = Link(row.on, credit, claim, row.amount), row.amount > 0
        day = max(day_of(link), *(latest.get((item, not settles), date.min) for item in (credit, claim)))
        for item in (credit, claim):
            latest[item, settles] = max(day, latest.get((item, settles), date.min))
        links.append(replace(link, day=day))
    return links
