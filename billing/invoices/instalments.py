"""When instalments fall due. A plan is a rule; each instalment becomes a claim only once it is needed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import count

from billing.customers.models import Contract
from billing.invoices.models import InstalmentPlan
from billing.ledger.account import Account, Item
from billing.ledger.models import Kind
from core import german
from core.periods import DAY, add_months
from tariffs.engine.forecast import tells_of_a_year
from tariffs.engine.supply import Supply
from tariffs.engine.vat import VatTable


@dataclass(frozen=True, slots=True)
class Planned:
    due_on: date
    amount: Decimal
    plan: InstalmentPlan


def regular_days(contract: Contract, first: date, per_year: int, day_of_month: int) -> Iterator[date]:
    """Each day derives from the first, so that the 31st comes back after February."""
    free_month = contract.billing_year(first).start.month if per_year == Contract.Rhythm.ELEVEN else None
    for months in count(0, 12 // per_year):
        day = add_months(first, months, day_of_month=day_of_month)
        if day.month != free_month:
            yield day


def planned(contract: Contract, plans: Sequence[InstalmentPlan], through: date) -> list[Planned]:
    """`plans` are in the order in which they were made: each replaces the earlier ones from its first day."""
    found: list[Planned] = []
    end = min(through + DAY, contract.period.end)
    for plan in () if contract.awaits_takeover else reversed(plans):
        for day in regular_days(contract, plan.first_due, plan.per_year, plan.day_of_month):
            if day >= end:
                break
            if plan.amount and day > (contract.old_collected_until or date.min):
                found.append(Planned(day, plan.amount, plan))
        end = min(end, plan.first_due)
    return sorted(found, key=lambda instalment: instalment.due_on)


def last_raised(account: Account) -> date:
    return max((item.entry.due_on for item in account.items if item.entry.kind == Kind.INSTALMENT), default=date.min)


def raise_through(account: Account, plans: Sequence[InstalmentPlan], through: date, vat: VatTable) -> list[Item]:
    """Post the instalments that fall due by then, and pay them from whatever the customer has paid ahead."""
    after = last_raised(account)
    raised = [post(account, one, vat) for one in planned(account.contract, plans, through) if one.due_on > after]
    account.use_overpayments()
    return raised


def name_of(day: date) -> str:
    return f"Abschlag {german.MONTHS[day.month - 1]} {day.year}"


def post(account: Account, instalment: Planned, vat: VatTable, *, taken_over: bool = False) -> Item:
    day, amount = instalment.due_on, instalment.amount
    gross = {str(vat.rate_on("heat", day)): str(amount)}
    return account.post(Kind.INSTALMENT, amount, day, name_of(day), gross_by_rate=gross, taken_over=taken_over)


def plan_basis(contract: Contract, plans: Sequence[InstalmentPlan], supply: Supply) -> Supply | None:
    """The billed supply from which a bill sets the next plan; None if it leaves the instalments as they are."""
    yearly = contract.billing_months == Contract.Billing.YEARLY
    basis = supply if yearly else replace(supply, period=supply.so_far)
    running = bool(plans and plans[-1].amount)
    early = tells_of_a_year(supply, basis.period) and (yearly or not running)
    return basis if contract.pays_instalments and (supply.is_final or early) else None


def next_plan(
    account: Account, plans: Sequence[InstalmentPlan], *, amount: Decimal, on: date, earliest: date, usual_day: int
) -> InstalmentPlan | None:
    """A plan from the first regular day on or after `earliest`; None if supply ends before that."""
    contract = account.contract
    per_year = contract.instalments_per_year
    earliest = max(earliest, last_raised(account) + DAY, contract.first_day)
    day_of_month = plans[-1].day_of_month if plans else usual_day
    if plans and plans[-1].per_year == per_year < Contract.Rhythm.ELEVEN:
        # The months stay the same, even where the plan to be replaced has not started yet.
        days = regular_days(contract, date(earliest.year - 1, plans[-1].first_due.month, 1), per_year, day_of_month)
    else:
        days = regular_days(contract, earliest, per_year if per_year == Contract.Rhythm.ELEVEN else 12, day_of_month)
    first = next(day for day in days if day >= earliest)
    if first not in contract.period:
        return None
    return InstalmentPlan(
        contract=contract, first_due=first, amount=amount, per_year=per_year, day_of_month=day_of_month, announced_on=on
    )
