"""The column mappings for gateways' files, and the import by one of them."""

from functools import partial
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from unfold.decorators import action
from unfold.widgets import UnfoldAdminSelectWidget

from billing.metering import gateway_files, gateways
from billing.metering.models import GatewayMapping
from core.tables.grid import unzipped
from portal.jobs.slow import to_worker
from portal.staff.parts.base import Admin, admin_url, link, may
from portal.staff.parts.importing import UploadForm, import_page
from portal.staff.parts.pages import form_page

_COLUMNS = ("meter_column", "time_column", "clock_column", "value_column", "volume_column", "unit_column")
_HEADER = "gateway_header"


@admin.register(GatewayMapping)
class GatewayMappingAdmin(Admin):
    list_display = ("name", "value_column", "day_end")
    actions_list = ("from_file",)
    actions_detail = ("import_table",)
    has_import_permission = may("metering.add_reading")
    fieldsets = (
        (None, {"fields": ("name",)}),
        ("Spalten", {"fields": _COLUMNS}),
        ("Werte", {"fields": ("unit", "decimal_mark", "utc")}),
        ("Stand am Tagesende", {"fields": ("day_end", "within_hours", "month_ends_only")}),
    )

    def get_list_display(self, request: HttpRequest) -> list[Any]:
        return [*super().get_list_display(request), *(["upload"] if self.has_import_permission(request) else [])]

    @admin.display(description="Auslesungen")
    def upload(self, mapping: GatewayMapping) -> str:
        return link(admin_url(mapping, "import_table"), "Datei einlesen")

    def _header(self, request: HttpRequest) -> dict[str, str]:
        """That of the file from which this mapping is being made."""
        return request.session.get(_HEADER, {}) if "aus_datei" in request.GET else {}

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        return gateway_files.guess(list(self._header(request)))

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> forms.Field | None:
        if db_field.name in _COLUMNS and (header := self._header(request)):
            choices = [(name, f"{name} ({value})" if value else name) for name, value in header.items()]
            kwargs["widget"] = UnfoldAdminSelectWidget(choices=[("", "Keine"), *choices])
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    @action(description="Zuordnung aus einer Datei anlegen", url_path="from-file", icon="upload", permissions=["add"])
    def from_file(self, request: HttpRequest) -> HttpResponseBase:
        def perform(data: dict[str, Any]) -> HttpResponseBase:
            to_worker(request, "Spalten der Datei lesen", repeatable=True)
            _, first = next(iter(unzipped(data["file"])), ("", b""))
            request.session[_HEADER] = gateway_files.header_of(first)
            return redirect(f"{admin_url(GatewayMapping, 'add')}?aus_datei=1")

        return form_page(
            self, request, title="Zuordnung aus einer Datei anlegen", form=UploadForm, submit="Weiter", perform=perform,
            intro="Wählen Sie eine Datei Ihres Gateways. Danach ordnen Sie ihre Spalten zu; Stände werden dabei noch "
            "nicht eingelesen.",
        )  # fmt: skip

    @action(description="Datei einlesen", url_path="import", icon="upload", permissions=["import"])
    def import_table(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        mapping = self.object_or_404(request, object_id)
        return import_page(
            self, request, one="Zählerstand", many="Zählerstände", columns=gateway_files.Reader(mapping).columns,
            run=partial(gateways.import_readouts, mapping=mapping, today=timezone.localdate()),
            intro=f"Wählen Sie eine Datei zur Zuordnung „{mapping}“, auch mehrere als ZIP. Unbekannte Zähler werden "
            "genannt und übergangen.",
        )  # fmt: skip
