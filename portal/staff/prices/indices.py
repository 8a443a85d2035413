"""Index series with their values and rebasings."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Max, QuerySet
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from unfold.decorators import action

from core import german
from core.errors import Refusal
from portal.staff.parts.base import Admin, ReadOnlyAdmin, admin_url, may, route
from portal.staff.parts.importing import UploadForm, import_page
from portal.staff.parts.pages import form_page, posted
from portal.staff.prices.missing_values import missing_values_page
from portal.staff.prices.rebase import rebase_page, value_field, year_field
from tariffs.engine.indices import label
from tariffs.indices import checks, importing, ownlist, store
from tariffs.indices.found import Found
from tariffs.indices.periods import Span, parse_span
from tariffs.models import IndexSeries, IndexValue, PriceSheet, Rebasing

_PERIODS_SHOWN = 12


class SelectingForm(UploadForm):
    select = forms.CharField(
        label="Auswahl",
        required=False,
        help_text="Nur wenn die Datei mehrere Reihen enthält: Code oder Bezeichnung, etwa GP19-35.",
    )


class ImportForm(SelectingForm):
    series = forms.SlugField(
        label="Indexreihe",
        required=False,
        help_text="Nur bei einem GENESIS-Download: das Kürzel der Reihe, etwa erdgas. Eine neue wird angelegt.",
    )
    field_order = ["file", "series"]


class ValueForm(forms.Form):
    period = forms.CharField(label="Zeitraum", max_length=40, help_text=ownlist.SPAN.hint)
    value = value_field("Wert")
    base_year = year_field("Basisjahr", required=False, help_text=ownlist.BASE.hint)


@admin.register(IndexSeries)
class IndexSeriesAdmin(Admin):
    list_display = ("name", "frequency", "latest", "base")
    search_fields = ("code", "name")
    search_help_text = "Bezeichnung oder Kürzel"
    actions_list = ("import_table",)
    actions_detail = ("import_values", "enter_value", "rebase")
    change_form_outer_before_template = "staff/indices/series.html"
    has_rebase_permission = may("tariffs.add_rebasing")

    def get_queryset(self, request: HttpRequest) -> QuerySet[IndexSeries]:
        series = super().get_queryset(request).order_by("name")
        return series.annotate(latest=Max("values__start"), base=Max("values__base_year"))

    @admin.display(description="Werte bis")
    def latest(self, series: Any) -> str | None:
        return series.latest and label(series.latest, series.frequency)

    @admin.display(description="Neueste Basis")
    def base(self, series: Any) -> str | None:
        return series.base and f"{series.base} = 100"

    def get_readonly_fields(self, request: HttpRequest, obj: IndexSeries | None = None) -> tuple[str, ...]:
        """Clauses name a series by its code, and its values are dated by its frequency."""
        return () if not obj else ("code", "frequency") if obj.values.exists() else ("code",)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        in_use = obj and (obj.values.exists() or obj.rebasings.exists() or store.readers_of(obj))
        return super().has_delete_permission(request, obj) and not in_use

    def has_values_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """Entering a value can revise one."""
        return request.user.has_perms(["tariffs.add_indexvalue", "tariffs.change_indexvalue"])

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        if series := context["original"]:
            periods: dict[date, dict[int | None, IndexValue]] = {}
            for row in series.values.all():
                periods.setdefault(row.start, {})[row.base_year] = row
            bases = list(store.by_base_year(series))
            shown = [(label(start, series.frequency), list(map(rows.get, bases))) for start, rows in periods.items()]
            context.update(bases=bases, periods=shown[:_PERIODS_SHOWN], readers=store.readers_of(series))
        return super().render_change_form(request, context, *args, **kwargs)

    def _import(self, request: HttpRequest, form: type[UploadForm], intro: str, **fixed: str) -> HttpResponseBase:
        return import_page(
            self, request, one="Indexwert", many="Indexwerte", columns=ownlist.COLUMNS, form=form,
            run=lambda data, **options: importing.import_indices(data, **options, **fixed),
            preview_template="staff/indices/preview.html",
            intro=f"{intro} einen Download aus GENESIS, der Datenbank des Statistischen Bundesamtes (CSV, Flat-CSV, "
            "zip oder Excel), oder eine eigene Liste mit den Spalten unten.",
        )  # fmt: skip

    @action(description="Indexwerte einlesen", url_path="import", icon="upload", permissions=["values"])
    def import_table(self, request: HttpRequest) -> HttpResponseBase:
        return self._import(request, ImportForm, "Wählen Sie")

    @action(description="Werte einlesen", url_path="import-values", icon="upload", permissions=["values"])
    def import_values(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        series = self.object_or_404(request, object_id)
        return self._import(request, SelectingForm, f"Wählen Sie für „{series}“", series=series.code)

    @action(description="Wert erfassen", url_path="enter", icon="add", permissions=["values"])
    def enter_value(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        series = self.object_or_404(request, object_id)

        def perform(data: dict[str, Any]) -> HttpResponseBase:
            try:
                span = parse_span(data["period"], series.frequency)
            except ValueError as error:
                raise Refusal(f"Zeitraum: {error}.") from None
            outcome = importing.enter_value(series, span=span, base_year=data["base_year"], value=data["value"])
            messages.success(request, f"Der Wert für {span} ist gespeichert.")
            replaced = [f"Er ersetzt {german.number(one.old)}. {outcome.REVISED}" for one in outcome.revised]
            for warning in replaced + outcome.warnings:
                messages.warning(request, warning)
            return redirect(admin_url(series))

        base = series.base or next((reader.term.base_year for reader in store.readers_of(series)), None)
        return form_page(
            self, request, title="Wert erfassen", form=ValueForm(posted(request), initial={"base_year": base}),
            submit="Speichern", perform=perform, back=admin_url(series),
            intro=f"{series}, {series.get_frequency_display()}",
        )  # fmt: skip

    @action(description="Umbasieren", url_path="rebase", icon="swap_horiz", permissions=["rebase"])
    def rebase(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        return rebase_page(self, request, self.object_or_404(request, object_id))

    @route("fehlende-werte/<int:pk>/", "tariffs_missing_values")
    def missing_values(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        self.require(self.has_values_permission(request))
        return missing_values_page(self, request, get_object_or_404(PriceSheet, pk=pk))


class CorrectionForm(forms.ModelForm):
    def clean_value(self) -> Any:
        row, value = self.instance, self.cleaned_data["value"]
        found = Found("Ihre Eingabe", Span(row.start, row.series.frequency), row.base_year, value)
        if fault := next(checks.faults(row.series, [found]), None):
            raise forms.ValidationError(fault)
        return value

    class Meta:
        help_texts = {"value": importing.Imported.REVISED}


@admin.register(IndexValue)
class IndexValueAdmin(Admin):
    form = CorrectionForm
    list_display = ("period", "series", "base", "value", "remark")
    list_filter = ("series", "base_year")
    list_select_related = ("series",)
    fields = ("series", "period", "base", "value", "invented")
    readonly_fields = ("series", "period", "base")

    @admin.display(description="Zeitraum", ordering="start")
    def period(self, row: IndexValue) -> str:
        return row.period

    @admin.display(description="Basis", ordering="base_year")
    def base(self, row: IndexValue) -> str:
        return f"{row.base_year} = 100" if row.base_year else "–"

    @admin.display(description="Hinweis", ordering="invented")
    def remark(self, row: IndexValue) -> str | None:
        return "erfunden" if row.invented else None

    def has_add_permission(self, request: HttpRequest) -> bool:
        """Values are entered on their series' page."""
        return False


@admin.register(Rebasing)
class RebasingAdmin(ReadOnlyAdmin):
    list_display = ("series", "old_base", "new_base", "factor", "old_value", "new_value", "recorded_by")
    list_select_related = ("series",)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """A wrong one is deleted and recorded anew. Published prices hold their own copy of what it gave."""
        return request.user.has_perm("tariffs.delete_rebasing")
