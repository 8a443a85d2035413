"""What a new bill says of the cancelled ones in whose place it stands."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from decimal import Decimal

from billing.invoices.bills.snapshot import Replaced
from billing.invoices.models import Bill
from billing.ledger.models import Allocation, Kind
from core.money import ZERO
from core.periods import Period

_CREDITS_OF_A_BILL = (Kind.BILL, Kind.DEDUCTION)


def describe(cancelled: Collection[Bill]) -> dict[int, list[Replaced]]:
    """Lists the bills by contract, in the order in which they were issued, each with the money that had moved."""
    found: dict[int, list[Replaced]] = defaultdict(list)
    if not cancelled:
        return found
    moved = _money_moved(cancelled)
    for bill in sorted(cancelled, key=lambda bill: bill.pk):
        stated = {"number": bill.number, "issued_on": bill.issued_on, "period": bill.period, "gross": bill.gross}
        found[bill.contract_id].append(Replaced.model_validate(stated | moved[bill.number]))
    return found


def _money_moved(cancelled: Collection[Bill]) -> dict[str, dict[str, Decimal]]:
    """Sums up, by a bill's number, the allocations that its cancellation has released. Reversed money is left out."""
    numbers = {bill.number for bill in cancelled}
    contracts = {bill.contract_id for bill in cancelled}
    made = Allocation.objects.filter(claim__contract__in=contracts, amount__gt=0).order_by()
    moved: dict[str, dict[str, Decimal]] = defaultdict(lambda: defaultdict(lambda: ZERO))

    payments = made.filter(claim__reference__in=numbers, credit__kind=Kind.PAYMENT, credit__reversal=None)
    for number, amount in payments.values_list("claim__reference", "amount"):
        moved[number]["paid"] += amount

    credits = made.filter(credit__reference__in=numbers, credit__kind__in=_CREDITS_OF_A_BILL, claim__reversal=None)
    rows = credits.exclude(claim__kind=Kind.REVERSAL).values_list("credit__reference", "claim__kind", "amount")
    for number, kind, amount in rows:
        moved[number]["refunded" if kind == Kind.REFUND else "set_off"] += amount
    return moved


def within(period: Period, cancelled: Sequence[Replaced]) -> tuple[Replaced, ...]:
    """Picks those that a bill for the period replaces. One that a later cancelled bill had replaced is not named."""
    touched = [old for old in cancelled if old.period.overlap(period)]
    return tuple(
        old
        for position, old in enumerate(touched)
        if not any(newer.period.overlap(old.period) for newer in touched[position + 1 :])
    )
