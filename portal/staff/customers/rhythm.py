"""A contract's billing rhythm, and its interim bill."""

from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone

from billing.customers.models import Contract
from billing.invoices.models import Bill, BillRun
from billing.invoices.runs import rhythm
from billing.metering.models import Meter
from billing.metering.typed import read_as_register
from core import german
from core.fields import DayField, typed_in
from portal.staff.parts.base import Admin, admin_url, route
from portal.staff.parts.fields import quantity_field
from portal.staff.parts.guided import Parts, Result, guided_page
from portal.staff.parts.names import Names
from portal.staff.parts.pages import form_page, posted


class RhythmForm(forms.Form):
    months = forms.TypedChoiceField(label="Abrechnung", choices=Contract.Billing.choices, coerce=int)
    instalments = forms.BooleanField(
        label="Der Kunde zahlt Abschläge", required=False,
        help_text="Ohne Haken endet der Abschlagsplan; nur dazu erhält der Kunde einen Brief.",
    )  # fmt: skip
    start = DayField(label="Gilt ab", help_text="Was davor noch nicht abgerechnet ist, kommt auf eine Rechnung.")


class InterimForm(forms.Form):
    until = DayField(label="Abrechnen bis")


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
            proof=contract.pays_instalments,
            intro="Monate und Quartale zählen vom Beginn des Abrechnungsjahres. Für jede Rechnung braucht es einen "
            "Zählerstand. Den Abschlag setzt die letzte Rechnung des Jahres neu fest.",
        )  # fmt: skip

    @route("<int:pk>/interim/", "customers_contract_interim")
    def interim(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        self.require(request.user.has_perm("invoices.add_bill"))
        contract = self.object_or_404(request, str(pk))
        parts = Parts(request)
        form = parts.add("", InterimForm, "")
        readable = contract.supply_point.meters.filter(removed_on=None, defective_since=None)
        meters = {f"meter_{one.pk}": one for one in readable if request.user.has_perm("metering.add_reading")}
        for name, meter in meters.items():
            form.fields[name] = quantity_field(
                f"Stand des Zählers {meter} in {meter.unit}", required=False,
                help_text="Am Ende dieses Tages. Leer, wenn er schon erfasst ist.",
            )  # fmt: skip
            read_as_register(form.fields[name], lambda meter=meter: (meter, typed_in(form, "until")))

        def perform() -> Result:
            data = form.cleaned_data
            registers = {meter: data[name] for name, meter in meters.items() if data[name] is not None}
            run = rhythm.bill_interim(
                contract, until=data["until"], registers=registers, on=timezone.localdate(), by=request.user.pk
            )
            return _interim_result(run, registers)

        return guided_page(
            self, parts, title=f"Vertrag {contract}: Zwischenrechnung", submit="Abrechnen", perform=perform,
            back=admin_url(contract),
            intro="Rechnet alles ab, was bis zu diesem Tag geliefert wurde. Preiszonen laufen über die Rechnungen des "
            "Jahres weiter; Mindestmenge und Leistungsspitzen gleicht dessen letzte Rechnung aus.\n\n"
            "Vorschau und Entwurf speichern nichts, auch keinen Zählerstand. Das geschieht erst mit „Abrechnen“.",
        )  # fmt: skip


def _interim_result(run: BillRun, registers: dict[Meter, Decimal]) -> Result:
    result = Result("Die Angaben sind gespeichert.", admin_url(run))
    for meter, value in registers.items():
        result.facts.append(f"Stand des Zählers {meter}: {german.quantity(value)} {meter.unit}.")
    for item in run.items.select_related("bill__document"):
        if item.bill:
            result.done = "Der Vertrag ist abgerechnet."
            result.documents.append(item.bill.document)
            result.facts.append(_in_short(item.bill))
        else:
            last_day = german.day(item.last_day)
            result.warnings.append(f"Die Rechnung bis zum {last_day} wird zurückgehalten: {Names().only(item.reason)}")
    return result


def _in_short(bill: Bill) -> str:
    settlement = bill.snapshot.settlement
    cost = f"Im Zeitraum {bill.period} kosten {german.quantity(bill.kwh)} kWh {german.euro(bill.gross)}."
    if settlement.credit:
        return f"{cost} Es bleibt ein Guthaben von {german.euro(settlement.credit)}."
    return f"{cost} Zu zahlen sind {german.euro(settlement.to_pay)}."
