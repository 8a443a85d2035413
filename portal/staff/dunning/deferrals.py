"""Deferrals and payment plans: agree on one, follow it, end it."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone

from billing import ledger
from billing.customers.models import Contract
from billing.dunning import deferrals
from billing.dunning.models import Deferral
from core import german
from core.fields import DayField, NumberField
from core.periods import add_months
from portal.staff.parts.base import ReadOnlyAdmin, admin_url, route
from portal.staff.parts.guided import Parts, Result, guided_page
from portal.staff.parts.pages import form_page, page


class DeferralForm(forms.Form):
    claim_ids = forms.TypedMultipleChoiceField(label="Forderungen", coerce=int, widget=forms.CheckboxSelectMultiple)
    first_due = DayField(label="Erste Rate am")
    parts = forms.IntegerField(
        label="Monatsraten", min_value=1, max_value=deferrals.MOST_PARTS, initial=1, help_text="1 ist eine Stundung."
    )
    rate = NumberField(
        label="Zins in % im Jahr",
        min_value=0,
        max_value=30,
        decimal_places=2,
        help_text="Vorgabe ist der Stundungszins des Preisblatts.",
    )


def _result(deferral: Deferral) -> Result:
    facts = [deferrals.terms(deferral.schedule)]
    if len(deferral.schedule.parts) > 1:
        for number, part in enumerate(deferral.schedule.parts, 1):
            interest = f", davon {german.euro(part.interest)} Zinsen" if part.interest else ""
            facts.append(f"{number}. Rate am {german.day(part.due_on)}: {german.euro(part.amount)}{interest}")
    done = "Die Stundung gilt. Der Brief dazu ist erstellt:"
    return Result(done, admin_url(deferral), facts, documents=[deferral.document])


@admin.register(Deferral)
class DeferralAdmin(ReadOnlyAdmin):
    list_display = ("contract", "agreed_on", "state", "ended_on")
    list_filter = ("state",)
    ordering = ("-id",)
    list_select_related = ("contract",)
    search_fields = ("contract__number", "contract__customer__name")

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        deferral = self.permitted_object(request, object_id)
        repaid = deferrals.repaid(deferral, ledger.read_one(deferral.contract, timezone.localdate()))
        parts = [(part, deferral.schedule.due_by(part.due_on) <= repaid) for part in deferral.schedule.parts]
        context = {"deferral": deferral, "repaid": repaid, "parts": parts}
        return page(self, request, "staff/deferral.html", title=str(deferral), **context)

    @route("vertrag/<int:pk>/", "dunning_defer")
    def defer(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        self.require(request.user.has_perm("dunning.add_deferral"))
        contract, today = get_object_or_404(Contract, pk=pk), timezone.localdate()
        with ledger.edit([pk], today) as accounts:  # Instalments that are due need their ids to be chosen.
            claims = deferrals.deferrable(accounts[pk], today)
            late = deferrals.arrears(ledger.standing_of(accounts[pk], today))
        ticked = late if "rueckstand" in request.GET else claims
        initial = {
            "claim_ids": [claim.entry.pk for claim in ticked],
            "first_due": add_months(today, 1),
            "rate": deferrals.sheet_rate(contract, today),
        }
        parts = Parts(request)
        form = parts.add("Vereinbarung", DeferralForm, "", initial=initial)
        form.fields["claim_ids"].choices = [
            (c.entry.pk, f"{german.euro(c.open)}: {c.entry.text}, fällig am {german.day(c.entry.due_on)}")
            for c in claims
        ]

        def perform() -> Result:
            return _result(deferrals.agree(contract, **form.cleaned_data, on=today, by=request.user.pk))

        return guided_page(
            self,
            parts,
            title=f"Stunden: {contract}, {contract.customer.name}",
            submit="Stunden und Brief erstellen",
            perform=perform,
            intro="Gestundete Forderungen werden weder gemahnt noch abgebucht." if claims else "Es ist nichts offen.",
            back=reverse("admin:ledger_account", args=[pk]),
        )

    @route("<int:pk>/aufheben/", "dunning_deferral_cancel")
    def cancel(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        self.require(request.user.has_perm("dunning.add_deferral"))
        deferral = get_object_or_404(Deferral, pk=pk)

        def perform(data: dict[str, Any]) -> HttpResponse:
            deferrals.cancel(deferral, on=timezone.localdate())
            return redirect(admin_url(deferral))

        intro = (
            "Der Rest ist dann sofort fällig und wird wieder gemahnt. Sie können ihn danach neu stunden. "
            "Es entsteht kein Brief: Bitte sagen Sie dem Kunden selbst Bescheid."
        )
        return form_page(
            self,
            request,
            title=str(deferral),
            form=forms.Form,
            submit="Stundung aufheben",
            perform=perform,
            intro=intro,
        )
