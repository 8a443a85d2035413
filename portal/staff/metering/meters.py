"""A meter's own page."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from unfold.decorators import action
from unfold.widgets import UnfoldAdminTextInputWidget

from billing.metering import readings
from billing.metering.models import Meter, Reading
from billing.metering.typed import read_as_register, typed_meter
from core.errors import Refusal
from portal.staff.metering.meter_actions import MeterActions
from portal.staff.parts.base import ReadOnlyInline, admin_url, may
from portal.staff.parts.fields import quantity_field
from portal.staff.parts.locks import LockingForm


class MeterForm(LockingForm):
    first_value = quantity_field(
        "Stand beim Einbau",
        required=False,
        widget=UnfoldAdminTextInputWidget,
        help_text="Wird als Anfangsstand gespeichert.",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        read_as_register(self.fields["first_value"], lambda: (typed_meter(self), None))

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        installed = data.get("installed_on")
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
