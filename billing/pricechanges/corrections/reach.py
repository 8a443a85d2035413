"""How far a correction reaches: the later versions that inherited what it changes."""

from dataclasses import dataclass
from datetime import date

from billing.pricechanges.models import Correction
from core import german
from core.errors import Refusal
from tariffs import catalog, freshness
from tariffs.engine.recomputing import following
from tariffs.engine.sheet import Sheet, Version
from tariffs.models import SheetVersion


@dataclass(frozen=True)
class Heir:
    """A later published version, and what the correction makes of it."""

    stored: SheetVersion
    corrected: Version
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Reach:
    draft: SheetVersion
    heirs: list[Heir]
    sheet: Sheet
    """The published sheet as it will be."""

    @property
    def since(self) -> date:
        """The first day whose prices may change."""
        wrong = self.draft.replaces
        return min(self.draft.valid_from, wrong.valid_from) if wrong else self.draft.valid_from


def of(correction: Correction) -> Reach:
    """Works out an unconfirmed correction. Nothing is stored."""
    draft = correction.version
    assert draft
    heirs = heirs_of(draft, correction.stops_at)
    replaced = {draft.replaces_id, *(heir.stored.pk for heir in heirs)}
    staying = [row.value for row in draft.sheet.versions.filter(published=True) if row.pk not in replaced]
    versions = [*staying, draft.value.model_copy(update={"draft": False}), *(heir.corrected for heir in heirs)]
    in_order = tuple(sorted(versions, key=lambda version: version.valid_from))
    return Reach(draft, heirs, catalog.published(draft.sheet).model_copy(update={"versions": in_order}))


def heirs_of(draft: SheetVersion, stops_at: date | None = None) -> list[Heir]:
    """Carries the draft's changes from version to version, until one stays as it is or that day is reached."""
    _refuse_leap(draft)
    wrong = draft.replaces or draft.predecessor()
    if not wrong:
        return []
    later = draft.sheet.versions.filter(published=True, valid_from__gt=draft.valid_from).exclude(pk=wrong.pk)
    rows = list(later.filter(valid_from__lt=stops_at or date.max).order_by("valid_from"))
    old, new = wrong.value, draft.value
    data = freshness.series_of(new, *(row.value for row in rows)) if rows else {}
    heirs = []
    for row in rows:
        try:
            found = following(row.value, old, new, data)
        except Refusal as refusal:
            raise Refusal(f"Die Fassung ab {german.day(row.valid_from)} lässt sich nicht anpassen. {refusal}") from None
        if found.version == row.value:
            break
        heirs.append(Heir(row, found.version, found.notes))
        old, new = row.value, found.version
    return heirs


def _refuse_leap(draft: SheetVersion) -> None:
    """A corrected first day has to stay between the versions before and after."""
    if not draft.replaces:
        return
    days = sorted((draft.valid_from, draft.replaces.valid_from))
    others = draft.sheet.versions.filter(published=True, valid_from__range=days).exclude(pk=draft.replaces.pk)
    if other := others.first():
        raise Refusal(
            f"Mit dem {german.day(draft.valid_from)} als Beginn überspringt die Berichtigung die Fassung ab "
            f"{german.day(other.valid_from)}. Bitte wählen Sie einen Tag diesseits davon."
        )
