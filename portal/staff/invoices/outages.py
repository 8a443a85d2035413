"""Outages for which the Grundpreis is abated."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import OuterRef, QuerySet
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from unfold.decorators import action

from billing.customers.models import Contract, Network
from billing.invoices.bills import outages
from billing.invoices.models import Abatement, Outage
from core import german
from core.errors import Refusal
from core.fields import DayField
from portal.staff.parts import counting
from portal.staff.parts.base import ReadOnlyAdmin, admin_url, may
from portal.staff.parts.fields import contracts_named
from portal.staff.parts.pages import form_page, page, paged, posted

PER_PAGE = 100


class OutageForm(forms.Form):
    first_day = DayField(label="Erster Tag")
    last_day = DayField(label="Letzter Tag", help_text="Beide Tage werden ganz gemindert.")
    reason = forms.CharField(label="Grund", max_length=120, help_text="Steht auf der Rechnung.")
    contracts = forms.CharField(label="Verträge", required=False, help_text="Vertragsnummern, durch Komma getrennt.")
    network = forms.ModelChoiceField(Network.objects.all(), label="Oder ein ganzes Wärmenetz", required=False)

    def clean_contracts(self) -> list[int] | None:
        return contracts_named(self.cleaned_data["contracts"])

    def clean(self) -> dict[str, Any]:
        if not self.errors and bool(self.cleaned_data["contracts"]) == bool(self.cleaned_data["network"]):
            self.add_error("contracts", "Bitte nennen Sie entweder Verträge oder ein Wärmenetz.")
        return self.cleaned_data


@admin.register(Outage)
class OutageAdmin(ReadOnlyAdmin):
    list_display = ("__str__", "reason", "contracts", "created_by")
    list_select_related = ("created_by",)
    search_fields = ("reason", "=abatements__contract__number")
    search_help_text = "Grund oder Vertrag"
    actions_list = ("record",)
    has_record_permission = may("invoices.add_outage")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Outage]:
        abated = Abatement.objects.filter(outage=OuterRef("pk")).values("contract").distinct()
        return super().get_queryset(request).annotate(count=counting.CappedCount(abated))

    @admin.display(description="Verträge")
    def contracts(self, outage: Any) -> str:
        return counting.shown(outage.count)

    @action(description="Ausfall erfassen", url_path="record", permissions=["record"], icon="add")
    def record(self, request: HttpRequest) -> HttpResponseBase:
        def perform(data: dict[str, Any]) -> HttpResponse:
            network, named = data.pop("network"), data.pop("contracts")
            contracts = Contract.objects.filter(**{"supply_point__network": network} if network else {"pk__in": named})
            made = outages.record_outage(
                contracts, **data, skip=bool(network), on=timezone.localdate(), by=request.user.pk
            )
            text = f"Der Grundpreis wird für {german.counted(made.contracts, 'Vertrag', 'Verträge')} gemindert."
            if made.late:
                text += f" Nachträglich, mit der nächsten Rechnung: {german.number(made.late)}."
            messages.success(request, text)
            return redirect(admin_url(made.outage))

        return form_page(
            self, request, title="Versorgungsausfall erfassen", submit="Grundpreis mindern", perform=perform,
            form=OutageForm(posted(request), initial=request.GET.dict()),
            intro="Für einen Ausfall, den Sie zu vertreten haben. Grund- und Leistungspreise entfallen für diese Tage, "
            "als eigene Zeilen der Rechnung. Sind die Tage schon abgerechnet, steht die Minderung auf der nächsten.",
        )  # fmt: skip

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        outage = self.permitted_object(request, object_id)
        if request.method == "POST":
            self.require(request.user.has_perm("invoices.delete_outage"))
            try:
                outages.withdraw(outage)
            except Refusal as refusal:
                messages.error(request, str(refusal))
                return redirect(request.path)
            messages.success(request, "Der Ausfall ist zurückgenommen.")
            return redirect(admin_url(Outage, "changelist"))
        rows = outage.abatements.select_related("contract__customer").order_by("contract__number", "first_day")
        shown = paged(request, rows, PER_PAGE)
        credited = outages.credited(outage.abatements.filter(pk__in=[row.pk for row in shown]))
        return page(
            self, request, "staff/outage.html", title=str(outage), outage=outage, rows=shown,
            credited=set(credited.values_list("pk", flat=True)),
        )  # fmt: skip
