"""Starts a report and works it off in chunks."""

from collections.abc import Callable
from datetime import date

from django.conf import settings
from django.db import IntegrityError, transaction

from billing.accounting import accruals, datev, openitems
from billing.accounting.models import DatevSettings, Report
from billing.customers.models import Contract, Utility
from core import german
from core.errors import Refusal

Kind = Report.Kind

_WORK: dict[str, tuple[Callable[[Report, list[int]], None], Callable[[Report], None]]] = {
    Kind.DATEV: (datev.add_contracts, datev.finish),
    Kind.OPEN_ITEMS: (openitems.add_contracts, openitems.finish),
    Kind.ACCRUAL: (accruals.add_contracts, accruals.finish),
}


def unfinished(kind: str) -> Report | None:
    return Report.objects.filter(kind=kind, finished=False).first()


def _create(kind: str, **fields: object) -> Report:
    """One of a kind at a time: two exports at once would both find the same postings missing."""
    try:
        with transaction.atomic():
            return Report.objects.create(kind=kind, **fields)
    except IntegrityError:
        running = unfinished(kind) or Kind(kind).label
        raise Refusal(f"„{running}“ ist noch nicht fertig. Bitte warten Sie, oder setzen Sie den Lauf fort.") from None


def start(kind: str, *, day: date, on: date, by: int | None = None, full: bool = False) -> Report:
    """Creates a report, which `advance` then computes. `full` makes a DATEV export pass over all history."""
    Utility.get()
    if day > on:
        raise Refusal(f"Der {german.day(day)} liegt in der Zukunft. Ausgewertet wird bis zum {german.day(on)}.")
    if kind == Kind.DATEV:
        datev.refuse_unready(day)
    return _create(kind, day=day, on=on, created_by_id=by, full=full)


def advance(report_id: int) -> bool:
    """Does the next chunk, and tells whether more is to do. Safe to call from two processes."""
    try:
        return _advance(report_id)
    except Refusal as refusal:
        Report.objects.filter(pk=report_id, finished=False).update(problem=str(refusal))
        return False


@transaction.atomic
def _advance(report_id: int) -> bool:
    report = Report.objects.select_for_update(no_key=True).filter(pk=report_id, finished=False).first()
    if not report:
        return False
    add_contracts, finish = _WORK[report.kind]
    coming = Contract.objects.filter(pk__gt=report.last_contract).order_by("pk").values_list("pk", flat=True)
    if ids := list(coming[: settings.BILL_RUN_CHUNK]):
        add_contracts(report, ids)
        report.last_contract = ids[-1]
    else:
        finish(report)
    report.finished, report.problem = not ids, ""
    report.save()
    return bool(ids)


def progress(report: Report) -> tuple[int, int]:
    """Contracts done, and of how many."""
    return Contract.objects.filter(pk__lte=report.last_contract).count(), Contract.objects.count()


def make(kind: str, *, day: date, on: date, full: bool = False) -> Report:
    """Returns the finished report. One of its kind that was interrupted is completed first."""
    if (report := unfinished(kind)) and _complete(report).day == day and (report.full or not full):
        return report
    return _complete(start(kind, day=day, on=on, full=full))


def _complete(report: Report) -> Report:
    while advance(report.pk):
        pass
    report.refresh_from_db()
    if not report.finished:
        raise Refusal(f"„{report}“ ist angehalten. {report.problem}")
    return report


@transaction.atomic
def export_accrual(accrual: Report, *, on: date, by: int | None = None) -> Report:
    """The DATEV export with a finished accrual's postings and their reversal."""
    DatevSettings.objects.select_for_update().first()  # Of two clicks, the second finds what the first did.
    if done := Report.objects.filter(accrual=accrual).first():
        return done
    if not accrual.finished:
        raise Refusal(f"„{accrual}“ ist noch nicht fertig.")
    if Report.objects.filter(accrual__day=accrual.day, accrual__gt=accrual.pk).exists():
        raise Refusal(f"Zum {german.day(accrual.day)} ist schon eine neuere Abgrenzung exportiert.")
    datev.refuse_unready(accrual.day)
    export = Report.objects.create(
        kind=Kind.DATEV, day=accrual.day, on=on, created_by_id=by, accrual=accrual, finished=True
    )
    accruals.post(accrual, export)
    export.save()
    return export
