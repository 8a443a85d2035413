"""Stores the versions of a sheet file."""

from dataclasses import dataclass, field
from datetime import date

from django.db import transaction
from django.utils import timezone

from billing.pricechanges import publishing
from billing.pricechanges.corrections import steps
from core import german
from core.errors import Refusal
from core.periods import DAY
from tariffs import catalog
from tariffs.engine.sheet import Sheet, Version
from tariffs.models import IndexSeries, PriceSheet, SheetVersion


@dataclass
class StoredSheet:
    sheet: PriceSheet
    written: list[date] = field(default_factory=list)
    unchanged: list[date] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """The check's findings for each version of the file."""


@transaction.atomic
def store_sheet(sheet: Sheet) -> StoredSheet:
    """Add the file's versions and replace drafts. Stored versions that the file lacks stay."""
    described = {"name": sheet.name, "source": sheet.source}
    row, _ = PriceSheet.objects.select_for_update().get_or_create(code=sheet.code, defaults=described)
    if (row.name, row.source) != (sheet.name, sheet.source):
        row.name, row.source = sheet.name, sheet.source
        row.save()
    for series in sheet.series:
        IndexSeries.objects.get_or_create(code=series.code, defaults=series.model_dump(exclude={"code"}))
    outcome = StoredSheet(row)
    for version in sheet.versions:
        stored = row.versions.filter(valid_from=version.valid_from).order_by("published").last()
        if stored and stored.value == version:
            outcome.unchanged.append(version.valid_from)
        else:
            _store(stored or SheetVersion(sheet=row), version)
            outcome.written.append(version.valid_from)
    in_force = catalog.published(row)
    for version in sheet.versions:
        found = publishing.warnings_of(version, in_force.version_on(version.valid_from - DAY))
        outcome.warnings += [f"Fassung ab {german.day(version.valid_from)} › {finding}" for finding in found]
    return outcome


def _store(stored: SheetVersion, version: Version) -> None:
    if stored.published:
        raise Refusal(
            f"Die Fassung ab {german.day(version.valid_from)} ist veröffentlicht und bleibt, wie sie ist; in der "
            "Datei steht sie anders. Geben Sie der geänderten Fassung ein eigenes Datum (valid_from), oder wählen Sie "
            "bei der Fassung „Preise berichtigen“."
        )
    if not version.draft and not stored.replaces_id:
        publishing.put_in_force(stored, version)
        return
    stored.set_value(version.model_copy(update={"draft": True}))
    stored.follows = stored.predecessor()
    stored.save()
    if not version.draft:
        steps.publish_unseen(stored, on=timezone.localdate())
