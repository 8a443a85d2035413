"""What staff decide about an account's claims: dunning holds, waivers, write-offs and costs."""

from typing import Any

from django import forms
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils import timezone

from billing import ledger
from billing.customers.models import Contract
from billing.dunning import collection, holds, waivers
from billing.ledger import Item
from billing.ledger.models import Entry
from core import german
from portal.staff.parts.base import route
from portal.staff.parts.fields import amount_field
from portal.staff.parts.pages import posted
from portal.staff.payments.account_postings import PostingActions, ReasonForm

HOLD_PERMISSION = "dunning.add_contracthold"


class HoldForm(ReasonForm):
    claim = forms.ChoiceField(label="Gilt für", required=False)
    field_order = ("claim", "reason")


class WriteOffForm(ReasonForm):
    claims = forms.TypedMultipleChoiceField(label="Forderungen", coerce=int, widget=forms.CheckboxSelectMultiple)
    field_order = ("claims", "reason")


class CostsForm(forms.Form):
    amount = amount_field()
    text = forms.CharField(label="Buchungstext", max_length=200, initial="Gerichtskosten für den Mahnbescheid")


def _label(claim: Item) -> str:
    return f"{claim.name}: {german.euro(claim.open)} offen"


class ClaimActions(PostingActions):
    @route("konto/<int:pk>/hold", "ledger_hold")
    def hold(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        contract, today = get_object_or_404(Contract, pk=pk), timezone.localdate()
        form = HoldForm(posted(request), initial={"claim": request.GET.get("claim")})
        claims = [(str(claim.key), _label(claim)) for claim in ledger.read_one(contract, today).open_claims()]
        form.fields["claim"].choices = [("", "den ganzen Vertrag"), *claims]  # type: ignore[attr-defined]

        def perform(data: dict[str, Any]) -> str:
            if data["claim"]:
                holds.hold_claim(contract, data["claim"], reason=data["reason"], on=today)
            else:
                holds.hold_contract(contract, reason=data["reason"], on=today)
            return "Die Mahnsperre ist gesetzt."

        intro = (
            "Eine gesperrte Forderung wird weder gemahnt noch abgebucht; Verzugszinsen laufen weiter. Die Sperre für "
            "den ganzen Vertrag erfasst alles, was heute offen ist. Spätere Forderungen werden abgebucht, aber nicht "
            "gemahnt."
        )
        return self.guided(request, contract, "Mahnsperre setzen", form, perform, intro, HOLD_PERMISSION)

    @route("konto/<int:pk>/unhold", "ledger_unhold")
    def unhold(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        contract = get_object_or_404(Contract, pk=pk)

        def perform(data: dict[str, Any]) -> str:
            holds.release_contract(contract, on=timezone.localdate())
            return "Die Mahnsperre des Vertrags ist aufgehoben."

        intro = "Der Vertrag wird wieder gemahnt. Einzeln gesperrte Forderungen bleiben gesperrt."
        return self.guided(request, contract, "Mahnsperre aufheben", forms.Form, perform, intro, HOLD_PERMISSION)

    @route("<int:pk>/freigabe/", "ledger_release")
    def release(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        entry = get_object_or_404(Entry, pk=pk)

        def perform(data: dict[str, Any]) -> str:
            holds.release_claim(entry, on=timezone.localdate())
            return "Die Forderung ist freigegeben."

        intro = f"{entry} wird danach wieder wie jede andere Forderung gemahnt und abgebucht."
        return self.guided(request, entry.contract, "Forderung freigeben", forms.Form, perform, intro, HOLD_PERMISSION)

    @route("<int:pk>/erlass/", "ledger_waive")
    def waive(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        entry = get_object_or_404(Entry, pk=pk)

        def perform(data: dict[str, Any]) -> str:
            waivers.waive(entry, **data, on=timezone.localdate(), by=request.user.pk)
            return f"{german.euro(entry.amount)} sind erlassen."

        intro = f"{entry} wird nicht noch einmal berechnet. Was dafür schon bezahlt ist, wird gutgeschrieben."
        return self.guided(request, entry.contract, "Erlassen", ReasonForm, perform, intro)

    @route("konto/<int:pk>/write_off", "ledger_write_off")
    def write_off(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        contract, today = get_object_or_404(Contract, pk=pk), timezone.localdate()
        form = WriteOffForm(posted(request), initial={"claims": request.GET.getlist("claim")})
        claims = waivers.can_be_written_off(ledger.read_one(contract, today), today)
        form.fields["claims"].choices = [(str(c.entry.pk), _label(c)) for c in claims]  # type: ignore[attr-defined]

        def perform(data: dict[str, Any]) -> str:
            entries = waivers.write_off(contract, data["claims"], reason=data["reason"], on=today, by=request.user.pk)
            return f"{german.euro(-sum(entry.amount for entry in entries))} sind ausgebucht."

        intro = (
            "Für Forderungen, die nicht mehr einzubringen sind. Die enthaltene Umsatzsteuer wird berichtigt, und die "
            "Ausbuchung lässt sich stornieren. Nicht zur Wahl stehen Forderungen im Einzug und Abschläge, die noch "
            "nicht abgerechnet sind."
        )
        return self.guided(request, contract, "Ausbuchen", form, perform, intro)

    @route("konto/<int:pk>/costs", "ledger_costs")
    def costs(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        contract = get_object_or_404(Contract, pk=pk)

        def perform(data: dict[str, Any]) -> str:
            collection.pass_on_costs(contract, **data, on=timezone.localdate(), by=request.user.pk)
            return f"Kosten von {german.euro(data['amount'])} sind gebucht."

        intro = "Gerichts- oder Inkassokosten in der angefallenen Höhe, ohne Umsatzsteuer. Es entsteht kein Brief."
        return self.guided(request, contract, "Kosten weiterberechnen", CostsForm, perform, intro)
