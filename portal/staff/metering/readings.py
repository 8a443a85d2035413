"""Readings: entering, importing, confirming and rejecting them."""

from collections.abc import Iterable
from copy import copy
from datetime import date
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.html import format_html
from unfold.decorators import action

from billing.metering import importing, readings
from billing.metering.models import Reading
from core import german
from core.errors import Refusal
from portal.staff.parts.base import Admin, admin_url, badge
from portal.staff.parts.importing import import_page
from portal.staff.parts.locks import LockingForm, already_billed, billed_until, wait_for_runs
from portal.staff.parts.pages import dry_run, form_page

_MEASURED = ("meter", "day", "value", "opening", "rolled_over", "source")

_TONES: dict[str, str] = {Reading.Status.VALID: "good", Reading.Status.REVIEW: "warn"}


def _billed(reading: Reading) -> date | None:
    """The last day of the live bill that holds a stored, valid reading."""
    if not reading.pk or reading.status != Reading.Status.VALID:
        return None
    point = reading.meter.supply_point_id
    if not reading.opening and reading.meter.supply_point.contracts.filter(old_billed_until=reading.day).exists():
        return reading.day
    return billed_until(contract__supply_point=point, first_day__lte=reading.day, last_day__gte=reading.day)


class ReadingForm(LockingForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.is_bound and self.instance.pk:
            wait_for_runs(supply_point=self.instance.meter.supply_point_id)
        if until := _billed(self.instance):
            self.lock(_MEASURED, until)

    @property
    def measured(self) -> bool:
        """A new note alone must not send a confirmed reading back to review."""
        return not self.instance.pk or any(map(self.changed, _MEASURED))

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        if self.errors or not self.measured:
            return data
        if data["source"] == Reading.Source.ESTIMATE and not data.get("note"):
            self.add_error("note", "Bitte nennen Sie Grund und Grundlage der Schätzung. Das steht auf der Rechnung.")
        trial = copy(self.instance)
        for name in _MEASURED:
            setattr(trial, name, data[name])
        try:
            with dry_run():
                readings.record(trial)
        except Refusal as refusal:
            self.add_error(None, str(refusal))
        return data


class DecisionForm(forms.Form):
    decision = forms.ChoiceField(
        label="Entscheidung",
        widget=forms.RadioSelect,
        choices=[("confirm", "Der Stand ist richtig"), ("reject", "Der Stand ist falsch und wird verworfen")],
    )


@admin.register(Reading)
class ReadingAdmin(Admin):
    form = ReadingForm
    list_display = ("day", "meter", "value", "unit", "source", "state", "remark")
    list_display_links = ("day", "meter")
    list_select_related = ("meter",)
    list_filter = ("status", "source", "meter__supply_point__network")
    search_fields = ("meter__number", "meter__supply_point__street", "meter__supply_point__contracts__number")
    search_help_text = "Zähler, Straße oder Vertrag"
    autocomplete_fields = ("meter",)
    ordering = ("-day", "-pk")
    readonly_fields = ("status", "doubt", "explanation", "picture")
    actions = ("confirm", "reject")
    actions_list = ("import_table",)
    actions_detail = ("review",)

    def get_fields(self, request: HttpRequest, obj: Reading | None = None) -> tuple[str, ...]:
        shown = {"status": obj, "doubt": obj and obj.doubt, "explanation": obj and obj.working}
        shown["picture"] = hasattr(obj, "photo")
        return (*(name for name, present in shown.items() if present), *_MEASURED, "note")

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """A wrong reading is rejected, and stays on record."""
        return False

    def save_model(self, request: HttpRequest, obj: Reading, form: ReadingForm, change: bool) -> None:
        if form.measured:
            obj.working = None
            readings.record(obj)
        else:
            obj.save()
        if obj.status == Reading.Status.REVIEW:
            messages.warning(request, f"Der Stand ist auffällig und wartet auf Prüfung. {obj.doubt}")
        elif form.measured and obj.status == Reading.Status.REJECTED:
            messages.warning(request, f"Der Stand ist verworfen. {obj.doubt}")

    @admin.display(description="Foto des Kunden")
    def picture(self, reading: Reading) -> str:
        url = reverse("admin:service_photo", args=[reading.pk])
        return format_html('<a href="{0}"><img class="wk-photo" src="{0}" alt="Foto des Zählers"></a>', url)

    @admin.display(description="Rechenweg")
    def explanation(self, reading: Reading) -> str:
        return str(reading.estimation)

    @admin.display(description="Einheit")
    def unit(self, reading: Reading) -> str:
        return reading.meter.unit

    @admin.display(description="Status", ordering="status")
    def state(self, reading: Reading) -> str:
        return badge(reading.get_status_display(), _TONES.get(reading.status, ""))

    @admin.display(description="Hinweis")
    def remark(self, reading: Reading) -> str:
        doubt = reading.doubt if reading.status == Reading.Status.REVIEW else ""
        return doubt or reading.note or ("Anfangsstand" if reading.opening else "")

    @admin.action(description="Als richtig bestätigen", permissions=["change"])
    def confirm(self, request: HttpRequest, queryset: QuerySet[Reading]) -> None:
        self._decide(request, queryset, accept=True)

    @admin.action(description="Verwerfen", permissions=["change"])
    @transaction.atomic
    def reject(self, request: HttpRequest, queryset: QuerySet[Reading]) -> None:
        wait_for_runs(supply_point__in=queryset.values("meter__supply_point"))
        for reading in queryset:
            if until := _billed(reading):
                cause = (
                    f"{already_billed(until)} Der Stand {reading} des Zählers {reading.meter} bleibt deshalb gültig."
                )
                messages.error(request, f"{cause} Nichts wurde verworfen.")
                return
        self._decide(request, queryset, accept=False)

    @action(description="Bestätigen oder verwerfen", url_path="review", permissions=["change"])
    def review(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        reading = self.object_or_404(request, object_id)

        def perform(data: dict[str, Any]) -> HttpResponseBase:
            getattr(self, data["decision"])(request, Reading.objects.filter(pk=reading.pk))
            return redirect(admin_url(reading))

        return form_page(
            self, request, title=f"Zähler {reading.meter}: {reading}", intro=reading.doubt, form=DecisionForm,
            submit="Übernehmen", perform=perform, back=admin_url(reading),
        )  # fmt: skip

    def _decide(self, request: HttpRequest, chosen: Iterable[Reading], *, accept: bool) -> None:
        count = german.counted(readings.decide(chosen, accept=accept), "Stand", "Stände")
        messages.success(request, f"{count} {'bestätigt' if accept else 'verworfen'}.")

    @action(description="Zählerstände einlesen", url_path="import", icon="upload", permissions=["add"])
    def import_table(self, request: HttpRequest) -> HttpResponseBase:
        return import_page(
            self, request, one="Zählerstand", many="Zählerstände", columns=importing.COLUMNS,
            run=importing.import_readings,
        )  # fmt: skip
