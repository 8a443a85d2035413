"""Reads the stored prices as the engine's frozen values."""

from datetime import date
from functools import cached_property

from django.db.models import Exists, OuterRef

from core import german
from core.errors import Refusal
from tariffs.engine.clauses import Series
from tariffs.engine.consumption import DEGREE_DAYS, Profile
from tariffs.engine.errors import NoPrice
from tariffs.engine.sheet import FORMAT, Sheet
from tariffs.engine.vat import VatChange, VatTable
from tariffs.models import IndexSeries, PriceSheet, SeasonProfile, SheetVersion, VatRate


def find_sheet(code: str) -> PriceSheet:
    if found := PriceSheet.objects.filter(code=code).first():
        return found
    known = german.listing(PriceSheet.objects.order_by("code").values_list("code", flat=True)) or "keines"
    raise Refusal(f"Das Preisblatt „{code}“ gibt es nicht. Vorhanden: {known}.")


def published(sheet: PriceSheet) -> Sheet:
    versions = tuple(version.value for version in sheet.versions.all() if version.published)
    return Sheet(format=FORMAT, code=sheet.code, name=sheet.name, versions=versions)


def whole(sheet: PriceSheet) -> Sheet:
    """The sheet as its file holds it: with drafts, and the series that its clauses read."""
    versions = tuple(version.value for version in sheet.versions.order_by("valid_from"))
    codes = dict.fromkeys(term.series for v in versions for clause in v.clauses for term in clause.terms)
    rows = {row["code"]: row for row in IndexSeries.objects.filter(code__in=codes).values(*Series.model_fields)}
    series = tuple(Series.model_validate(rows[code]) for code in codes if code in rows)
    return Sheet(format=FORMAT, code=sheet.code, name=sheet.name, source=sheet.source, series=series, versions=versions)


def vat_table() -> VatTable:
    rows = VatRate.objects.order_by("valid_from", "category")
    return VatTable(tuple(VatChange(row.category, row.valid_from, row.rate, row.split) for row in rows))


class Catalog:
    """Sheets, VAT rates and profiles, each read once. Make a new one for each request or chunk."""

    def __init__(self) -> None:
        self._sheets: dict[int, Sheet] = {}

    def sheet(self, stored: PriceSheet) -> Sheet:
        if stored.pk not in self._sheets:
            self._sheets[stored.pk] = published(stored)
        return self._sheets[stored.pk]

    @cached_property
    def _corrections(self) -> list[SheetVersion]:
        withdrawn = SheetVersion._base_manager.filter(
            sheet=OuterRef("sheet"), valid_from=OuterRef("valid_from"), withdrawn_on__isnull=False
        )
        return list(SheetVersion.objects.filter(Exists(withdrawn), published=False).defer("content"))

    def refuse_while_corrected(self, stored: PriceSheet, last_day: date) -> None:
        """The version before a withdrawn one must not stand in for it."""
        for draft in self._corrections:
            if draft.sheet_id == stored.pk and draft.valid_from <= last_day:
                raise NoPrice(
                    f"Die Fassung ab {german.day(draft.valid_from)} ist zurückgezogen. Bitte veröffentlichen Sie die "
                    "berichtigte, oder löschen Sie ihren Entwurf."
                )

    @cached_property
    def vat(self) -> VatTable:
        return vat_table()

    @cached_property
    def _profiles(self) -> dict[int | None, Profile]:
        rows = list(SeasonProfile.objects.all())
        default = next((row.value for row in rows if row.is_default), DEGREE_DAYS)
        return {None: default, **{row.pk: row.value for row in rows}}

    def profile(self, profile_id: int | None = None) -> Profile:
        return self._profiles[profile_id]
