"""Watches each sheet's clause dates: drafts the next version once the index values are in, or says what is missing."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from billing.customers import alerts
from billing.customers.models import Contract, ever_on
from billing.pricechanges.drafting import computed, draft_of, withheld_cuts
from core import german
from core.errors import Refusal
from core.periods import add_months
from tariffs import freshness
from tariffs.models import PriceSheet, SheetVersion

LEAD = timedelta(days=60)
"""How long before a clause's date its change is looked at."""
VIEW = "admin:pricechanges_pricechange_changelist"


@dataclass(frozen=True)
class Progress:
    sheet: PriceSheet
    day: date
    draft: SheetVersion | None
    obstacle: str
    """Why the change cannot be computed yet."""
    extra_day: date | None
    """A first of the month before `day` on which the indices allow an extra revision."""
    afterwards: bool
    """The change reads index values of months after its date, so provisional prices have to bridge the time."""


def progress_of(sheet: PriceSheet, today: date) -> Progress | None:
    """None for a sheet without clauses."""
    last = sheet.versions.filter(published=True).first()
    if not last or not (day := last.value.next_change):
        return None
    extra_day: date | None = add_months(max(today, last.valid_from).replace(day=1), 1)
    if extra_day and (extra_day >= day or _obstacle(sheet, extra_day)):
        extra_day = None
    draft = sheet.versions.filter(valid_from=day).first()
    return Progress(sheet, day, draft, _obstacle(sheet, day), extra_day, last.value.next_is_fixed_afterwards)


@dataclass(frozen=True)
class Provisional:
    """Published prices that wait for the final ones."""

    stored: SheetVersion
    draft: SheetVersion | None
    by_clause: bool
    obstacle: str


def provisional_of(sheet: PriceSheet) -> list[Provisional]:
    found = []
    for stored in sheet.versions.filter(published=True, content__provisional=True).order_by("valid_from"):
        by_clause = any(clause.changes_on(stored.valid_from) for clause in stored.value.used_clauses)
        obstacle = _obstacle(sheet, stored.valid_from) if by_clause else ""
        found.append(Provisional(stored, sheet.versions.filter(replaces=stored).first(), by_clause, obstacle))
    return found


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
        in_use = Contract.objects.filter(ever_on(sheet, today)).exists()
        news = [*_next_change(sheet, today), *_looking_back(sheet)] if in_use else []
        alerts.tell(alert_key(sheet), "\n".join(f"{sheet}: {text}" for text in news), VIEW)


def _next_change(sheet: PriceSheet, today: date) -> Iterator[str]:
    found = progress_of(sheet, today)
    if found and found.day - today <= LEAD:
        day = german.day(found.day)
        if found.afterwards and found.obstacle:
            yield f"{found.obstacle} Steht das erst nach dem {day} fest, veröffentlichen Sie vorläufige Preise."
        elif found.obstacle:
            yield found.obstacle
        elif freshness.of(found.draft or draft_of(sheet, found.day)).reasons:
            yield f"Der Entwurf der Preisänderung zum {day} ist veraltet. Bitte prüfen Sie ihn noch einmal."
        else:
            yield f"Die Preisänderung zum {day} wartet auf Ihre Prüfung."
    if found and found.extra_day:
        yield f"Die Indizes erlauben eine zusätzliche Revision zum {german.day(found.extra_day)}."


def _looking_back(sheet: PriceSheet) -> Iterator[str]:
    """Says what index values that came in since have shown about published versions."""
    for one in provisional_of(sheet):
        if one.by_clause and not one.obstacle:
            yield f"Die endgültigen Preise ab dem {german.day(one.stored.valid_from)} lassen sich jetzt berechnen."
    for stored in sheet.versions.filter(published=True, content__reason="waived"):
        if (old := stored.predecessor()) and withheld_cuts(stored.value, old.value):
            yield (
                f"Die Änderung zum {german.day(stored.valid_from)} ist ausgesetzt, hätte aber Preise gesenkt. Die "
                "Senkung steht den Kunden zu: Bitte berichtigen Sie diese Fassung."
            )
