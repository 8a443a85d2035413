"""Stores sheets and publishes their versions. This sits above the bills, because billed days keep their prices."""

from dataclasses import dataclass, field
from datetime import date

from django.db import transaction
from django.db.models import Max

from billing.customers.models import Contract
from billing.invoices import billed
from core import german
from core.errors import Faults, Refusal
from core.periods import DAY
from tariffs.catalog import vat_table
from tariffs.engine.check import check
from tariffs.engine.sheet import Sheet, Version
from tariffs.models import IndexSeries, PriceSheet, SheetVersion


@dataclass
class StoredSheet:
    sheet: PriceSheet
    written: list[date] = field(default_factory=list)
    unchanged: list[date] = field(default_factory=list)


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
    known = {stored.valid_from: stored for stored in row.versions.all()}
    for version in sheet.versions:
        stored = known.get(version.valid_from) or SheetVersion(sheet=row)
        if stored.pk and stored.value == version:
            outcome.unchanged.append(version.valid_from)
            continue
        if stored.published:
            raise Refusal(
                f"Die Fassung ab {german.day(version.valid_from)} ist veröffentlicht und bleibt, wie sie ist; in der "
                "Datei steht sie anders. Geben Sie der geänderten Fassung ein eigenes Datum (valid_from)."
            )
        if not version.draft:
            refuse_unpublishable(row, version)
        stored.set_value(version)
        stored.save()
        outcome.written.append(version.valid_from)
    return outcome


def refuse_unpublishable(sheet: PriceSheet, version: Version) -> None:
    start = f"Fassung ab {german.day(version.valid_from)}"
    faults = [f"{found.place}: {found.message}" for found in check(version, None, vat_table()) if found.blocking]
    series = {term.series for clause in version.clauses for term in clause.terms}
    for code in sorted(series - set(IndexSeries.objects.values_list("code", flat=True))):
        faults.append(f"Die Indexreihe „{code}“ gibt es nicht.")
    if faults:
        raise Faults(f"Die {start} lässt sich nicht veröffentlichen. Nichts wurde gespeichert.", faults)
    refuse_if_billed(
        sheet,
        version.valid_from,
        "Lassen Sie sie am {free} oder später beginnen, oder stornieren Sie zuerst diese Rechnungen.",
    )


def refuse_if_billed(sheet: PriceSheet, start: date, remedy: str) -> None:
    """Whether bills reach into the days from `start` to the next version. `remedy` may name the first `{free}` day."""
    # Waits for running chunks, which lock the same rows, and keeps the next ones out until the prices are in.
    list(Contract.objects.filter(sheet=sheet).select_for_update().order_by("pk").values_list("pk"))
    bills = billed.bills_from(start, contract__sheet=sheet)
    if following := sheet.versions.filter(published=True, valid_from__gt=start).order_by("valid_from"):
        bills = bills.filter(first_day__lt=following[0].valid_from)
    if billed_until := bills.aggregate(last=Max("last_day"))["last"]:
        raise Refusal(
            f"Die Fassung ab {german.day(start)} fällt in einen Zeitraum, der schon abgerechnet ist "
            f"({german.counted(bills.count(), 'Rechnung', 'Rechnungen')}, bis {german.day(billed_until)}). "
            + remedy.format(free=german.day(billed_until + DAY))
        )
