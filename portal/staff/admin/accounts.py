"""A contract's account: its entries and instalments, and what staff post by hand."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, path, reverse
from django.utils import timezone

from billing.customers.models import Contract
from billing.invoices import payments, plans
from billing.invoices.accounts import account_on
from billing.ledger.models import Entry
from core import german
from core.fields import DayField, NumberField
from core.periods import add_months
from portal.staff.admin.base import ReadOnlyAdmin, form_page, page


def amount_field(label: str = "Betrag in €") -> NumberField:
    return NumberField(label=label, max_digits=12, decimal_places=2, min_value=0)


class RefundForm(forms.Form):
    amount = amount_field()
    on = DayField(label="Tag auf dem Kontoauszug", initial=timezone.localdate)


class PaymentForm(RefundForm):
    claim = forms.ModelChoiceField(
        Entry.objects.none(), label="Bestimmt für", required=False, empty_label="die älteste offene Forderung"
    )
    text = forms.CharField(label="Buchungstext", max_length=200, initial="Zahlung")


class PlanForm(forms.Form):
    amount = amount_field("Neuer Abschlag in €")
    not_before = DayField(label="Frühestens ab", required=False)
    reason = forms.CharField(label="Ein Satz zur Begründung im Brief", required=False, max_length=300)


class ReasonForm(forms.Form):
    reason = forms.CharField(label="Grund", max_length=100)


@admin.register(Entry)
class EntryAdmin(ReadOnlyAdmin):
    list_display = ("booked_on", "contract", "kind", "text", "reference", "amount")
    list_filter = ("kind",)
    list_select_related = ("contract",)
    search_fields = ("contract__number", "contract__customer__name", "reference", "text")
    date_hierarchy = "booked_on"
    ordering = ("-id",)

    def get_urls(self) -> list[URLPattern]:
        views = {"": self.account, "payment": self.payment, "refund": self.refund, "plan": self.plan}
        guarded = self.admin_site.admin_view
        return [
            *(
                path(f"konto/<int:pk>/{name}", guarded(view), name=f"ledger_{name or 'account'}")
                for name, view in views.items()
            ),
            path("<int:pk>/storno/", guarded(self.reversal), name="ledger_reversal"),
            *super().get_urls(),
        ]

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        return redirect("admin:ledger_account", self.permitted_object(request, object_id).contract_id)

    def account(self, request: HttpRequest, pk: int) -> HttpResponse:
        self.require(self.has_view_permission(request))
        contract, today = get_object_or_404(Contract, pk=pk), timezone.localdate()
        account, ahead = account_on(contract, today), account_on(contract, add_months(today, 12))
        return page(
            self,
            request,
            "staff/account.html",
            title=f"Konto des Vertrags {contract}",
            contract=contract,
            account=account,
            balance=account.balance(today),
            statement=account.statement(today),
            coming=[one for one in plans.instalments_of(ahead, today) if one.due_on > today],
            plans=contract.plans.order_by("-id"),
        )

    def payment(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        contract, today = get_object_or_404(Contract, pk=pk), timezone.localdate()
        form = PaymentForm(request.POST or None)
        claims = [claim.entry.pk for claim in account_on(contract, today).open_claims()]
        form.fields["claim"].queryset = Entry.objects.filter(pk__in=claims)  # type: ignore[attr-defined]

        def perform(data: dict[str, Any]) -> str:
            payments.record_payment(contract, **data, today=today, by=request.user.pk)
            return f"Die Zahlung von {german.euro(data['amount'])} ist gebucht."

        return self.guided(request, contract, "Zahlung buchen", form, perform)

    def refund(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        contract, today = get_object_or_404(Contract, pk=pk), timezone.localdate()
        form = RefundForm(request.POST or None, initial={"amount": account_on(contract, today).to_pay_out or None})

        def perform(data: dict[str, Any]) -> str:
            payments.record_refund(contract, **data, today=today, by=request.user.pk)
            return f"Die Auszahlung von {german.euro(data['amount'])} ist gebucht."

        return self.guided(request, contract, "Auszahlung buchen", form, perform)

    def plan(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        contract = get_object_or_404(Contract, pk=pk)

        def perform(data: dict[str, Any]) -> str:
            plan = plans.change_plan(contract, **data, on=timezone.localdate())
            return f"Der neue Abschlag beträgt {plan}. Der Brief dazu ist erstellt."

        intro = "Der neue Abschlag beginnt am ersten regulären Termin, der zwei Wochen nach Zugang des Briefs liegt."
        return self.guided(
            request, contract, "Abschlag festlegen", PlanForm, perform, intro, "invoices.add_instalmentplan"
        )

    def reversal(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        entry = get_object_or_404(Entry, pk=pk)

        def perform(data: dict[str, Any]) -> str:
            payments.reverse_entry(entry, **data, on=timezone.localdate(), by=request.user.pk)
            return "Die Buchung ist storniert."

        intro = (
            f"{entry} vom {german.day(entry.booked_on)} bleibt sichtbar und wird durch eine Gegenbuchung aufgehoben."
        )
        return self.guided(request, entry.contract, "Buchung stornieren", ReasonForm, perform, intro)

    def guided(
        self,
        request: HttpRequest,
        contract: Contract,
        title: str,
        form: type[forms.Form] | forms.Form,
        perform: Callable[[dict[str, Any]], str],
        intro: str = "",
        permission: str = "ledger.add_entry",
    ) -> HttpResponseBase:
        """A form that leads back to the account, with the message that `perform` returns."""
        self.require(request.user.has_perm(permission))
        back = reverse("admin:ledger_account", args=[contract.pk])

        def done(data: dict[str, Any]) -> HttpResponse:
            messages.success(request, perform(data))
            return redirect(back)

        heading = f"{title}: {contract}, {contract.customer.name}"
        return form_page(self, request, title=heading, form=form, submit=title, perform=done, intro=intro, back=back)
