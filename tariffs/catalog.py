"""Reads the stored prices as the engine's frozen values."""

from collections.abc import Sequence
from functools import cached_property

from core import german
from core.errors import Refusal
from core.periods import Period
from tariffs.engine.clauses import Series
from tariffs.engine.consumption import DEGREE_DAYS, Profile
from tariffs.engine.contracts import joined
from tariffs.engine.sheet import FORMAT, Sheet, Version
from tariffs.engine.vat import VatChange, VatTable
from tariffs.models import IndexSeries, PriceSheet, SeasonProfile, VatRate


def find_sheet(code: str) -> PriceSheet:
    if found := PriceSheet.objects.filter(code=code).first():
        return found
    known = german.listing(PriceSheet.objects.order_by("code").values_list("code", flat=True)) or "keines"
    raise Refusal(f"Das Preisblatt „{code}“ gibt es nicht. Vorhanden: {known}.")


def published(sheet: PriceSheet) -> Sheet:
    """Returns the versions in force. The one before a withdrawn version ends where that began."""
    rows = sorted(sheet.versions.all(), key=lambda row: row.valid_from)
    in_force = {row.pk for row in rows if row.published}
    versions: list[Version] = []
    for row in rows:
        if row.published:
            versions.append(row.value)
        elif row.replaces_id and row.replaces_id not in in_force and versions and not versions[-1].superseded_on:
            versions[-1] = versions[-1].model_copy(update={"superseded_on": row.valid_from})
    return Sheet(format=FORMAT, code=sheet.code, name=sheet.name, versions=tuple(versions))


def whole(sheet: PriceSheet) -> Sheet:
    """The sheet as its file holds it: with drafts, and the series that its clauses read."""
    # A file has one version for a day, so the published one stands for the draft of its correction.
    by_day = {version.valid_from: version.value for version in sheet.versions.order_by("valid_from", "published")}
    versions = tuple(by_day.values())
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
        self._joined: dict[tuple[tuple[Period, PriceSheet], ...], Sheet] = {}

    @classmethod
    def assuming(cls, stored: PriceSheet, sheet: Sheet) -> Catalog:
        """Makes a catalog in which one sheet has other versions than its published ones."""
        catalog = cls()
        catalog._sheets[stored.pk] = sheet
        return catalog

    def sheet(self, stored: PriceSheet) -> Sheet:
        if stored.pk not in self._sheets:
            self._sheets[stored.pk] = published(stored)
        return self._sheets[stored.pk]

    def joined(self, parts: Sequence[tuple[Period, PriceSheet]]) -> Sheet:
        """Returns the sheet of a contract that is on these, one after the other."""
        if len(parts) == 1:
            return self.sheet(parts[0][1])
        if (key := tuple(parts)) not in self._joined:
            self._joined[key] = joined([(period, self.sheet(stored)) for period, stored in parts])
        return self._joined[key]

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
