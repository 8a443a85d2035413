"""What staff post by hand on a contract's account, and its instalment."""

from collections.abc import Callable
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone

from billing import ledger
from billing.banking.matching.assignments import movement_behind
from billing.customers.models import Contract
from billing.dunning import waivers
from billing.invoices import plans
from billing.ledger.models import Entry, Kind
from core import german
from core.fields import DayField
from portal.staff.parts.base import ReadOnlyAdmin, route
from portal.staff.parts.fields import amount_field
from portal.staff.parts.pages import form_page, posted


class RefundForm(forms.Form):
    amount = amount_field()
    on = DayField(label="Tag auf dem Kontoauszug", initial=timezone.localdate)


class PaymentForm(RefundForm):
    claim = forms.TypedChoiceField(label="Bestimmt für", required=False, coerce=int, empty_value=None)
    text = forms.CharField(label="Buchungstext", max_length=200, initial="Zahlung")

    def offer(self, standing: ledger.Standing) -> None:
        """A payment plan is one choice, for which any of its claims stands."""
        choices: list[tuple[int | str, str]] = [("", "das, was zuerst fällig ist")]
        for plan in standing.payment_plans:
            amount, due_on = plan.asked(standing.on)
            label = f"{plan.reference}: {german.euro(amount)} zum {german.day(due_on)}"
            choices.append((standing.account.claims_of(plan)[0].entry.pk, f"Ratenplan oder Stundung {label}"))
        for claim in standing.all_claims:
            if claim.entry.pk and not claim.payment_plan:
                choices.append((claim.entry.pk, f"{claim.entry.text} (offen: {german.euro(claim.item.open)})"))
        self.fields["claim"].choices = choices  # type: ignore[attr-defined]


def _where_it_went(payment: Entry, today: date) -> str:
    item = ledger.read_one(payment.contract, today, since=payment.booked_on).item(payment.pk)
    shares = [f"{german.euro(amount)} auf „{claim.text}“" for claim, amount in item.partners() if amount]
    if item.open:
        shares.append(f"{german.euro(item.open)} als Guthaben für die nächste Forderung")
    return german.listing(shares)


class PlanForm(forms.Form):
    amount = amount_field("Neuer Abschlag in €")
    not_before = DayField(label="Frühestens ab", required=False)
    reason = forms.CharField(label="Ein Satz zur Begründung im Brief", required=False, max_length=300)


class ReasonForm(forms.Form):
    reason = forms.CharField(label="Grund", max_length=100)


class PostingActions(ReadOnlyAdmin):
    def guided(
        self,
        request: HttpRequest,
        contract: Contract,
        title: str,
        form: type[forms.Form] | forms.Form,
        perform: Callable[[dict[str, Any]], str],
        intro: str = "",
        permission: str = "ledger.add_entry",
        proof: bool = False,
    ) -> HttpResponseBase:
        """A form that leads back to the account, with the message that `perform` returns."""
        self.require(request.user.has_perm(permission))
        back = reverse("admin:ledger_account", args=[contract.pk])

        def done(data: dict[str, Any]) -> HttpResponse:
            messages.success(request, perform(data))
            return redirect(back)

        heading = f"{title}: {contract}, {contract.customer.name}"
        return form_page(
            self, request, title=heading, form=form, submit=title, perform=done, intro=intro, back=back, proof=proof
        )

    @route("konto/<int:pk>/payment", "ledger_payment")
    def payment(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        contract, today = get_object_or_404(Contract, pk=pk), timezone.localdate()
        form = PaymentForm(posted(request))
        form.offer(ledger.standing_of(ledger.read_one(contract, today), today))

        def perform(data: dict[str, Any]) -> str:
            claim = contract.entries.filter(pk=data.pop("claim")).first()
            payment = ledger.record_payment(contract, **data, claim=claim, today=today, by=request.user.pk)
            return f"Die Zahlung von {german.euro(data['amount'])} ist gebucht: {_where_it_went(payment, today)}."

        return self.guided(request, contract, "Zahlung buchen", form, perform)

    @route("konto/<int:pk>/refund", "ledger_refund")
    def refund(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        contract, today = get_object_or_404(Contract, pk=pk), timezone.localdate()
        form = RefundForm(posted(request), initial={"amount": ledger.read_one(contract, today).to_pay_out or None})

        def perform(data: dict[str, Any]) -> str:
            ledger.record_refund(contract, **data, today=today, by=request.user.pk)
            return f"Die Auszahlung von {german.euro(data['amount'])} ist gebucht."

        return self.guided(request, contract, "Auszahlung buchen", form, perform)

    @route("konto/<int:pk>/plan", "ledger_plan")
    def plan(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        contract = get_object_or_404(Contract, pk=pk)

        def perform(data: dict[str, Any]) -> str:
            plan = plans.change_plan(contract, **data, on=timezone.localdate())
            return f"Der neue Abschlag beträgt {plan}. Der Brief dazu ist erstellt."

        intro = "Der neue Abschlag beginnt am ersten regulären Termin, der zwei Wochen nach Zugang des Briefs liegt."
        return self.guided(
            request, contract, "Abschlag festlegen", PlanForm, perform, intro, "invoices.add_instalmentplan", proof=True
        )

    @route("<int:pk>/storno/", "ledger_reversal")
    def reversal(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        entry = get_object_or_404(Entry, pk=pk)
        if request.user.has_perm("banking.view_movement") and (movement := movement_behind(entry)):
            messages.info(
                request, "Diese Buchung gehört zu einem Umsatz. Zum Stornieren heben Sie dessen Zuordnung auf."
            )
            return redirect("admin:banking_movement_change", movement.pk)

        def perform(data: dict[str, Any]) -> str:
            reverse_it = waivers.undo_write_off if entry.kind == Kind.WRITE_OFF else ledger.reverse_entry
            reverse_it(entry, **data, on=timezone.localdate(), by=request.user.pk)
            return "Die Buchung ist storniert."

        intro = (
            f"{entry} vom {german.day(entry.booked_on)} bleibt sichtbar und wird durch eine Gegenbuchung aufgehoben."
        )
        return self.guided(request, entry.contract, "Buchung stornieren", ReasonForm, perform, intro)
