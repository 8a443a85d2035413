"""Makes the draft for a day: from the clauses, as provisional prices, or to correct a published version."""

from datetime import date

from django.db import transaction

from core import german
from core.errors import Refusal
from tariffs import freshness
from tariffs.engine import adjusting, comparing
from tariffs.engine.check import place_of
from tariffs.engine.recomputing import Recomputed, recomputed
from tariffs.engine.sheet import Version
from tariffs.models import PriceSheet, SheetVersion


def refuse_while_withdrawn(sheet: PriceSheet, day: date) -> None:
    """Refuses to build on the days before `day` while one of their versions waits for its correction."""
    waiting = sheet.versions.filter(published=False, replaces__withdrawn_on__isnull=False, replaces__valid_from__lt=day)
    if draft := waiting.last():
        raise Refusal(
            f"Die Fassung ab {german.day(draft.valid_from)} ist zurückgezogen. Bitte veröffentlichen Sie zuerst die "
            "berichtigte, oder löschen Sie ihren Entwurf."
        )


def before(sheet: PriceSheet, day: date) -> Version:
    refuse_while_withdrawn(sheet, day)
    if stored := sheet.versions.filter(published=True, valid_from__lt=day).first():
        return stored.value
    raise Refusal(f"Das Preisblatt „{sheet.name}“ hat vor dem {german.day(day)} keine veröffentlichte Fassung.")


def correction_draft(stored: SheetVersion, *, fresh_start: bool = False) -> SheetVersion:
    """Returns the draft that corrects a published version, which starts as a copy. The caller has locked the sheet."""
    draft = SheetVersion.objects.filter(replaces=stored).first()
    if draft and fresh_start:
        raise Refusal(
            f"Für die Fassung ab {german.day(stored.valid_from)} ist schon eine eigene Berichtigung begonnen. Bitte "
            "schließen Sie sie zuerst ab, oder löschen Sie ihren Entwurf."
        )
    if not draft:
        draft = SheetVersion(sheet=stored.sheet, replaces=stored)
        draft.set_value(stored.value.model_copy(update={"draft": True}))
        draft.save()
    return draft


def draft_for(sheet: PriceSheet, day: date) -> SheetVersion:
    """Returns the day's draft, or an unsaved one. Provisional prices give way to it; other published ones do not."""
    old = before(sheet, day)
    rows = {row.published: row for row in sheet.versions.filter(valid_from=day)}
    draft = rows.get(False)
    published = rows.get(True)
    if published and published.value.provisional:
        start = (draft or published).value
        draft = draft or SheetVersion(sheet=sheet, replaces=published)
        draft.set_value(start.model_copy(update={"draft": True, "provisional": False}))
    elif published and not draft:
        raise Refusal(f"Zum {german.day(day)} ist für „{sheet.name}“ schon eine Fassung veröffentlicht.")
    elif not draft:
        draft = SheetVersion(sheet=sheet)
        draft.set_value(adjusting.successor(old, day))
    return draft


def _computed(draft: SheetVersion) -> Recomputed:
    copy = freshness.caught_up(draft)
    return recomputed(before(draft.sheet, draft.valid_from), copy, freshness.series_of(copy))


def computed(sheet: PriceSheet, day: date) -> Recomputed:
    """Returns the version that the clauses give. What staff have entered in a draft for that day is kept."""
    return _computed(draft_for(sheet, day))


@transaction.atomic
def draft_of(sheet: PriceSheet, day: date) -> SheetVersion:
    """Stores what `computed` gives."""
    PriceSheet.objects.select_for_update().get(pk=sheet.pk)
    draft = draft_for(sheet, day)
    draft.set_value(_computed(draft).version)
    draft.follows = draft.predecessor()
    draft.save()
    return draft


@transaction.atomic
def provisional_draft(sheet: PriceSheet, day: date) -> SheetVersion:
    """Drafts the prices before that day as provisional ones from it. A draft for the day keeps its own."""
    PriceSheet.objects.select_for_update().get(pk=sheet.pk)
    draft = draft_for(sheet, day)
    if draft.replaces and not draft.replaces.withdrawn_on:
        raise Refusal(f"Zum {german.day(day)} ist für „{sheet.name}“ schon eine Fassung veröffentlicht.")
    draft.set_value(draft.value.model_copy(update={"provisional": True}))
    draft.save()
    return draft


def withheld_cuts(version: Version, old: Version) -> list[str]:
    """Names each price that stays although a clause of that day lowers it. Without index values, none is known."""
    day = version.valid_from
    due = [clause for clause in version.used_clauses if clause.changes_on(day)]
    if version.provisional or all(clause.applied_on(day) for clause in due):
        return []
    try:
        demanded = adjusting.adjusted(old, version, freshness.series_of(version))
    except Refusal:
        return []
    found = []
    for charged, move in zip(comparing.places(version), comparing.moves(old, demanded), strict=False):
        price, lower = charged.rate.price, move.new_price
        if price is not None and lower is not None and move.old_price is not None and lower < move.old_price <= price:
            found.append(
                f"{place_of(version, charged.component, charged.index)}: Die Klausel senkt den Preis von "
                f"{german.number(move.old_price)} auf {german.number(lower)}\u00a0{charged.unit}."
            )
    return found
