"""Price sheets: creating, upload and download, and each version laid out as a printed sheet is."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.validators import RegexValidator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from unfold.decorators import action

from billing.pricechanges import loading
from core import german
from core.fields import DayField
from portal.jobs.slow import to_worker
from portal.staff.parts.base import Admin, ReadOnlyInline, admin_url, link, route
from portal.staff.parts.importing import UploadForm
from portal.staff.parts.pages import download, form_page, page, posted
from portal.staff.prices.editor.layout import SheetPage
from portal.staff.prices.editor.review import VersionField, comparison_page, history_page
from portal.staff.prices.editor.views import DraftPages
from portal.staff.prices.editor.wording import CODE_RULE
from tariffs import catalog, drafts, sheetfile
from tariffs.models import PriceSheet, SheetVersion


class DraftForm(forms.Form):
    valid_from = DayField(label="Gültig ab")
    original = VersionField(
        label="Vorlage",
        required=False,
        empty_label="Keine: leer beginnen",
        help_text="Kopiert wird alles außer Anlass, Bekanntgabe und den Kontrollwerten des gedruckten Blatts.",
    )


class SheetForm(DraftForm):
    name = forms.CharField(label="Bezeichnung", max_length=200)
    source = forms.CharField(label="Quelle", max_length=4000, required=False, help_text="Titel und Stand des Blatts.")
    code = forms.CharField(
        label="Kürzel",
        max_length=50,
        required=False,
        validators=[RegexValidator(r"^[A-Za-z0-9][A-Za-z0-9_-]*$", CODE_RULE)],
        help_text="So nennen Importe dieses Preisblatt. Leer: wird aus der Bezeichnung gebildet.",
    )
    field_order = ("name", "valid_from", "source", "code")


class VersionInline(ReadOnlyInline):
    model = SheetVersion
    fields = ("page", "published")

    def get_queryset(self, request: HttpRequest) -> QuerySet[SheetVersion]:
        return super().get_queryset(request).select_related("sheet")

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return True


@admin.register(PriceSheet)
class PriceSheetAdmin(Admin):
    list_display = ("name", "current", "next_change")
    fields = ("name", "code", "source")
    readonly_fields = ("code",)
    inlines = (VersionInline,)
    actions_list = ("upload",)
    actions_detail = ("new_version", "price_history", "download")

    def get_queryset(self, request: HttpRequest) -> QuerySet[PriceSheet]:
        return super().get_queryset(request).prefetch_related("versions")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and self.has_change_permission(request)

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        self.require(self.has_add_permission(request))
        return form_page(
            self, request, title="Preisblatt anlegen", form=SheetForm, submit="Anlegen",
            perform=lambda data: redirect(admin_url(drafts.create_sheet(**data))),
            intro="Danach tragen Sie Tarife und Preise ein. Das Blatt bleibt ein Entwurf, bis Sie es veröffentlichen.",
        )  # fmt: skip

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
            to_worker(request, "Preisblatt hochladen")
            stored = loading.store_sheet(sheetfile.read(data["file"]))
            written = german.counted(len(stored.written), "Fassung", "Fassungen")
            messages.success(request, f"{stored.sheet}: {written} gespeichert, {len(stored.unchanged)} unverändert.")
            for warning in stored.warnings:
                messages.warning(request, warning)
            return redirect(admin_url(stored.sheet))

        return form_page(
            self, request, title="Preisblatt hochladen", form=UploadForm, submit="Hochladen", perform=perform,
            intro="Wählen Sie eine Preisblatt-Datei (TOML). Neue Fassungen kommen hinzu, Entwürfe werden ersetzt, "
            "veröffentlichte Fassungen bleiben, wie sie sind. Als Vorlage dient ein heruntergeladenes Blatt.",
        )  # fmt: skip

    @action(description="Neue Fassung", url_path="fassung", icon="add", permissions=["change"])
    def new_version(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        sheet = self.object_or_404(request, object_id)
        initial = {
            "original": request.GET.get("vorlage")
            or sheet.versions.exclude(published=False, replaces__isnull=False).first()
        }
        return form_page(
            self, request, title="Neue Fassung", submit="Entwurf anlegen", back=admin_url(sheet),
            form=DraftForm(posted(request), initial=initial),
            perform=lambda data: redirect(admin_url(drafts.create_draft(sheet, **data))),
            intro=f"Die neue Fassung von {sheet} bleibt ein Entwurf, bis Sie sie veröffentlichen.",
        )  # fmt: skip

    @action(description="Verlauf der Preise", url_path="preisverlauf", icon="manage_history", permissions=["view"])
    def price_history(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        sheet = self.object_or_404(request, object_id)
        return history_page(self, request, sheet, SheetVersion.history.filter(sheet_id=sheet.pk))

    @action(description="Herunterladen", url_path="download", icon="download", permissions=["view"])
    def download(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        sheet = self.object_or_404(request, object_id)
        return download(sheetfile.write(catalog.whole(sheet)).encode(), f"{sheet.code}.toml", "application/toml")


@admin.register(SheetVersion)
class SheetVersionAdmin(DraftPages):
    list_display = ("sheet", "valid_from", "published")
    list_select_related = ("sheet",)
    list_filter = ("sheet",)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.admin_site.get_model_admin(PriceSheet).has_view_permission(request)

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        stored = self.permitted_object(request, object_id)
        editing = not stored.published and request.user.has_perm("tariffs.change_pricesheet")
        return page(
            self, request, "staff/sheet_version.html", title=str(stored), stored=stored, version=stored.value,
            sheet=SheetPage(stored), editing=editing,
        )  # fmt: skip

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        stored = self.permitted_object(request, object_id)
        lineage = [stored]
        while lineage[-1].replaces:
            lineage.append(lineage[-1].replaces)
        return history_page(self, request, stored, SheetVersion.history.filter(id__in=[row.pk for row in lineage]))

    @route("vergleich/", "editor_compare")
    def compare(self, request: HttpRequest) -> HttpResponse:
        self.require(self.has_view_permission(request))
        return comparison_page(self, request)
