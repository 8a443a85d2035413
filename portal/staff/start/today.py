"""What waits for staff, and what a new installation still needs. No query here grows with the contracts."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime

from django.utils import timezone

from billing.banking.matching.automatic import queue
from billing.banking.models import Order
from billing.customers.models import Contract, Network, SupplyPoint, Utility
from billing.documents.dispatch import outbox
from billing.documents.dispatch.models import Channel, PrintFile
from billing.invoices.disclosures import gaps
from billing.invoices.models import Bill, RunChunk, RunItem
from billing.invoices.runs import bill_runs
from billing.metering.models import Reading
from billing.pricechanges.watching import LEAD
from billing.service.models import OPEN, Request
from core.periods import Period
from portal.legal.models import LegalTexts
from portal.staff.parts.finding import count
from portal.staff.settings import timetable
from tariffs import catalog
from tariffs.models import PriceSheet, SheetVersion


def missing_legal_data(today: date) -> list[str]:
    """For bills of the last calendar year, or of this year's past months where supply began only in it."""
    since = Contract.objects.order_by("first_day").values_list("first_day", flat=True).first() or date.min
    new_year = date(today.year, 1, 1)
    start = max(since, date(today.year - 1, 1, 1))
    end = new_year if start < new_year else today.replace(day=1)
    if start >= end:
        return []
    supplied = [n for n in Network.objects.all() if SupplyPoint.objects.filter(network=n).exists()]
    networks = supplied or list(Network.objects.all())
    return gaps.missing((gaps.Planned(network.pk, Period(start, end), start), today) for network in networks)


def due_price_changes(today: date) -> int:
    """The sheets in use whose clause date is near or past, or that have a draft."""
    due = 0
    for sheet in PriceSheet.objects.all():
        versions = catalog.published(sheet).versions
        day = versions[-1].next_change if versions else None
        near = day and day - today <= LEAD and sheet.contracts.exclude(last_day__lt=today).exists()
        due += bool(near or (versions and sheet.versions.filter(published=False).exists()))
    return due


@dataclass(frozen=True)
class Work:
    title: str
    model: str
    """Whoever may see this model sees the figure, which leads to the model's list."""
    count: Callable[[], int]
    query: str = ""
    view: str = ""
    """Another page to lead to."""
    urgent: bool = False


def work(now: datetime) -> list[Work]:
    today = timezone.localdate(now)
    return [
        Work(
            "Anfragen von Kunden", "service.request", lambda: count(Request.objects.filter(state__in=OPEN)),
            f"?state__in={','.join(OPEN)}",
        ),
        Work(
            "Zu prüfende Zählerstände", "metering.reading",
            lambda: count(Reading.objects.filter(status=Reading.Status.REVIEW)), "?status__exact=review",
        ),
        Work("Zurückgehaltene Verträge", "invoices.heldcontract", lambda: count(RunItem.objects.filter(current=True))),
        Work("Läufe zur Freigabe", "invoices.billrun", lambda: count(bill_runs.awaiting_release()), "?stand=wartet"),
        Work("Zu klärende Umsätze", "banking.movement", lambda: count(queue()), "?list=queue"),
        Work(
            "SEPA-Dateien für die Bank", "banking.order",
            lambda: count(Order.objects.filter(state=Order.State.CREATED)), "?state__exact=created",
        ),
        Work(
            "Briefe für den Druck", "dispatch.delivery", lambda: count(outbox.waiting(Channel.POST)),
            "?state__exact=waiting&channel__exact=post",
        ),
        Work(
            "Druckdateien für die Post", "dispatch.printfile", lambda: count(PrintFile.objects.filter(posted_on=None)),
            "?posted_on__isnull=True",
        ),
        Work(
            "Sendungen mit Problem", "dispatch.delivery", lambda: count(outbox.troubled()), "?list=trouble",
            urgent=True,
        ),
        Work("Fällige Preisänderungen", "pricechanges.pricechange", lambda: due_price_changes(today)),
        Work(
            "Fehlende Pflichtangaben", "customers.networkyear", lambda: len(missing_legal_data(today)),
            view="admin:staff_legal_data",
        ),
        Work("Fehlende Rechtstexte", "legal.legaltexts", lambda: len(LegalTexts.get().missing())),
        Work(
            "Aufgaben ausgeblieben oder fehlgeschlagen", "django_celery_beat.periodictask",
            lambda: sum(job.troubled for job in timetable.jobs(now)), urgent=True,
        ),
    ]  # fmt: skip


