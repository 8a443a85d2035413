"""What the utility's SEPA files lead one to expect, and no statement has shown yet."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from itertools import combinations
from typing import Any

from django.db.models import OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.lookups import IsNull

from billing.banking.matching.assignments import NEAR, Role, live_assignments
from billing.banking.models import Movement, Order, Transfer
from core.money import ZERO, total

OBJECTION = timedelta(weeks=9)
EARLY = timedelta(days=4)
_MOST_COMBINED = 10


def all_transfers() -> QuerySet[Any]:
    """`shown` and `shown_back` say whether a movement stands for the transfer, and for its return."""

    def has(role: Role) -> IsNull:
        # For EXISTS, PostgreSQL may read all assignments, however few transfers are asked for.
        return IsNull(
            Subquery(live_assignments().filter(transfer=OuterRef("pk"), role=role).order_by().values("role")[:1]), False
        )

    return Transfer.objects.annotate(shown=has(Role.SETTLES), shown_back=has(Role.RETURNS))


def signed(transfer: Transfer) -> Decimal:
    return transfer.amount if transfer.is_debit else -transfer.amount


@dataclass(frozen=True, slots=True)
class Batch:
    """What no statement has shown yet of a file's transfers for one day. Amounts have the bank's sign."""

    order: Order
    reference: str
    day: date
    amount: Decimal
    rejected: Decimal
    """Of that, what staff entered as returned. The bank may have left it out of the sum."""

    def is_near(self, movement: Movement) -> bool:
        return max(self.order.created_on, self.day - EARLY) <= movement.booked_on <= self.day + NEAR


_REJECTED = Q(state=Transfer.State.RETURNED, shown_back=False)


def waiting_batches(since: date) -> list[Batch]:
    transfers = all_transfers().filter(shown=False, day__gte=since - OBJECTION)
    rows = list(
        transfers.order_by("day", "order")
        .values_list("order", "payment_info_id", "day")
        .annotate(whole=Sum("amount"), rejected=Sum("amount", filter=_REJECTED))
    )
    orders = Order.objects.in_bulk({row[0] for row in rows})
    signs = {pk: 1 if order.kind == Order.Kind.DEBIT else -1 for pk, order in orders.items()}
    return [
        Batch(orders[pk], reference, day, signs[pk] * whole, signs[pk] * (rejected or ZERO))
        for pk, reference, day, whole, rejected in rows
    ]


def transfers_in(batches: Sequence[Batch], amount: Decimal) -> list[Transfer]:
    """Those that make up the amount; none if the batches do not."""
    rows = all_transfers().filter(
        shown=False, order__in={b.order for b in batches}, payment_info_id__in={b.reference for b in batches}
    )
    for some in (rows, rows.exclude(_REJECTED)):
        if total(map(signed, found := list(some))) == amount:
            return found
    return []


def subsets[T](items: Sequence[T]) -> Iterator[tuple[T, ...]]:
    sizes = range(1, len(items) + 1) if len(items) <= _MOST_COMBINED else (1, len(items))
    return (some for size in sizes for some in combinations(items, size))


def fitting(batches: Iterable[Batch], amount: Decimal) -> list[tuple[Batch, ...]]:
    """The ways in which batches of one file add up to the amount."""
    by_order: dict[Order, list[Batch]] = defaultdict(list)
    for batch in batches:
        by_order[batch.order].append(batch)
    return [
        some
        for own in by_order.values()
        for some in subsets(own)
        if amount in (total(b.amount for b in some), total(b.amount - b.rejected for b in some))
    ]
