"""Keeps price notices that have not left yet from going out, together with the instalments that they would announce."""

from datetime import date

from django.db.models import Exists, OuterRef, QuerySet

from billing import ledger
from billing.documents.dispatch import outbox
from billing.documents.dispatch.models import Delivery, State
from billing.documents.models import Document
from billing.ledger.models import InstalmentPlan
from billing.pricechanges.models import Notice
from billing.pricechanges.notices import PRICE_CHANGE
from core.batching import in_batches
from core.bulk import grouped
from core.periods import DAY

_NOTE = "Die Preise in diesem Brief sind zurückgezogen."


def unsent(notices: QuerySet[Notice]) -> QuerySet[Notice]:
    """Picks the live notices that are neither sent nor in a print file. A correction letter is never recalled."""
    return _not_gone(notices).filter(live=True)


def recalled(notices: QuerySet[Notice]) -> QuerySet[Notice]:
    return _not_gone(notices).filter(live=False)


def _not_gone(notices: QuerySet[Notice]) -> QuerySet[Notice]:
    gone = Delivery.objects.filter(document=OuterRef("document"), state__in=(State.SENT, State.PRINTED))
    return notices.filter(~Exists(gone), document__kind=PRICE_CHANGE.key)


def recall(notices: QuerySet[Notice], on: date) -> None:
    """Takes the unsent ones out of the outbox, in the caller's transaction."""
    for contract_ids in in_batches(unsent(notices).order_by("contract").values_list("contract", flat=True).distinct()):
        ledger.lock(contract_ids)
        waiting = list(unsent(notices).filter(contract__in=contract_ids))
        document_ids = [notice.document_id for notice in waiting]
        outbox.withdraw(Document.objects.filter(pk__in=document_ids), _NOTE)
        _bring_back_instalments(waiting, on)
        for notice in waiting:
            notice.live = False
        Notice.objects.bulk_update(waiting, ["live", "undone_by"])


def _bring_back_instalments(waiting: list[Notice], on: date) -> None:
    """Repeats the plan before the unannounced ones, with its own letter. A plan that was set since stays in force."""
    notices: dict[int | None, Notice] = {notice.document_id: notice for notice in waiting}
    contract_ids = {notice.contract_id for notice in waiting}
    earlier = Notice.objects.filter(contract__in=contract_ids, undone_by__isnull=False)
    standing = InstalmentPlan.objects.filter(contract__in=contract_ids)
    standing = standing.exclude(document__in=earlier.values("document")).exclude(pk__in=earlier.values("undone_by"))
    repeats: dict[int, InstalmentPlan] = {}
    for contract_id, own in grouped(standing.order_by("pk"), "contract_id").items():
        unannounced = []
        while own and own[-1].document_id in notices:
            unannounced.append(own.pop())
        if own and unannounced:
            repeats[contract_id] = _repeat(own[-1], min(plan.first_due for plan in unannounced))
            for plan in unannounced:
                notices[plan.document_id].undone_by = repeats[contract_id]
    if not repeats:
        return
    with ledger.edit(repeats, on, since=min(plan.first_due for plan in repeats.values()) - DAY) as accounts:
        for contract_id, plan in repeats.items():
            ledger.add_plan(accounts[contract_id], plan)
        InstalmentPlan.objects.bulk_create(repeats.values())


def _repeat(plan: InstalmentPlan, first_due: date) -> InstalmentPlan:
    return InstalmentPlan(
        contract_id=plan.contract_id,
        first_due=first_due,
        amount=plan.amount,
        per_year=plan.per_year,
        day_of_month=plan.day_of_month,
        announced_on=plan.announced_on,
        document_id=plan.document_id,
    )
