"""Works out the days and amounts that a contract's instalment plans ask for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import count

from billing.customers.models import Contract
from billing.ledger.models import InstalmentPlan
from core.periods import add_months


@dataclass(frozen=True, slots=True)
class Planned:
    due_on: date
    amount: Decimal
    plan: InstalmentPlan


def _grid(first: date, per_year: int, day_of_month: int, after: date = date.min) -> Iterator[date]:
    """Yields a rhythm's days after a day. Each derives from the first, so that the 31st comes back after February."""
    step = 12 // per_year
    months_passed = max(0, (after.year - first.year) * 12 + after.month - first.month)
    days = (
        add_months(first, months, day_of_month=day_of_month) for months in count(months_passed // step * step, step)
    )
    return (day for day in days if day > after)


def regular_days(
    contract: Contract, first: date, per_year: int, day_of_month: int, after: date = date.min
) -> Iterator[date]:
    """Yields the same days, less the free month of a plan with eleven instalments."""
    free_month = contract.billing_year(first).start.month if per_year == Contract.Rhythm.ELEVEN else None
    return (day for day in _grid(first, per_year, day_of_month, after) if day.month != free_month)


def _terms_of(plans: Sequence[InstalmentPlan]) -> Iterator[tuple[InstalmentPlan, date]]:
    """Yields each plan that asks for money, with the day from which a later one replaces it."""
    end = date.max
    for plan in reversed(plans):
        if plan.amount and plan.first_due < end:
            yield plan, end
        end = min(end, plan.first_due)


def planned(
    contract: Contract, plans: Sequence[InstalmentPlan], through: date, after: date = date.min
) -> list[Planned]:
    """Lists the instalments that the plans ask for after one day and through another, by due date.

    `plans` are in the order in which they were made: each replaces the earlier ones from its first day.
    """
    if contract.awaits_takeover:
        return []
    after = max(after, contract.old_collected_until or date.min)
    last_day = min(through, contract.last_day or date.max)
    found = []
    for plan, end in _terms_of(plans):
        for day in regular_days(contract, plan.first_due, plan.per_year, plan.day_of_month, after):
            if day >= end or day > last_day:
                break
            found.append(Planned(day, plan.amount, plan))
    return sorted(found, key=lambda instalment: instalment.due_on)


def next_due(plans: Sequence[InstalmentPlan], after: date) -> date | None:
    """Returns the plans' first day after a day, whatever the contract says of its end or its free month."""
    firsts = ((next(_grid(p.first_due, p.per_year, p.day_of_month, after)), end) for p, end in _terms_of(plans))
    return min((day for day, end in firsts if day < end), default=None)
