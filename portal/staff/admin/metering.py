"""Meters and their readings."""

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
from django.utils import timezone
from django.utils.html import format_html
from unfold.decorators import action, display
from unfold.widgets import UnfoldAdminTextInputWidget

from billing.metering import importing, readings
from billing.metering.models import Meter, Reading
from core import german
from core.errors import Refusal
from core.fields import NumberField
from portal.staff.admin.base import Admin, ReadOnlyInline, admin_url, form_page, may
from portal.staff.admin.importing import import_page
from portal.staff.admin.locks import LockingForm, already_billed, billed_until, wait_for_runs
from portal.staff.admin.meter_actions import MeterActions

_MEASURED = ("meter", "day", "value", "opening", "rolled_over", "source")


def _billed(reading: Reading) -> date | None:
    """The last day of the live bill that holds a stored, valid reading."""
    if not reading.pk or reading.status != Reading.Status.VALID:
        return None
    point = reading.meter.supply_point_id
    if not reading.opening and reading.meter.supply_point.contracts.filter(old_billed_until=reading.day).exists():
        return reading.day
    return billed_until(contract__supply_point=point, first_day__lte=reading.day, last_day__gte=reading.day)


class MeterForm(LockingForm):
    first_value = NumberField(
        label="Stand beim Einbau", required=False, min_value=0, max_digits=15, decimal_places=6,
        widget=UnfoldAdminTextInputWidget, help_text="Wird als Anfangsstand gespeichert.",
    )  # fmt: skip

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        meter = self.instance
        if not meter.pk:
            return
        if self.is_bound:
            wait_for_runs(supply_point=meter.supply_point_id)
        until = billed_until(
            contract__supply_point=meter.supply_point_id,
            last_day__gt=meter.installed_on,
            first_day__lte=meter.removed_on or date.max,
        )
        if until:
            # Digits that were never entered can be added: a rollover cannot be billed without them.
            self.lock(("supply_point", "unit", "factor", "installed_on", *["digits"] * bool(meter.digits)), until)

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        point, installed = data.get("supply_point"), data.get("installed_on")
        until = billed_until(contract__supply_point=point) if point else None
        self.refuse_billed_end("removed_on", until)
        if until and installed and installed < until and (self.changed("installed_on") or self.changed("supply_point")):
            self.add_error("installed_on", f"{already_billed(until)} Der Einbau kann nicht davor liegen.")
        if installed and data.get("first_value") is not None and installed > timezone.localdate():
            self.add_error("first_value", "Der Einbau liegt in der Zukunft. Erfassen Sie den Stand ab diesem Tag.")
        if not self.errors:
            self._check_readings(data)
        return data

    def _check_readings(self, data: dict[str, Any]) -> None:
        meter = Meter(**{name: data[name] for name in ("number", "digits", "installed_on", "removed_on")})
        known = list(self.instance.readings.exclude(status=Reading.Status.REJECTED)) if self.instance.pk else []
        if data.get("first_value") is not None:
            known.append(Reading(day=meter.installed_on, value=data["first_value"]))
        for reading in known:
            try:
                readings.refuse_impossible(reading, meter, ())
            except Refusal as refusal:
                self.add_error(None, f"Der Stand {reading} passt nicht zu diesen Angaben: {refusal}")
                return


class ReadingInline(ReadOnlyInline):
    model = Reading
    fields = ("page", "opening", "source", "status", "note")
    ordering = ("-day", "opening")
    per_page = 24


@admin.register(Meter)
class MeterAdmin(MeterActions):
    form = MeterForm
    list_display = ("number", "supply_point", "unit", "qn", "installed_on", "removed_on")
    list_select_related = ("supply_point",)
    list_filter = ("supply_point__network", "unit", "remote")
    search_fields = ("number", "supply_point__street", "supply_point__house_number", "supply_point__contracts__number")
    search_help_text = "Zähler, Straße oder Vertrag"
    autocomplete_fields = ("supply_point",)
    inlines = (ReadingInline,)
    actions_detail = (
        "new_reading",
        "exchange",
        {"title": "Weiteres", "items": ["estimate", "rollover", "remove"]},
    )
    has_reading_permission = may("metering.add_reading")

    def get_fields(self, request: HttpRequest, obj: Meter | None = None) -> tuple[str, ...]:
        fields: tuple[str, ...] = ("number", "supply_point", "unit", "factor", "digits", "qn", "installed_on")
        fields += ("removed_on",) if obj else ("first_value", "removed_on")
        defect = ("defective_since",) if obj and obj.defective_since else ()
        return (*fields, *defect, "calibrated_in", "calibrated_through", "remote")

    def save_model(self, request: HttpRequest, obj: Meter, form: MeterForm, change: bool) -> None:
        super().save_model(request, obj, form, change)
        if not change and (value := form.cleaned_data["first_value"]) is not None:
            readings.record(Reading(meter=obj, day=obj.installed_on, value=value, opening=True))

    @action(description="Stand erfassen", url_path="reading", permissions=["reading"])
    def new_reading(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        return redirect(f"{admin_url(Reading, 'add')}?meter={object_id}")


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
            with transaction.atomic():
                readings.record(trial)
                transaction.set_rollback(True)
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

    @display(description="Foto des Kunden")
    def picture(self, reading: Reading) -> str:
        url = reverse("admin:service_photo", args=[reading.pk])
        return format_html('<a href="{0}"><img class="wk-photo" src="{0}" alt="Foto des Zählers"></a>', url)

    @display(description="Rechenweg")
    def explanation(self, reading: Reading) -> str:
        return str(reading.estimation)

    @display(description="Einheit")
    def unit(self, reading: Reading) -> str:
        return reading.meter.unit

    @display(description="Status", ordering="status", label={"valid": "success", "review": "warning", "rejected": ""})
    def state(self, reading: Reading) -> tuple[str, str]:
        return reading.status, reading.get_status_display()

    @display(description="Hinweis")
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
