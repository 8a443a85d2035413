"""Price sheets: upload, download, and each version laid out as a printed sheet is."""

from collections.abc import Iterable
from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from unfold.decorators import action

from billing.pricechanges import publishing
from core import german
from portal.staff.admin.base import Admin, ReadOnlyAdmin, ReadOnlyInline, admin_url, download, form_page, link, page
from portal.staff.admin.importing import UploadForm
from tariffs import catalog, sheetfile
from tariffs.engine.rates import Component, Fee, Priced
from tariffs.engine.sheet import Version
from tariffs.engine.tiers import tier_label
from tariffs.engine.units import MEASURES
from tariffs.models import PriceSheet, SheetVersion

_TIERINGS = {"zones": "in Zonen", "bands": "in Stufen", "exact": "gestaffelt"}
_LIMITS = {"minimum": "Mindestpreis", "maximum": "Höchstpreis"}


def _conditions(entry: Priced, version: Version) -> list[str]:
    """The small print under a price's name."""
    names = {other.code: other.name for other in (version.fees if isinstance(entry, Fee) else version.components)}
    found: list[Any] = [
        entry.tiering and f"{_TIERINGS[entry.tiering]} nach {MEASURES[entry.tier_measure or 'kw'][0]}",
        entry.of and f"{_LIMITS.get(entry.limit or '', 'Anteil')} für {german.listing(names[c] for c in entry.of)}",
        entry.vat == "none" and "ohne Umsatzsteuer",
    ]
    if isinstance(entry, Component):
        found += [
            entry.optional and "nur wenn gebucht",
            entry.per_meter and "je Zähler",
            entry.valid_from and f"ab {german.day(entry.valid_from)}",
            entry.valid_until and f"bis {german.day(entry.valid_until)}",
            entry.months and f"im {german.listing(german.MONTHS[month - 1] for month in entry.months)}",
            entry.minimum and f"Mindestmenge {german.quantity(entry.minimum)}",
            entry.round_up_to and f"Menge aufgerundet auf volle {german.quantity(entry.round_up_to)}",
            entry.minimum_hours and f"mindestens {german.quantity(entry.minimum_hours)} Benutzungsstunden",
            entry.peaks and f"nach dem Mittel der {entry.peaks} höchsten Leistungsspitzen",
        ]
    elif isinstance(entry, Fee):
        found += [entry.final_price and "Endpreis", entry.part_of and f"zusammen mit {names[entry.part_of]}"]
    return [text for text in found if text]


def _table(title: str, note: str, entries: Iterable[Priced], version: Version) -> dict[str, Any]:
    rows = [
        {
            "entry": entry,
            "conditions": _conditions(entry, version),
            "rates": [
                {"tier": tier_label(entry, index) if entry.tiers else "", "rate": rate, "unit": entry.unit_of(rate)}
                for index, rate in enumerate(entry.rates)
            ],
        }
        for entry in entries
    ]
    return {"title": title, "note": note, "rows": rows}


class VersionInline(ReadOnlyInline):
    model = SheetVersion
    fields = ("page", "published")

    def get_queryset(self, request: HttpRequest) -> QuerySet[SheetVersion]:
        return super().get_queryset(request).select_related("sheet")

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return True


@admin.register(PriceSheet)
class PriceSheetAdmin(Admin):
    list_display = ("name", "code", "current", "next_change")
    fields = ("name", "code", "source")
    readonly_fields = ("code",)
    inlines = (VersionInline,)
    actions_list = ("upload",)
    actions_detail = ("download",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[PriceSheet]:
        return super().get_queryset(request).prefetch_related("versions")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def _in_force(self, sheet: PriceSheet) -> SheetVersion | None:
        started = (v for v in sheet.versions.all() if v.published and v.valid_from <= timezone.localdate())
        return max(started, key=lambda version: version.valid_from, default=None)

    @admin.display(description="Geltende Fassung")
    def current(self, sheet: PriceSheet) -> str | None:
        version = self._in_force(sheet)
        return link(admin_url(version), f"Preise ab {german.day(version.valid_from)}") if version else None

    @admin.display(description="Stichtag der Klausel")
    def next_change(self, sheet: PriceSheet) -> str | None:
        day = version.value.next_change if (version := self._in_force(sheet)) else None
        return german.day(day) + (" (Preise veraltet)" if day <= timezone.localdate() else "") if day else None

    @action(description="Preisblatt hochladen", url_path="upload", icon="upload", permissions=["change"])
    def upload(self, request: HttpRequest) -> HttpResponseBase:
        def perform(data: dict[str, Any]) -> HttpResponseBase:
            stored = publishing.store_sheet(sheetfile.read(data["file"]))
            written = german.counted(len(stored.written), "Fassung", "Fassungen")
            messages.success(request, f"{stored.sheet}: {written} gespeichert, {len(stored.unchanged)} unverändert.")
            return redirect(admin_url(stored.sheet))

        return form_page(
            self, request, title="Preisblatt hochladen", form=UploadForm, submit="Hochladen", perform=perform,
            intro="Wählen Sie eine Preisblatt-Datei (TOML). Neue Fassungen kommen hinzu, Entwürfe werden ersetzt, "
            "veröffentlichte Fassungen bleiben, wie sie sind. Als Vorlage dient ein heruntergeladenes Blatt.",
        )  # fmt: skip

    @action(description="Herunterladen", url_path="download", icon="download", permissions=["view"])
    def download(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        sheet = self.object_or_404(request, object_id)
        return download(sheetfile.write(catalog.whole(sheet)).encode(), f"{sheet.code}.toml", "application/toml")


@admin.register(SheetVersion)
class SheetVersionAdmin(ReadOnlyAdmin):
    list_display = ("sheet", "valid_from", "published")
    list_select_related = ("sheet",)
    list_filter = ("sheet",)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.admin_site.get_model_admin(PriceSheet).has_view_permission(request)

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if not self.has_view_permission(request):
            raise PermissionDenied
        stored = self.object_or_404(request, object_id)
        version = stored.value
        tables = [_table(t.name, t.note, version.components_of(t.code), version) for t in version.tariffs]
        tables += [_table("Einmalige Entgelte", "", version.fees, version)] if version.fees else []
        clauses = [
            (clause, german.listing(f"{day[3:]}.{day[:2]}." for day in clause.change_dates))
            for clause in version.clauses
        ]
        return page(
            self, request, "staff/sheet_version.html", title=str(stored), sheet=stored.sheet, version=version,
            tables=tables, clauses=clauses,
        )  # fmt: skip
