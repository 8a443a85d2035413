"""Watches each sheet's clause dates: drafts the next version once the index values are in, or says what is missing."""

from dataclasses import dataclass
from datetime import date, timedelta

from django.db import transaction

from billing.customers import alerts
from core import german
from core.errors import Refusal
from core.periods import DAY, add_months
from tariffs import catalog
from tariffs.engine import adjusting
from tariffs.engine.sheet import Version
from tariffs.indices.store import index_data
from tariffs.models import PriceSheet, SheetVersion

LEAD = timedelta(days=60)
"""How long before a clause's date its change is looked at."""
VIEW = "admin:pricechanges_pricechange_changelist"


def before(sheet: PriceSheet, day: date) -> Version:
    if version := catalog.published(sheet).version_on(day - DAY):
        return version
    raise Refusal(f"Das Preisblatt „{sheet.code}“ hat vor dem {german.day(day)} keine veröffentlichte Fassung.")


def computed(sheet: PriceSheet, day: date) -> Version:
    """The version that the clauses give. What staff have entered in a draft for that day is kept."""
    old = before(sheet, day)
    stored = sheet.versions.filter(valid_from=day).first()
    if stored and stored.published:
        raise Refusal(f"Zum {german.day(day)} ist für „{sheet.code}“ schon eine Fassung veröffentlicht.")
    draft = stored.value if stored else adjusting.successor(old, day)
    return adjusting.adjusted(old, draft, index_data({term.series for c in draft.clauses for term in c.terms}))


@transaction.atomic
def draft_of(sheet: PriceSheet, day: date) -> SheetVersion:
    PriceSheet.objects.select_for_update().get(pk=sheet.pk)
    version = computed(sheet, day)
    stored = sheet.versions.filter(valid_from=day).first() or SheetVersion(sheet=sheet)
    stored.set_value(version)
    stored.save()
    return stored


@dataclass(frozen=True)
class Progress:
    sheet: PriceSheet
    day: date
    draft: SheetVersion | None
    obstacle: str
    """Why the change cannot be computed yet."""
    extra_day: date | None
    """A first of the month before `day` on which the indices allow an extra revision."""


def progress_of(sheet: PriceSheet, today: date) -> Progress | None:
    """None for a sheet without clauses."""
    versions = catalog.published(sheet).versions
    if not versions or not (day := versions[-1].next_change):
        return None
    extra_day: date | None = add_months(max(today, versions[-1].valid_from).replace(day=1), 1)
    if extra_day and (extra_day >= day or _obstacle(sheet, extra_day)):
        extra_day = None
    return Progress(sheet, day, sheet.versions.filter(valid_from=day).first(), _obstacle(sheet, day), extra_day)


def _obstacle(sheet: PriceSheet, day: date) -> str:
    try:
        computed(sheet, day)
    except Refusal as refusal:
        return str(refusal)
    return ""


def alert_key(sheet: PriceSheet) -> str:
    return f"prices:{sheet.pk}"


def watch(today: date) -> None:
    """Safe to run twice; an existing draft is left alone. Sheets that no contract uses are passed over."""
    for sheet in PriceSheet.objects.all():
        found = progress_of(sheet, today) if sheet.contracts.exclude(last_day__lt=today).exists() else None
        news = []
        if found and found.day - today <= LEAD:
            if not found.draft and not found.obstacle:
                draft_of(sheet, found.day)
            news.append(found.obstacle or f"Die Preisänderung zum {german.day(found.day)} wartet auf Ihre Prüfung.")
        if found and found.extra_day:
            news.append(f"Die Indizes erlauben eine zusätzliche Revision zum {german.day(found.extra_day)}.")
        alerts.tell(alert_key(sheet), "\n".join(f"{sheet}: {text}" for text in news), VIEW)
