"""Readings: entering, importing, confirming and rejecting them."""

from copy import copy
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.html import escape, format_html, format_html_join
from unfold.decorators import action

from billing.contracts import handover, reading_changes
from billing.invoices import billed
from billing.metering import importing, readings
from billing.metering.models import Meter, Reading
from billing.metering.typed import read_as_register
from billing.pricechanges.corrections.readings import bills_of
from core import german
from core.errors import Refusal
from core.fields import typed_in
from portal.staff.metering import correcting
from portal.staff.parts.base import Admin, admin_url, badge, link, route
from portal.staff.parts.importing import import_page
from portal.staff.parts.locks import LockingForm
from portal.staff.parts.pages import dry_run, form_page, ids_among

_TONES: dict[str, str] = {Reading.Status.VALID: "good", Reading.Status.REVIEW: "warn"}


def _about(meter: Meter) -> str:
    """Names the meter too, since staff may still choose another."""
    contract = meter.supply_point.contracts.order_by("first_day").last()
    last = handover.last_reading(meter)
    text = f"Zähler {meter} bei {contract.customer.name}" if contract else f"Zähler {meter}"
    text += f" zählt in {meter.unit}."
    return f"{text} Zuletzt {last}." if last else text


class ReadingForm(LockingForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if "value" in self.fields:
            read_as_register(self.fields["value"], lambda: (typed_in(self, "meter"), typed_in(self, "day")))
            chosen = ids_among([str(self.initial.get("meter"))])
            if not self.instance.pk and (meter := Meter.objects.filter(pk__in=chosen).first()):
                self.fields["value"].help_text = escape(_about(meter))

    @property
    def measured(self) -> bool:
        """A new note alone must not send a confirmed reading back to review."""
        return not self.instance.pk or any(map(self.changed, billed.MEASURED))

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        if self.errors or not self.measured:
            return data
        if data["source"] == Reading.Source.ESTIMATE and not data.get("note"):
            self.add_error("note", "Bitte nennen Sie Grund und Grundlage der Schätzung. Das steht auf der Rechnung.")
        trial = copy(self.instance)
        for name in billed.MEASURED:
            setattr(trial, name, data[name])
        try:
            with dry_run():
                readings.record(trial)
        except Refusal as refusal:
            self.add_error(None, str(refusal))
        return data


def _report(request: HttpRequest, count: int, decision: str) -> None:
    messages.success(request, f"{german.counted(count, 'Stand', 'Stände')} {decision}.")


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
    readonly_fields = ("status", "doubt", "explanation", "picture", "billed_with", "correction")
    actions = ("confirm", "reject")
    actions_list = ("import_table",)
    actions_detail = ("review",)

    correct = route("<int:pk>/correct/", "metering_reading_correct")(correcting.correct)

    def get_fields(self, request: HttpRequest, obj: Reading | None = None) -> tuple[str, ...]:
        shown = {"status": obj, "doubt": obj and obj.doubt, "explanation": obj and obj.working}
        shown["picture"] = hasattr(obj, "photo")
        shown["billed_with"] = obj and bills_of(obj)
        shown["correction"] = shown["billed_with"] and request.user.has_perms(correcting.RIGHTS)
        return (*(name for name, present in shown.items() if present), *billed.MEASURED, "note")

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

    @admin.display(description="Abgerechnet mit")
    def billed_with(self, reading: Reading) -> str:
        bills = ((link(admin_url(bill), bill), bill.period) for bill in bills_of(reading))
        return format_html_join(", ", "{} ({})", bills)

    @admin.display(description="Der Stand ist falsch?")
    def correction(self, reading: Reading) -> str:
        return link(reverse("admin:metering_reading_correct", args=[reading.pk]), "Stand berichtigen")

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
        _report(request, readings.decide(queryset, accept=True), "bestätigt")

    @admin.action(description="Verwerfen", permissions=["change"])
    def reject(self, request: HttpRequest, queryset: QuerySet[Reading]) -> None:
        try:
            _report(request, reading_changes.reject(queryset), "verworfen")
        except Refusal as refusal:
            messages.error(request, str(refusal))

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

    @action(description="Zählerstände einlesen", url_path="import", icon="upload", permissions=["add"])
    def import_table(self, request: HttpRequest) -> HttpResponseBase:
        return import_page(
            self, request, one="Zählerstand", many="Zählerstände", columns=importing.COLUMNS,
            run=importing.import_readings,
        )  # fmt: skip
