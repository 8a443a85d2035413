"""The dated data that bills must state."""

from collections import defaultdict
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Count, F, IntegerField, Max, QuerySet
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from unfold.decorators import action
from unfold.forms import PaginationInlineFormSet

from billing.customers.models import (
    Co2Price,
    Contact,
    DegreeDays,
    MixShare,
    NetworkYear,
    TypicalUse,
    UserCategory,
    WeatherStation,
    mix_fault,
)
from billing.networks import facts_import, weather_import
from core import german
from portal.staff.parts.base import Admin, Inline, admin_url, link
from portal.staff.parts.importing import UploadForm, import_page


class _Importing(Admin):
    actions_list = ("import_table",)

    def has_import_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """An import also replaces stored values."""
        return self.has_add_permission(request) and self.has_change_permission(request)


class MixFormSet(PaginationInlineFormSet):
    def clean(self) -> None:
        super().clean()
        if any(self.errors):
            return
        percents: defaultdict[str, list[Decimal]] = defaultdict(list)
        for row in (form.cleaned_data for form in self.forms):
            if row and not row.get("DELETE"):
                percents[row["kind"]].append(row["percent"])
        if faults := [f"{MixShare.Kind(k).label}: {fault}." for k, p in percents.items() if (fault := mix_fault(p))]:
            raise forms.ValidationError(faults)


class MixInline(Inline):
    model = MixShare
    formset = MixFormSet
    fields = ("kind", "name", "percent")


@admin.register(NetworkYear)
class NetworkYearAdmin(_Importing):
    list_display = ("network", "year", "primary_energy_factor", "renewable_share", "lacks", "invented")
    list_display_links = ("network", "year")
    list_filter = ("network", "year")
    list_select_related = ("network",)
    ordering = ("-year", "network")
    fieldsets = (
        (None, {"fields": ("network", "year", "invented")}),
        (
            "Herkunft der Wärme",
            {"fields": ("primary_energy_factor", "renewable_share", "greenhouse_gases", "origin_proof")},
        ),
        ("CO₂-Kosten", {"fields": ("co2_factor", "fuel_ratio", "ets_share")}),
        ("Netzverluste", {"fields": ("fed_in", "drawn")}),
    )
    inlines = (MixInline,)

    def get_queryset(self, request: HttpRequest) -> QuerySet[NetworkYear]:
        return super().get_queryset(request).prefetch_related("shares")

    @admin.display(description="Für Rechnungen fehlt")
    def lacks(self, facts: NetworkYear) -> str:
        return ", ".join(facts.lacking) or "nichts"

    @action(description="Netzdaten einlesen", url_path="import", icon="upload", permissions=["import"])
    def import_table(self, request: HttpRequest) -> HttpResponseBase:
        return import_page(
            self, request, one="Jahreszeile", many="Jahreszeilen", columns=facts_import.COLUMNS,
            run=facts_import.import_network_years,
            intro="Wählen Sie eine Tabelle mit einer Zeile je Wärmenetz und Jahr. Leere Zellen ändern nichts.",
        )  # fmt: skip


@admin.register(WeatherStation)
class WeatherStationAdmin(Admin):
    list_display = ("name", "dwd_id", "values")

    def get_queryset(self, request: HttpRequest) -> QuerySet[WeatherStation]:
        last = Max(F("months__year") * 100 + F("months__month"), output_field=IntegerField())
        return super().get_queryset(request).annotate(count=Count("months"), last=last)

    @admin.display(description="Gradtagzahlen")
    def values(self, station: Any) -> str:
        if not station.count:
            return "keine"
        year, month = divmod(station.last, 100)
        text = f"{german.counted(station.count, 'Monat', 'Monate')}, bis {german.MONTHS[month - 1]} {year}"
        return link(f"{admin_url(DegreeDays, 'changelist')}?station__id__exact={station.pk}", text)


class DegreeDaysUpload(UploadForm):
    station = forms.CharField(
        label="Station",
        required=False,
        max_length=100,
        help_text="Name oder Stations-ID; eine neue wird angelegt. Leer: beim DWD alle Ihre Stationen.",
    )


@admin.register(DegreeDays)
class DegreeDaysAdmin(_Importing):
    list_display = ("station", "year", "month", "value", "mean", "invented")
    list_filter = ("station", "year")
    list_select_related = ("station",)

    @action(description="Gradtagzahlen einlesen", url_path="import", icon="upload", permissions=["import"])
    def import_table(self, request: HttpRequest) -> HttpResponseBase:
        return import_page(
            self, request, one="Gradtagzahl", many="Gradtagzahlen", columns=weather_import.COLUMNS,
            run=weather_import.import_degree_days, form=DegreeDaysUpload,
            intro="Wählen Sie eine eigene Tabelle oder eine Monatsdatei des Deutschen Wetterdienstes (hdd_3807), "
            "auch mehrere als ZIP.",
        )  # fmt: skip


@admin.register(Co2Price)
class Co2PriceAdmin(Admin):
    list_display = ("year", "national", "ets")


class TypicalUseInline(Inline):
    model = TypicalUse
    fields = ("year", "kwh", "source", "invented")


@admin.register(UserCategory)
class UserCategoryAdmin(Admin):
    list_display = ("name", "audience", "up_to_kw", "basis")
    inlines = (TypicalUseInline,)


@admin.register(Contact)
class ContactAdmin(Admin):
    list_display = ("name", "kind", "website", "invented")
