"""Writes each month's information once, and keeps track of the months that still lack readings."""

import logging
from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, Min, OuterRef, Q, QuerySet

from billing import ledger
from billing.customers import alerts
from billing.customers.models import Contract
from billing.documents import writing
from billing.invoices.bills.inputs import Dossier, load_dossiers
from billing.metering.models import Meter
from billing.monthly.figures import PATIENCE, Figures
from billing.monthly.letter import MONTHLY_INFO
from billing.monthly.models import MonthlyInfo, month_name
from core import german
from core.batching import in_batches
from core.errors import Refusal
from core.periods import Period, add_months

logger = logging.getLogger(__name__)

CATCH_UP_MONTHS = 12
NAMED = 5


def _window(on: date) -> Period:
    """The finished months that are still worth a letter."""
    return Period(add_months(on.replace(day=1), -CATCH_UP_MONTHS), on.replace(day=1))


def missing(on: date) -> QuerySet[MonthlyInfo]:
    return MonthlyInfo.objects.filter(document=None, month__gte=_window(on).start)


def _owed(month: Period) -> QuerySet[Contract]:
    """The contracts that a remotely read meter served in that month, and that have no letter for it."""
    meters = Meter.objects.filter(supply_point=OuterRef("supply_point"), remote=True, installed_on__lt=month.end)
    meters = meters.filter(Q(removed_on=None) | Q(removed_on__gte=month.start))
    written = MonthlyInfo.objects.filter(contract=OuterRef("pk"), month=month.start, document__isnull=False)
    running = Contract.objects.filter(Q(last_day=None) | Q(last_day__gte=month.start), first_day__lt=month.end)
    return running.filter(Exists(meters), ~Exists(written))


def _due(on: date, among: Collection[int] | None = None) -> dict[int, list[Period]]:
    """Last month, and for a contract that was informed or missed before, every gap since then."""
    due, window = defaultdict(list), _window(on)
    for month in window.months():
        contracts = _owed(month) if among is None else _owed(month).filter(pk__in=among)
        if month.end < window.end:
            contracts = contracts.filter(
                Exists(MonthlyInfo.objects.filter(contract=OuterRef("pk"), month__lte=month.start))
            )
        for pk in contracts.order_by().values_list("pk", flat=True):
            due[pk].append(month)
    return due


def chunks(on: date) -> Iterator[list[int]]:
    ids, size = sorted({*_due(on), *missing(on).values_list("contract", flat=True)}), settings.BILL_RUN_CHUNK
    return in_batches(ids, size)


def _row(figures: Figures, dossier: Dossier, month: Period) -> MonthlyInfo | None:
    row = MonthlyInfo(contract=dossier.contract, month=month.start)
    try:
        if not (information := figures.information(dossier, month)):
            return None
        title = f"Verbrauchsinformation {month_name(month.start)}"
        row.document = writing.new_document(MONTHLY_INFO, figures.on, dossier.contract, title, information)
    except Refusal as refusal:
        row.problem = str(refusal)
    except Exception as error:  # Whatever one contract's data provokes must not stop the others.
        logger.exception("Contract %s could not be informed", dossier.contract.pk)
        row.problem = f"Abgebrochen ({type(error).__name__}). Näheres steht im Protokoll des Servers."
    return row


@transaction.atomic
def inform(ids: Collection[int], on: date) -> int:
    """One chunk. Returns the number of letters."""
    ledger.lock(ids)
    due, figures = _due(on, ids), Figures(on)
    first_month = min((months[0].start for months in due.values()), default=on)
    dossiers = load_dossiers(list(due), on, since=add_months(first_month, -12))  # Each is held against the year before.
    found = (_row(figures, one, month) for one in dossiers for month in due[one.contract.pk])
    rows = [row for row in found if row]
    documents = [row.document for row in rows if row.document]
    for document, number in zip(documents, MONTHLY_INFO.take_numbers(on, len(documents)), strict=True):
        document.reference = number
    writing.store(documents)
    missing(on).filter(contract__in=ids, month__lt=_window(on).end).delete()
    MonthlyInfo.objects.bulk_create(rows)
    return len(documents)


def watch(on: date) -> None:
    """Names the contracts whose readings are overdue."""
    overdue = missing(on).filter(month__lt=(on - PATIENCE).replace(day=1))
    text = ""
    if first := overdue.aggregate(month=Min("month"))["month"]:
        numbers = overdue.order_by("contract__number").values_list("contract__number", flat=True).distinct()
        named = list(numbers[: NAMED + 1])
        named[NAMED:] = ["weitere"] * (len(named) > NAMED)
        text = (
            f"Monatliche Verbrauchsinformationen stehen aus, die älteste für {month_name(first)}: "
            f"{german.listing(named)}. Sie werden nachgeholt, sobald die Zählerstände vorliegen."
        )
    alerts.tell("monthly", text, "admin:monthly_monthlyinfo_changelist")


def run(on: date) -> int:
    """All chunks, in this process."""
    written = sum(inform(ids, on) for ids in chunks(on))
    watch(on)
    return written
