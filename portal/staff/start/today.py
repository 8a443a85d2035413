"""What waits for staff. No query here grows with the contracts."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet, Subquery
from django.utils import timezone

from billing.banking.matching.automatic import queue
from billing.banking.models import Order
from billing.customers.models import Contract, FormerSheet, Network, SupplyPoint
from billing.documents.dispatch import outbox
from billing.documents.dispatch.models import Channel, PrintFile
from billing.invoices.disclosures import gaps
from billing.invoices.models import RunItem
from billing.invoices.runs import schedule
from billing.metering.models import Reading
from billing.pricechanges.watching import LEAD
from billing.service.models import OPEN, Request
from core.periods import Period
from portal.legal.models import LegalTexts
from portal.staff.invoices.held_contracts import SCHEDULED, DryRunFilter
from portal.staff.settings import timetable
from tariffs.models import SheetVersion


def missing_legal_data(today: date) -> list[str]:
    """For bills of the last calendar year, or of this year's past months where supply began only in it."""
    earliest = Contract.objects.order_by("first_day").values("first_day")[:1]
    points = SupplyPoint.objects.filter(network=OuterRef("pk"))
    networks = list(Network.objects.annotate(supplied=Exists(points), since=Subquery(earliest)))
    if not networks:
        return []
    since = networks[0].since or date.min
    new_year = date(today.year, 1, 1)
    start = max(since, date(today.year - 1, 1, 1))
    end = new_year if start < new_year else today.replace(day=1)
    if start >= end:
        return []
    concerned = [network for network in networks if network.supplied] or networks
    return gaps.missing((gaps.Planned(network.pk, Period(start, end), start), today) for network in concerned)


def due_price_changes(today: date) -> int:
    """The sheets in use whose clause date is near or past, or that have a draft."""
    of_sheet = SheetVersion.objects.filter(sheet=OuterRef("sheet"))
    running = Contract.objects.filter(sheet=OuterRef("sheet")).exclude(last_day__lt=today)
    leaving = FormerSheet.objects.filter(sheet=OuterRef("sheet"), last_day__gte=today)
    in_use = Exists(running) | Exists(leaving)
    later = of_sheet.filter(published=True, valid_from__gt=OuterRef("valid_from"))
    latest = SheetVersion.objects.filter(~Exists(later), published=True)
    due = 0
    for version in latest.annotate(in_use=in_use, has_draft=Exists(of_sheet.filter(published=False))):
        day = version.value.next_change
        near = day is not None and day - today <= LEAD
        due += (near and version.in_use) or version.has_draft
    return due


@dataclass(frozen=True)
class Work:
    title: str
    model: str
    """Whoever may see this model sees the figure, which leads to the model's list."""
    counted: QuerySet[Any] | Callable[[], int]
    """The rows to count, all in one query, or a function for a figure that is not a number of rows."""
    query: str = ""
    view: str = ""
    """Another page to lead to."""
    urgent: bool = False
    named_when_cleared: bool = True


def work(now: datetime, legal_gaps: Callable[[], list[str]]) -> list[Work]:
    today = timezone.localdate(now)
    return [
        Work(
            "Anfragen von Kunden", "service.request", Request.objects.filter(state__in=OPEN),
            f"?state__in={','.join(OPEN)}",
        ),
        Work(
            "Zu prüfende Zählerstände", "metering.reading",
            Reading.objects.filter(status=Reading.Status.REVIEW), "?status__exact=review",
        ),
        Work("Zurückgehaltene Verträge", "invoices.heldcontract", RunItem.objects.filter(current=True)),
        Work(
            "Im automatischen Probelauf zurückgehalten", "invoices.heldcontract", schedule.held_in_trial(),
            f"?{DryRunFilter.parameter_name}={SCHEDULED}", named_when_cleared=False,
        ),
        Work("Läufe zur Freigabe", "invoices.billrun", schedule.awaiting_release(), "?stand=wartet"),
        Work("Zu klärende Umsätze", "banking.movement", queue(), "?list=queue"),
        Work(
            "SEPA-Dateien für die Bank", "banking.order",
            Order.objects.filter(state=Order.State.CREATED), "?state__exact=created",
        ),
        Work(
            "Briefe für den Druck", "dispatch.delivery", outbox.waiting(Channel.POST),
            "?state__exact=waiting&channel__exact=post",
        ),
        Work(
            "Druckdateien für die Post", "dispatch.printfile", PrintFile.objects.filter(posted_on=None),
            "?posted_on__isnull=True",
        ),
        Work(
            "Sendungen mit Problem", "dispatch.delivery", outbox.troubled(), "?list=trouble",
            urgent=True,
        ),
        Work("Fällige Preisänderungen", "pricechanges.pricechange", lambda: due_price_changes(today)),
        Work(
            "Fehlende Pflichtangaben", "customers.networkyear", lambda: len(legal_gaps()),
            view="admin:staff_legal_data",
        ),
        Work("Fehlende Rechtstexte", "legal.legaltexts", lambda: len(LegalTexts.get().missing())),
        Work(
            "Aufgaben ausgeblieben oder fehlgeschlagen", "django_celery_beat.periodictask",
            lambda: sum(job.troubled for job in timetable.jobs(now)), urgent=True,
        ),
    ]  # fmt: skip
