"""The guided actions on a meter: exchange, removal, rollover and estimate; and adding one to a contract."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from unfold.decorators import action

from billing.contracts import meter_changes, reading_changes
from billing.customers.models import Contract, ContractOption
from billing.invoices.bills import estimates
from billing.invoices.bills.estimates import Method
from billing.metering.models import Meter, Reading
from billing.metering.typed import read_as_register, typed_meter
from core import german
from core.fields import DayField, typed_in
from portal.staff.parts.base import Admin, admin_url, route
from portal.staff.parts.fields import quantity_field
from portal.staff.parts.pages import form_page, posted

_NEW_METER = ("number", "unit", "factor", "digits", "qn", "calibrated_in", "remote")


class EstimateForm(forms.Form):
    day = DayField(label="Stichtag", help_text="Geschätzt wird vom letzten Stand bis zum Ende dieses Tages.")
    method = forms.ChoiceField(label="Schätzung", choices=Method.choices)
    amount = quantity_field("Eigene Angabe", required=False)
    reason = forms.CharField(
        label="Grund der Schätzung", max_length=200, required=False,
        help_text="Steht auf der Rechnung. Bei eigener Angabe nötig: Nennen Sie auch, worauf sie beruht.",
    )  # fmt: skip
    defective_since = DayField(
        label="Zähler defekt seit", required=False,
        help_text="Nur bei einem Defekt. Die Stände ab diesem Tag werden verworfen; geschätzt wird ab dem davor.",
    )  # fmt: skip

    def __init__(self, meter: Meter, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["amount"] = quantity_field(
            f"Eigene Angabe in {meter.amount_unit}",
            unit=meter.amount_unit,
            required=False,
            help_text="Der Verbrauch seit dem letzten gültigen oder abgerechneten Stand, nicht der Stand selbst.",
        )


class RemovalForm(EstimateForm):
    closing = quantity_field("Endstand", required=False, help_text="Leer, wenn er geschätzt werden muss.")
    rolled_over = forms.BooleanField(label="Das Zählwerk ist seit dem letzten Stand übergelaufen", required=False)
    field_order = ("day", "closing", "rolled_over")

    def __init__(self, meter: Meter, *args: Any, **kwargs: Any) -> None:
        super().__init__(meter, *args, **kwargs)
        self.fields["day"] = DayField(label="Tag des Ausbaus")
        self.fields["closing"].label = f"Endstand des Zählers {meter} in {meter.unit}"
        read_as_register(self.fields["closing"], lambda: (meter, typed_in(self, "day")))
        choices = [("", "Keine: Der Endstand ist abgelesen"), *Method.choices]
        self.fields["method"] = forms.ChoiceField(label="Schätzung", choices=choices, required=False)

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if "closing" in data and "method" in data:
            estimated = data["method"] or data.get("amount") is not None or data.get("defective_since")
            if data["closing"] is None and not data["method"]:
                self.add_error("closing", "Bitte tragen Sie den Endstand ein, oder wählen Sie eine Schätzung.")
            elif data["closing"] is not None and estimated:
                self.add_error("closing", "Der Endstand wird entweder abgelesen oder geschätzt, nicht beides.")
        return data


def _request(data: dict[str, Any]) -> estimates.Request:
    return estimates.Request(data["method"], data["amount"], data["reason"], data["defective_since"])


def _closing(data: dict[str, Any]) -> dict[str, Any]:
    return {"closing": _request(data) if data["method"] else data["closing"], "rolled_over": data["rolled_over"]}


def _ask_for_new_meter(form: forms.Form) -> None:
    form.fields |= forms.fields_for_model(Meter, _NEW_METER)
    form.fields["number"].label = "Nummer des neuen Zählers"
    form.fields["opening"] = quantity_field("Anfangsstand des neuen Zählers", help_text="Wie er ihn anzeigt.")
    read_as_register(form.fields["opening"], lambda: (typed_meter(form), None))


def _new_meter(data: dict[str, Any]) -> Meter:
    return Meter(**{name: data[name] for name in _NEW_METER})


class MeterActions(Admin):
    def has_work_permission(self, request: HttpRequest, object_id: Any = None) -> bool:
        return request.user.has_perms(["metering.change_meter", "metering.add_reading"])

    def has_install_permission(self, request: HttpRequest, object_id: Any = None) -> bool:
        return self.has_work_permission(request) and request.user.has_perm("metering.add_meter")

    def _guide(
        self, request: HttpRequest, meter: Meter, do: Callable[[dict[str, Any]], Meter], intro: str, **page: Any
    ) -> HttpResponseBase:
        if last := meter.readings.filter(status=Reading.Status.VALID).last():
            value = f"{german.quantity(last.value)} {meter.unit} am {german.day(last.day)}"
            intro += f"\n\nLetzter gültiger Stand: {value} ({last.get_source_display()})."
        return form_page(
            self,
            request,
            perform=lambda data: redirect(admin_url(do(data))),
            intro=intro,
            back=admin_url(meter),
            **page,
        )

    @action(description="Zähler wechseln", url_path="exchange", permissions=["install"])
    def exchange(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        old = self.object_or_404(request, object_id)
        initial = {"unit": old.unit, "qn": old.qn, "remote": True}
        form = RemovalForm(old, posted(request), initial=initial)
        _ask_for_new_meter(form)
        form.fields["day"].label = "Tag des Wechsels"

        def do(data: dict[str, Any]) -> Meter:
            new = meter_changes.exchange(
                old, _new_meter(data), day=data["day"], opening=data["opening"], on=timezone.localdate(),
                **_closing(data),
            )  # fmt: skip
            messages.success(request, f"Der Zähler {old} ist ausgebaut, der Zähler {new} eingebaut.")
            return new

        intro = "Die Rechnung zeigt beide Zähler. Für den Tag des Wechsels fällt der Messpreis nur einmal an."
        return self._guide(request, old, do, intro, title=f"Zähler {old} wechseln", form=form, submit="Wechseln")

    @action(description="Ausbauen", url_path="remove", permissions=["work"])
    def remove(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        meter = self.object_or_404(request, object_id)
        form, today = RemovalForm(meter, posted(request)), timezone.localdate()
        booked = ContractOption.objects.filter(contract__supply_point=meter.supply_point_id, valid_until=None)
        if booked := booked.exclude(contract__last_day__lt=today):
            form.fields["option"] = forms.ModelChoiceField(
                booked, label="Option, die mit dem Zähler endet", required=False, empty_label="Keine"
            )

        def do(data: dict[str, Any]) -> Meter:
            meter_changes.remove(meter, day=data["day"], on=today, option=data.get("option"), **_closing(data))
            messages.success(request, f"Der Zähler {meter} ist ausgebaut.")
            return meter

        intro = "Für einen Zähler, den kein anderer ersetzt. Sein Messpreis endet mit dem Tag des Ausbaus."
        return self._guide(request, meter, do, intro, title=f"Zähler {meter} ausbauen", form=form, submit="Ausbauen")

    @action(description="Überlauf erfassen", url_path="rollover", permissions=["work"])
    def rollover(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        meter = self.object_or_404(request, object_id)
        doubted = meter.readings.filter(status=Reading.Status.REVIEW).values("day", "value").first()
        form = forms.Form(posted(request), initial=dict(doubted or {}))
        form.fields["day"] = DayField(label="Datum der Ablesung")
        form.fields["value"] = quantity_field(f"Erster Stand nach dem Überlauf in {meter.unit}")
        # The readings before a rollover tell nothing of the one after it.
        restarted = Meter(unit=meter.unit, factor=meter.factor, digits=meter.digits)
        read_as_register(form.fields["value"], lambda: (restarted, None))
        if not meter.digits:
            form.fields |= forms.fields_for_model(Meter, ["digits"])
            form.fields["digits"].required = True

        def do(data: dict[str, Any]) -> Meter:
            reading = reading_changes.record_rollover(meter, **data, today=timezone.localdate())
            messages.success(request, f"Der Stand {reading} ist mit Überlauf gespeichert.")
            return meter

        intro = "Das Zählwerk hat wieder bei 0 begonnen. Bei fünf Stellen sind es von 99.500 bis 700 also 1.200."
        return self._guide(request, meter, do, intro, title=f"Zähler {meter}: Überlauf", form=form, submit="Speichern")

    @action(description="Verbrauch schätzen", url_path="estimate", permissions=["work"])
    def estimate(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        meter = self.object_or_404(request, object_id)
        form = EstimateForm(meter, posted(request), initial={"day": request.GET.get("day")})

        def do(data: dict[str, Any]) -> Meter:
            reading = estimates.estimate(meter, data["day"], _request(data), on=timezone.localdate())
            messages.success(request, f"Gespeichert ist der Stand {reading}. {reading.estimation}")
            return meter

        intro = (
            "Die Schätzung wird als Stand gespeichert; ihr Rechenweg steht auf der Rechnung. "
            "Die nächste Ablesung gleicht sie aus."
        )
        title = f"Zähler {meter}: Verbrauch schätzen"
        return self._guide(request, meter, do, intro, title=title, form=form, submit="Schätzen")

    @route("install/<int:pk>/", "metering_meter_install")
    def install(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        self.require(self.has_install_permission(request))
        contract, today = get_object_or_404(Contract, pk=pk), timezone.localdate()
        form = forms.Form(posted(request), initial={"remote": True})
        form.fields["day"] = DayField(label="Tag des Einbaus")
        _ask_for_new_meter(form)
        if options := meter_changes.meter_options(contract, today):
            form.fields["option"] = forms.ChoiceField(
                label="Dazu diese Option buchen", required=False, choices=[("", "Keine"), *options.items()]
            )

        def perform(data: dict[str, Any]) -> HttpResponseBase:
            meter = meter_changes.install(
                contract, _new_meter(data), day=data["day"], opening=data["opening"], on=today,
                option=data.get("option", ""),
            )  # fmt: skip
            messages.success(request, f"Der Zähler {meter} ist eingebaut.")
            return redirect(admin_url(contract))

        return form_page(
            self, request, title=f"Vertrag {contract}: Zähler einbauen", form=form, submit="Einbauen", perform=perform,
            intro="Sein Verbrauch kommt zu dem der anderen Zähler hinzu; ein Unterzähler gehört deshalb nicht hierher. "
            "Ersetzt er einen Zähler, wählen Sie bei diesem „Zähler wechseln“.",
            back=admin_url(contract),
        )  # fmt: skip
