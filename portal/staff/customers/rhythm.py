"""A contract's billing rhythm, and its interim bill."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone

from billing.customers.models import Contract
from billing.invoices.runs import rhythm
from core.fields import DayField
from portal.staff.parts.base import Admin, admin_url, route
from portal.staff.parts.fields import quantity_field
from portal.staff.parts.pages import form_page, posted


class RhythmForm(forms.Form):
    months = forms.TypedChoiceField(label="Abrechnung", choices=Contract.Billing.choices, coerce=int)
    instalments = forms.BooleanField(
        label="Der Kunde zahlt Abschläge", required=False,
        help_text="Ohne Haken endet der Abschlagsplan; der Kunde erhält dazu einen Brief.",
    )  # fmt: skip
    start = DayField(label="Gilt ab", help_text="Was davor noch nicht abgerechnet ist, kommt auf eine Rechnung.")


class InterimForm(forms.Form):
    until = DayField(label="Abrechnen bis")
    dry = forms.BooleanField(
        label="Erst zur Probe rechnen", required=False, initial=True,
        help_text="Die Stände werden in jedem Fall gespeichert.",
    )  # fmt: skip


class RhythmActions(Admin):
    """Linked from the contract's summary."""

    @route("<int:pk>/rhythm/", "customers_contract_rhythm")
    def rhythm(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        self.require(self.has_change_permission(request))
        contract, today = self.object_or_404(request, str(pk)), timezone.localdate()
        initial = {"months": contract.billing_months, "instalments": contract.pays_instalments, "start": today}

        def perform(data: dict[str, Any]) -> HttpResponseBase:
            changed = rhythm.set_rhythm(contract, **data, on=today)
            messages.success(request, f"Der Vertrag wird {changed.get_billing_months_display()} abgerechnet.")
            return redirect(admin_url(contract))

        return form_page(
            self, request, title=f"Vertrag {contract}: Abrechnungsrhythmus", submit="Übernehmen", perform=perform,
            form=RhythmForm(posted(request), initial=initial), back=admin_url(contract),
            intro="Monate und Quartale zählen vom Beginn des Abrechnungsjahres. Für jede Rechnung braucht es einen "
            "Zählerstand. Den Abschlag setzt die letzte Rechnung des Jahres neu fest.",
        )  # fmt: skip

    @route("<int:pk>/interim/", "customers_contract_interim")
    def interim(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        self.require(request.user.has_perm("invoices.add_bill"))
        contract, form = self.object_or_404(request, str(pk)), InterimForm(posted(request))
        readable = contract.supply_point.meters.filter(removed_on=None, defective_since=None)
        meters = {f"meter_{one.pk}": one for one in readable if request.user.has_perm("metering.add_reading")}
        for name, meter in meters.items():
            form.fields[name] = quantity_field(
                f"Stand des Zählers {meter} in {meter.unit}", required=False,
                help_text="Am Ende dieses Tages. Leer, wenn er schon erfasst ist.",
            )  # fmt: skip
        form.order_fields(["until", *meters])

        def perform(data: dict[str, Any]) -> HttpResponseBase:
            registers = {meter: data[name] for name, meter in meters.items() if data[name] is not None}
            run = rhythm.bill_interim(
                contract, until=data["until"], registers=registers, dry=data["dry"], on=timezone.localdate(),
                by=request.user.pk,
            )  # fmt: skip
            return redirect(admin_url(run))

        return form_page(
            self, request, title=f"Vertrag {contract}: Zwischenrechnung", submit="Abrechnen", perform=perform,
            form=form, back=admin_url(contract),
            intro="Rechnet alles ab, was bis zu diesem Tag geliefert wurde. Preiszonen laufen über die Rechnungen des "
            "Jahres weiter; Mindestmenge und Leistungsspitzen gleicht dessen letzte Rechnung aus.",
        )  # fmt: skip