@dataclass(frozen=True)
class Step:
    title: str
    text: str
    done: bool
    links: tuple[tuple[str, str, str], ...]
    """Label, view, and the permission that it takes."""
    ready: bool = True
    """The steps that it builds on are done."""


def checklist(today: date) -> list[Step]:
    """From the utility's details to the first bill. Empty once there is one."""
    if Bill.objects.exists():
        return []
    networks = Network.objects.exists()
    published = SheetVersion.objects.filter(published=True).exists()
    contracts, utility = Contract.objects.exists(), Utility.objects.exists()
    tried = RunChunk.objects.filter(bills__gt=0).exists()
    return [
        Step(
            "Versorger", "Name, Anschrift, Steuernummer und Konto stehen auf jeder Rechnung.", utility,
            (("Angaben eintragen", "admin:customers_utility_changelist", "customers.change_utility"),),
        ),
        Step(
            "Preisblatt", "Tragen Sie Tarife und Preise ein und veröffentlichen Sie die Fassung.",
            published,
            (("Entwurf fertigstellen", "admin:tariffs_pricesheet_changelist", "tariffs.change_pricesheet"),)
            if PriceSheet.objects.exists() else (
                ("Preisblatt anlegen", "admin:tariffs_pricesheet_add", "tariffs.add_pricesheet"),
                ("Datei hochladen", "admin:tariffs_pricesheet_upload", "tariffs.change_pricesheet"),
            ),
        ),
        Step(
            "Wärmenetz", "Jede Lieferstelle gehört zu einem Netz, und jedes Netz hat ein Preisblatt.", networks,
            (("Wärmenetz anlegen", "admin:customers_network_add", "customers.add_network"),), published,
        ),
        Step(
            "Verträge", "Lesen Sie Kunden, Verträge und Zähler aus einer Tabelle ein, oder erfassen Sie sie einzeln.",
            contracts,
            (
                ("Tabelle einlesen", "admin:customers_contract_import_table", "customers.add_contract"),
                ("Einzug erfassen", "admin:customers_contract_choose", "customers.add_contract"),
            ),
            networks and utility,
        ),
        Step(
            "Zählerstände", "Für eine Rechnung braucht jeder Zähler einen Stand vom Ende des Zeitraums.",
            Reading.objects.filter(opening=False).exists(),
            (
                ("Tabelle einlesen", "admin:metering_reading_import_table", "metering.add_reading"),
                ("Stand erfassen", "admin:metering_reading_add", "metering.add_reading"),
            ),
            contracts,
        ),
        Step(
            "Pflichtangaben",
            "Energieträger, CO₂-Kosten, Vergleichswerte und Anlaufstellen gehören auf jede Rechnung.",
            networks and not missing_legal_data(today),
            (("Zeigen, was fehlt", "admin:staff_legal_data", "customers.view_networkyear"),), networks,
        ),
        Step(
            "Probelauf", "Er rechnet alle Verträge durch, bucht aber nichts.", tried,
            (("Probelauf starten", "admin:invoices_billrun_start", "invoices.add_billrun"),), contracts and utility,
        ),
        Step(
            "Erste Rechnung", "Prüfen Sie den Probelauf und wählen Sie „Rechnungen jetzt erstellen“.", False,
            (("Zu den Läufen", "admin:invoices_billrun_changelist", "invoices.view_billrun"),), tried,
        ),
    ]  # fmt: skip
