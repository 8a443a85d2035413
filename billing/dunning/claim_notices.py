"""Tells the ledger which open claims a reminder has demanded, and which belong to a payment plan."""

from collections.abc import Collection
from datetime import date

from billing.dunning import deferrals
from billing.dunning.models import Deferral, Reminder
from billing.ledger import Account, Notices, Part, PaymentPlan, Reminded
from core.money import ZERO


def add(notices: Notices, accounts: Collection[Account], on: date) -> None:
    _add_reminders(notices, accounts, on)
    _add_payment_plans(notices, accounts, on)


def _add_reminders(notices: Notices, accounts: Collection[Account], on: date) -> None:
    claims = [claim for account in accounts for claim in account.open_claims() if claim.entry.pk]
    ids = [claim.entry.pk for claim in claims if claim.entry.due_on < on or not claim.is_principal]
    rows = Reminder.objects.filter(claims__in=ids, dated__lte=on).order_by("dated")
    for claim, *reminder in rows.values_list("claims", "level", "dated", "deadline", "threatens", "document"):
        notices.reminded[claim] = Reminded(*reminder)  # type: ignore[arg-type]


def _add_payment_plans(notices: Notices, accounts: Collection[Account], on: date) -> None:
    by_id = {a.contract.pk: a for a in accounts if any(claim.deferred for claim in a.open_claims())}
    running = Deferral.objects.filter(contract__in=by_id, state=Deferral.State.RUNNING).select_related("document")
    for deferral in running.prefetch_related("claims", "interest"):
        if on <= deferral.schedule.parts[-1].due_on + deferrals.GRACE:
            plan = _payment_plan(deferral, by_id[deferral.contract_id])
            notices.payment_plans |= dict.fromkeys(plan.claim_ids, plan)


def _payment_plan(deferral: Deferral, account: Account) -> PaymentPlan:
    """What has been repaid covers the parts in their order."""
    repaid = deferrals.repaid(deferral, account)
    parts = []
    for part in deferral.schedule.parts:
        parts.append(Part(part.due_on, part.amount, open=max(ZERO, part.amount - repaid)))
        repaid = max(ZERO, repaid - part.amount)
    claim_ids = frozenset(entry.pk for entry in (*deferral.claims.all(), *deferral.interest.all()))
    return PaymentPlan(deferral.pk, deferral.document.reference, deferral.document_id, claim_ids, tuple(parts))
