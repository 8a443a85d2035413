"""What the page of an open movement offers besides contracts. It is looked up afresh each time."""

from django.db.models import Q

from billing.banking.matching import own_files, unshown
from billing.banking.matching.assignments import NEAR, entered_by_hand
from billing.banking.models import Movement, Transfer
from billing.ledger.models import Entry

MOST = 10


def entries(movement: Movement, contracts: list[int]) -> list[Entry]:
    """Entries by hand: of these contracts those that are not too large, of others those of just that amount."""
    rows = entered_by_hand(movement.booked_on, movement.booked_on).select_related("contract__customer")
    own = rows.filter(contract__in=contracts, amount__range=sorted((0, -movement.amount)))
    others = rows.filter(amount=-movement.amount).exclude(contract__in=contracts)
    return [*own[:MOST], *others[:MOST]]


def transfers(movement: Movement, contracts: list[int]) -> list[Transfer]:
    """The debits and refunds that it could be, or whose return it could be; the latest first."""
    amount, day = abs(movement.amount), movement.booked_on
    is_debit, same_way = Q(mandate__isnull=False), Q(mandate__isnull=movement.amount < 0)
    itself = same_way & Q(shown=False, amount=amount, day__range=(day - NEAR, day + NEAR))
    less_charges = Q(amount__range=(amount - own_files.MOST_CHARGES, amount))
    back = Q(shown_back=False, day__range=(day - own_files.UNAUTHORISED, day + NEAR)) & (
        is_debit & less_charges if movement.amount < 0 else ~is_debit & Q(amount=amount)
    )
    related = Q(contract__in=contracts)
    if movement.returned and not contracts:
        related = Q(amount=movement.original_amount or amount, day__gte=day - NEAR)
    rows = unshown.all_transfers().filter(itself | back, related | Q(end_to_end_id=movement.end_to_end_id))
    return list(rows.select_related("contract__customer").order_by("-day", "pk")[:MOST])


def batches(movement: Movement) -> list[tuple[unshown.Batch, ...]]:
    """The SEPA files, or days of one, that are still waiting for this sum."""
    waiting = [b for b in unshown.waiting_batches(movement.booked_on) if b.order.created_on <= movement.booked_on]
    return unshown.fitting(waiting, movement.amount)[:MOST] if movement.is_batch or not movement.iban else []
