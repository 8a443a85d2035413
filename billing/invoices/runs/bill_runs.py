"""A bill run: its contracts are cut into chunks, and each chunk is one transaction that any process may take."""

import logging
from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.conf import settings
from django.db import transaction
from django.db.models import Count, F, Q, Sum, Value
from django.db.models.functions import Coalesce, Least
from django.utils import timezone

from billing import ledger
from billing.customers.models import Contract, Utility
from billing.invoices.billed import last_billed_day
from billing.invoices.bills import checks
from billing.invoices.bills.draft import Draft, draft_bill
from billing.invoices.bills.inputs import Dossier, load_dossiers, unbilled
from billing.invoices.bills.issue import issue_bills
from billing.invoices.disclosures import gaps
from billing.invoices.disclosures.facts import Facts
from billing.invoices.models import BillRun, HeldReason, RunChunk, RunItem
from billing.invoices.runs import outliers
from core import collector, german
from core.batching import BATCH, in_batches
from core.bulk import insert
from core.errors import Refusal
from core.money import ZERO
from core.periods import DAY
from tariffs.catalog import Catalog

logger = logging.getLogger(__name__)
warning_sources: list[Callable[[Collection[Contract]], dict[int, str]]] = []
"""Each says, by contract id, what staff should know about these contracts' bills. Banking has one."""


def contracts_to_bill(
    until: date, *, whole_years: bool = False, among: Collection[int] | None = None
) -> dict[int, list[gaps.Planned]]:
    """The bills that are due, by the contract's id and in the order of its number."""
    contracts = Contract.objects.filter(first_day__lte=until, awaits_takeover=False).only(
        "first_day", "last_day", "year_starts", "billing_months", "billing_from"
    )
    wanted = None if among is None else set(among)
    if wanted is not None and len(wanted) <= BATCH:
        contracts = contracts.filter(pk__in=wanted)
    last_billable_day = Least(Coalesce("last_day", Value(until)), Value(until))
    contracts = contracts.annotate(billed=Coalesce(last_billed_day(), Value(date.min)))
    behind = contracts.filter(billed__lt=last_billable_day).annotate(network=F("supply_point__network"))
    found = {}
    for contract in behind.order_by("number").iterator():
        if wanted is None or contract.pk in wanted:
            start = max(contract.billed + DAY, contract.first_day)
            if periods := unbilled(contract, start, until, whole_years=whole_years):
                found[contract.pk] = [gaps.Planned(contract.network, period, contract.first_day) for period in periods]
    return found


def missing_data(
    *, until: date, on: date, whole_years: bool = False, among: Collection[int] | None = None
) -> list[str]:
    """The legal data that such a run would lack."""
    due = contracts_to_bill(until, whole_years=whole_years, among=among)
    return gaps.missing((bill, on) for bills in due.values() for bill in bills)


@transaction.atomic
def create_run(
    *,
    until: date,
    on: date,
    dry: bool = False,
    whole_years: bool = False,
    among: Collection[int] | None = None,
    by: int | None = None,
    chunk_size: int | None = None,
) -> BillRun:
    """Nothing is billed until the chunks are processed."""
    Utility.get()
    if until > on:
        raise Refusal(
            f"Am {german.day(on)} lässt sich nicht bis zum {german.day(until)} abrechnen: "
            "Die Wärme ist noch nicht geliefert."
        )
    due = contracts_to_bill(until, whole_years=whole_years, among=among)
    missing = gaps.missing((bill, on) for bills in due.values() for bill in bills)
    run = BillRun.objects.create(
        until=until, on=on, dry=dry, whole_years=whole_years, started_by_id=by, missing=missing
    )
    parts = in_batches(due, chunk_size or settings.BILL_RUN_CHUNK)
    RunChunk.objects.bulk_create(RunChunk(run=run, contract_ids=part, size=len(part)) for part in parts)
    return run


@transaction.atomic
def create_real_run(dry_run: BillRun, *, on: date, by: int | None = None) -> BillRun:
    """Bill what a dry run has tried. Everything is computed afresh."""
    among = [pk for ids in dry_run.chunks.values_list("contract_ids", flat=True) for pk in ids]
    run = create_run(
        until=dry_run.until, on=max(on, dry_run.until), whole_years=dry_run.whole_years, among=among, by=by
    )
    BillRun.objects.filter(pk=dry_run.pk).update(released_as=run)
    return run


