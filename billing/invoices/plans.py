"""Announcing an instalment plan, and changing one by letter."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing import ledger
from billing.customers.models import Contract, Utility
from billing.documents.kinds import DocumentKind, Retention
from billing.documents.letters import Head
from billing.documents.writing import write_letter
from billing.invoices.bills.snapshot import Announced, Due
from billing.ledger import Account
from billing.ledger.models import InstalmentPlan
from core import german, workdays
from core.errors import Refusal
from core.money import ZERO, rounded, vat_in
from core.periods import DAY, Period, add_months
from tariffs.engine.lines import VatSum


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


def announce(account: Account, plan: InstalmentPlan, on: date) -> Announced:
    """States the account's newest plan as a letter of that day does, less what the customer has paid ahead."""
    vat = account.catalog.vat
    left = {item.entry.due_on: item.open for item in account.instalments(Period(on, date.max))}
    coming = ledger.planned(account.contract, account.plans, add_months(plan.first_due, 12) - DAY, after=on)
    overpaid = account.overpaid
    dues = []
    for one in coming:
        covered = ZERO if one.due_on in left else min(overpaid, one.amount)
        overpaid -= covered
        dues.append(Due(due_on=one.due_on, amount=one.amount, to_pay=left.get(one.due_on, one.amount) - covered))
    rates = dict.fromkeys(vat.rate_on("heat", due.due_on) for due in dues if due.due_on >= plan.first_due)
    parts = (VatSum(rate, plan.amount - vat_in(plan.amount, rate), vat_in(plan.amount, rate)) for rate in rates)
    return Announced(amount=plan.amount, first_due=plan.first_due, parts=tuple(parts), dues=tuple(dues))


def plan_by_letter(
    account: Account, utility: Utility, *, amount: Decimal, on: date, not_before: date
) -> InstalmentPlan | None:
    """Drafts a plan that starts once a letter of that day has given two weeks' notice; None if supply ends before."""
    earliest = max(workdays.due_on(on, utility.state, electronic=account.contract.customer.electronic), not_before)
    amount += ZERO
    return ledger.next_plan(account, amount=amount, on=on, earliest=earliest, usual_day=utility.instalment_day)


def change_plan(
    contract: Contract, *, amount: Decimal, on: date, not_before: date | None = None, reason: str = ""
) -> InstalmentPlan:
    """Sets a new instalment and tells the customer."""
    if amount < 0:
        raise Refusal("Ein Abschlag kann nicht negativ sein.")
    utility = Utility.get()
    with ledger.edit([contract.pk], on) as accounts:
        account = accounts[contract.pk]
        contract = account.contract
        plan = plan_by_letter(account, utility, amount=amount, on=on, not_before=not_before or on)
        if not plan:
            raise Refusal("Die Lieferung endet, bevor ein neuer Abschlag fällig würde.")
        ledger.add_plan(account, plan)
        announced = announce(account, plan, on)
        notice = PlanNotice(**dict(announced), head=Head.of(utility, contract, on), reason=reason)
        title = f"Abschlagsplan ab {german.day(plan.first_due)}"
        plan.document = write_letter(PLAN, on, contract, title, notice)
        plan.save()
    return plan
