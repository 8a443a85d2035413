"""Announcing an instalment plan, and changing one by letter."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.customers.models import Contract, Utility
from billing.documents.kinds import DocumentKind, Retention
from billing.documents.letters import Head
from billing.documents.writing import write_letter
from billing.invoices import instalments
from billing.invoices.accounts import editing
from billing.invoices.bills.snapshot import Announced, Due
from billing.invoices.models import InstalmentPlan
from billing.ledger.account import Account
from billing.ledger.models import Kind
from core import german, workdays
from core.errors import Refusal
from core.money import ZERO, rounded, vat_in
from core.periods import DAY, add_months
from tariffs.catalog import vat_table
from tariffs.engine.lines import VatSum
from tariffs.engine.vat import VatTable

RECEIVED = (Kind.PAYMENT, Kind.DEDUCTION, Kind.BILL)
"""What pays an instalment: money, or credit from a bill."""


class PlanNotice(Announced):
    format: int = 1
    head: Head
    reason: str


PLAN = DocumentKind(
    key="plan",
    name="Abschlagsplan",
    series="A",
    content=PlanNotice,
    context=lambda notice: {"plan": notice},
    retention=Retention.VOUCHER,  # It states the VAT in the instalments.
)


def instalment_for(gross: Decimal, count: int) -> Decimal:
    """In whole euros."""
    return max(ZERO, rounded(Fraction(gross) / count, 0) + ZERO)


def announce(account: Account, old: list[InstalmentPlan], plan: InstalmentPlan, on: date, vat: VatTable) -> Announced:
    left = {item.entry.due_on: item.open for item in account.of_kind(Kind.INSTALMENT)}
    coming = instalments.planned(account.contract, [*old, plan], add_months(plan.first_due, 12) - DAY)
    dues = [Due(due_on=c.due_on, amount=c.amount, to_pay=left.get(c.due_on, c.amount)) for c in coming if c.due_on > on]
    rates = dict.fromkeys(vat.rate_on("heat", due.due_on) for due in dues if due.due_on >= plan.first_due)
    parts = (VatSum(rate, plan.amount - vat_in(plan.amount, rate), vat_in(plan.amount, rate)) for rate in rates)
    return Announced(amount=plan.amount, first_due=plan.first_due, parts=tuple(parts), dues=tuple(dues))


def plan_by_letter(
    account: Account, old: list[InstalmentPlan], utility: Utility, *, amount: Decimal, on: date, not_before: date
) -> InstalmentPlan | None:
    """It starts once a letter of that day has given its two weeks' notice; None if supply ends before."""
    earliest = max(workdays.due_on(on, utility.state, electronic=account.contract.customer.electronic), not_before)
    amount += ZERO
    return instalments.next_plan(
        account, old, amount=amount, on=on, earliest=earliest, usual_day=utility.instalment_day
    )


def change_plan(
    contract: Contract, *, amount: Decimal, on: date, not_before: date | None = None, reason: str = ""
) -> InstalmentPlan:
    """Set a new instalment and tell the customer."""
    if amount < 0:
        raise Refusal("Ein Abschlag kann nicht negativ sein.")
    utility, vat = Utility.get(), vat_table()
    with editing([contract.pk], on) as accounts:
        account = accounts[contract.pk]
        contract, plans = account.contract, list(account.contract.plans.all())
        plan = plan_by_letter(account, plans, utility, amount=amount, on=on, not_before=not_before or on)
        if not plan:
            raise Refusal("Die Lieferung endet, bevor ein neuer Abschlag fällig würde.")
        announced = announce(account, plans, plan, on, vat)
        notice = PlanNotice(**dict(announced), head=Head.of(utility, contract, on), reason=reason)
        title = f"Abschlagsplan ab {german.day(plan.first_due)}"
        plan.document = write_letter(PLAN, on, contract, title, notice)
        plan.save()
    return plan