@transaction.atomic
@collector.paused()  # Inside the transaction, because its commit may go on to render the PDFs in this process.
def process_chunk(chunk_id: int) -> None:
    """Safe to call twice and from two processes: the second waits for the locks, and finds nothing left to do."""
    chunk = RunChunk.objects.select_for_update().filter(pk=chunk_id, done_at=None).first()
    if not chunk:
        return
    run, utility, catalog, facts = chunk.run, Utility.get(), Catalog(), Facts()
    ledger.lock(chunk.contract_ids)
    dossiers = load_dossiers(chunk.contract_ids, run.on, catalog=catalog)
    results = [result for dossier in dossiers for result in draft_periods(dossier, run, utility, catalog, facts)]
    _add_warnings([item for item, made in results if made])
    if not run.dry:
        drafts = [made for _, made in results if made]
        issue_bills(drafts, (dossier.account for dossier in dossiers), on=run.on, catalog=catalog, run=run)
        for item, made in results:
            item.bill = made.bill if made else None
        looked_at = RunItem.objects.filter(contract__in=chunk.contract_ids, first_day__lte=run.until)
        looked_at.filter(current=True).update(current=False)
        looked_at.filter(pending=True).update(pending=False)
    insert(RunItem, [item for item, _ in results])
    chunk.done_at = timezone.now()
    chunk.held = sum(bool(item.hold) for item, _ in results)
    chunk.bills = len(results) - chunk.held
    chunk.save(update_fields=["done_at", "bills", "held"])


def _add_warnings(items: list[RunItem]) -> None:
    for source in warning_sources:
        found = source([item.contract for item in items])
        for item in items:
            item.warning = f"{item.warning} {found.get(item.contract_id, '')}".strip()


def draft_periods(
    dossier: Dossier, run: BillRun, utility: Utility, catalog: Catalog, facts: Facts
) -> list[tuple[RunItem, Draft | None]]:
    """Draft one contract's periods in order, up to the first that is held. Nothing is stored."""
    results: list[tuple[RunItem, Draft | None]] = []
    for period in unbilled(dossier.contract, dossier.billed_until, run.until, whole_years=run.whole_years):
        item = RunItem(run=run, contract=dossier.contract, first_day=period.start, last_day=period.last_day)
        try:
            made = draft_bill(dossier, period, on=run.on, utility=utility, catalog=catalog, facts=facts)
        except Refusal as refusal:
            item.hold, item.reason = checks.held_reason(refusal), str(refusal)
            item.kwh = refusal.kwh if isinstance(refusal, checks.Implausible) else None
        except Exception as error:  # Whatever one contract's data provokes must not stop the others.
            logger.exception("Contract %s could not be billed", dossier.contract.pk)
            item.hold = HeldReason.ERROR
            item.reason = (
                f"Die Berechnung ist abgebrochen ({type(error).__name__}). Näheres steht im Protokoll des Servers."
            )
        else:
            item.kwh, item.gross = made.bill.kwh, made.bill.gross
            item.balance = made.snapshot.settlement.result
            item.warning = " ".join(gaps.warnings(dossier, made.snapshot, facts))
            outliers.compare(item, made, dossier)
            results.append((item, made))
            continue
        item.current = not run.dry
        item.pending = run.dry
        return [*results, (item, None)]
    return results


def open_chunks(run: BillRun) -> list[int]:
    return list(run.chunks.filter(done_at=None).order_by("pk").values_list("pk", flat=True))


def process_all(run: BillRun) -> None:
    """Works off a small run in this process."""
    for chunk_id in open_chunks(run):
        process_chunk(chunk_id)


def prepare_to_resume(run: BillRun, today: date) -> None:
    """The remaining bills move with the calendar, or their customers would lose days of the payment term."""
    if (late := today - timezone.localdate(run.started_at)) > timedelta(0):
        BillRun.objects.filter(pk=run.pk, started_at=run.started_at).update(on=run.on + late, started_at=timezone.now())


@dataclass(frozen=True)
class Summary:
    contracts: int
    done: int
    bills: int
    held: int
    gross: Decimal
    to_pay: Decimal
    credit: Decimal

    @property
    def finished(self) -> bool:
        return self.done == self.contracts


def summary(run: BillRun) -> Summary:
    chunks = run.chunks.aggregate(all=Sum("size"), done=Sum("size", filter=Q(done_at__isnull=False)))
    items = run.items.aggregate(
        bills=Count("pk", filter=Q(hold="")),
        held=Count("pk", filter=~Q(hold="")),
        total=Sum("gross"),
        to_pay=Sum("balance", filter=Q(balance__gt=0)),
        credit=Sum("balance", filter=Q(balance__lt=0)),
    )
    return Summary(
        chunks["all"] or 0,
        chunks["done"] or 0,
        items["bills"],
        items["held"],
        items["total"] or ZERO,
        items["to_pay"] or ZERO,
        abs(items["credit"] or ZERO),
    )
