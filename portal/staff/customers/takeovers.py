"""Moving in from another system: its two imports, and what has been taken over."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.utils import timezone
from unfold.decorators import action

from billing.imports import contracts, opening_columns, openings
from billing.invoices.models import Takeover
from billing.invoices.takeover import takeovers
from core import german
from portal.staff.parts.base import ReadOnlyAdmin, may
from portal.staff.parts.filters import ConditionFilter, Conditions
from portal.staff.parts.importing import UploadForm, import_page
from portal.staff.parts.pages import download, page


class OpeningsForm(UploadForm):
    replace = forms.BooleanField(
        label="Frühere Übernahme ersetzen",
        required=False,
        help_text="Zum Berichtigen, solange der Vertrag hier keine Rechnung hat. Die Datei muss alle seine Zeilen "
        "enthalten.",
    )


class StateFilter(ConditionFilter):
    title, parameter_name = "Stand", "stand"

    def conditions(self) -> Conditions:
        return {"wartet": ("wartet", Q(taken_on=None)), "uebernommen": ("übernommen", Q(taken_on__isnull=False))}


@admin.register(Takeover)
class TakeoverAdmin(ReadOnlyAdmin):
    list_display = ("contract", "billed_until", "cutoff", "paid", "balance")
    list_select_related = ("contract",)
    list_filter = (StateFilter, "contract__supply_point__network")
    search_fields = ("contract__number", "contract__customer__name")
    search_help_text = "Vertrag oder Kunde"
    list_before_template = "staff/takeovers/summary.html"
    actions_list = ("import_contracts", "import_openings")
    has_import_permission = may("invoices.add_takeover")

    @admin.display(description="Abgerechnet bis", ordering="contract__old_billed_until")
    def billed_until(self, row: Takeover) -> str:
        until = row.contract.old_billed_until
        return german.day(until) if until else "noch nie" if row.taken_on else "wartet"

    @admin.display(description="Stichtag", ordering="contract__old_collected_until")
    def cutoff(self, row: Takeover) -> str | None:
        return german.day(day) if (day := row.contract.old_collected_until) else None

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        response = super().changelist_view(request, extra_context)
        if listed := (getattr(response, "context_data", None) or {}).get("cl"):
            totals = takeovers.totals(listed.get_queryset(request).order_by())
            response.context_data.update(counts=totals, totals=openings.shown(totals))
        return response

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        row = self.permitted_object(request, object_id)
        registers = row.past.registers if row.past else {}
        meters = [(meter, registers[meter.pk]) for meter in row.contract.supply_point.meters.filter(pk__in=registers)]
        return page(self, request, "staff/takeovers/takeover.html", title=str(row), row=row, meters=meters)

    @action(description="1. Verträge einlesen", url_path="vertraege", icon="upload", permissions=["import"])
    def import_contracts(self, request: HttpRequest) -> HttpResponseBase:
        self.require(request.user.has_perm("customers.add_contract"))
        return import_page(
            self, request, one="Vertrag", many="Verträge", columns=contracts.COLUMNS,
            run=lambda data: openings.import_contracts(data, timezone.localdate(), moving_in=True),
            intro="Wählen Sie die Verträge des Altsystems, mit ihrem wahren Lieferbeginn. Ist der Anfangsstand von "
            "damals unbekannt, genügt 0. Bis Sie die Anfangsbestände einlesen, wird für diese Verträge nichts "
            "abgerechnet, abgebucht oder gemahnt.",
        )  # fmt: skip

    @action(description="2. Anfangsbestände einlesen", url_path="bestaende", icon="upload", permissions=["import"])
    def import_openings(self, request: HttpRequest) -> HttpResponseBase:
        if "vorlage" in request.GET:
            return download(opening_columns.template(), "vorlage-anfangsbestaende.csv", "text/csv")

        def run(data: bytes, replace: str) -> openings.Opened:
            return openings.import_openings(data, timezone.localdate(), replace=bool(replace), by=request.user.pk)

        return import_page(
            self, request, one="Anfangsbestand", many="Anfangsbestände", columns=opening_columns.COLUMNS, run=run,
            form=OpeningsForm, preview_template="staff/takeovers/preview.html",
            intro="Wählen Sie die Tabelle mit Abrechnungsstand, Abschlägen, offenen Posten und früheren Verbräuchen.",
        )  # fmt: skip
