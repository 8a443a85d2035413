"""A contract's account: its entries and instalments, and what staff post by hand."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, path, reverse
from django.utils import timezone

from billing.banking.booking import movement_behind
from billing.customers.models import Contract
from billing.dunning import collection, holds, waivers
from billing.dunning.ladder import load_ladders
from billing.invoices import payments, plans, progress
from billing.invoices.accounts import account_on
from billing.ledger.account import Item
from billing.ledger.models import Entry, Kind
from core import german
from core.fields import DayField, NumberField
from core.periods import add_months
from portal.staff.admin.base import ReadOnlyAdmin, form_page, page

HOLD_PERMISSION = "dunning.add_contracthold"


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


class HeldFilter(admin.SimpleListFilter):
    title = "Mahnsperre"
    parameter_name = "held"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("1", "mit Mahnsperre oder im Inkasso")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Entry]) -> QuerySet[Entry]:
        return queryset.filter(state__hold__gt="") if self.value() else queryset


@admin.register(Entry)
class EntryAdmin(ReadOnlyAdmin):
    list_display = ("booked_on", "contract", "kind", "text", "reference", "amount")
    list_filter = ("kind", HeldFilter)
    list_select_related = ("contract",)
    search_fields = ("contract__number", "contract__customer__name", "reference", "text")
    date_hierarchy = "booked_on"
    ordering = ("-id",)

    def get_urls(self) -> list[URLPattern]:
        views = {"": self.account, "payment": self.payment, "refund": self.refund, "plan": self.plan}
        views |= {"hold": self.hold, "unhold": self.unhold, "write_off": self.write_off, "costs": self.costs}
        guarded = self.admin_site.admin_view
        return [
            *(
                path(f"konto/<int:pk>/{name}", guarded(view), name=f"ledger_{name or 'account'}")
                for name, view in views.items()
            ),
            path("<int:pk>/storno/", guarded(self.reversal), name="ledger_reversal"),
            path("<int:pk>/erlass/", guarded(self.waive), name="ledger_waive"),
            path("<int:pk>/freigabe/", guarded(self.release), name="ledger_release"),
            *super().get_urls(),
        ]

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        return redirect("admin:ledger_account", self.permitted_object(request, object_id).contract_id)

    def account(self, request: HttpRequest, pk: int) -> HttpResponse:
        self.require(self.has_view_permission(request))
        contract, today = get_object_or_404(Contract, pk=pk), timezone.localdate()
        account, ahead = account_on(contract, today), account_on(contract, add_months(today, 12))
        ladder = load_ladders([pk])[pk]
        claims = [claim for claim in account.open_claims() if claim.entry.booked_on <= today]
        return page(
            self,
            request,
            "staff/account.html",
            title=f"Konto des Vertrags {contract}",
            contract=contract,
            account=account,
            balance=account.balance(today),
            today=today,
            claims=[(claim, str(claim.key), ladder.last_for(claim)) for claim in claims],
            level=ladder.level(account, today),
            hold=ladder.hold,
            handed_over=collection.HANDED_OVER,
            reminders=contract.reminders.all(),
            statement=account.statement(today),
            coming=[one for one in progress.instalments_of(ahead, today) if one.due_on > today],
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
        if request.user.has_perm("banking.view_movement") and (movement := movement_behind(entry)):
            messages.info(
                request, "Diese Buchung gehört zu einem Umsatz. Zum Stornieren heben Sie dessen Zuordnung auf."
            )
            return redirect("admin:banking_movement_change", movement.pk)

        def perform(data: dict[str, Any]) -> str:
            reverse_it = waivers.undo_write_off if entry.kind == Kind.WRITE_OFF else payments.reverse_entry
            reverse_it(entry, **data, on=timezone.localdate(), by=request.user.pk)
            return "Die Buchung ist storniert."

        intro = (
            f"{entry} vom {german.day(entry.booked_on)} bleibt sichtbar und wird durch eine Gegenbuchung aufgehoben."
        )
        return self.guided(request, entry.contract, "Buchung stornieren", ReasonForm, perform, intro)

    def hold(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        contract, today = get_object_or_404(Contract, pk=pk), timezone.localdate()
        form = HoldForm(request.POST or None, initial={"claim": request.GET.get("claim")})
        claims = [(str(claim.key), _label(claim)) for claim in account_on(contract, today).open_claims()]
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

    def unhold(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        contract = get_object_or_404(Contract, pk=pk)

        def perform(data: dict[str, Any]) -> str:
            holds.release_contract(contract, on=timezone.localdate())
            return "Die Mahnsperre des Vertrags ist aufgehoben."

        intro = "Der Vertrag wird wieder gemahnt. Einzeln gesperrte Forderungen bleiben gesperrt."
        return self.guided(request, contract, "Mahnsperre aufheben", forms.Form, perform, intro, HOLD_PERMISSION)

    def release(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        entry = get_object_or_404(Entry, pk=pk)

        def perform(data: dict[str, Any]) -> str:
            holds.release_claim(entry, on=timezone.localdate())
            return "Die Forderung ist freigegeben."

        intro = f"{entry} wird danach wieder wie jede andere Forderung gemahnt und abgebucht."
        return self.guided(request, entry.contract, "Forderung freigeben", forms.Form, perform, intro, HOLD_PERMISSION)

    def waive(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        entry = get_object_or_404(Entry, pk=pk)

        def perform(data: dict[str, Any]) -> str:
            waivers.waive(entry, **data, on=timezone.localdate(), by=request.user.pk)
            return f"{german.euro(entry.amount)} sind erlassen."

        intro = f"{entry} wird nicht noch einmal berechnet. Was dafür schon bezahlt ist, wird gutgeschrieben."
        return self.guided(request, entry.contract, "Erlassen", ReasonForm, perform, intro)

    def write_off(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        contract, today = get_object_or_404(Contract, pk=pk), timezone.localdate()
        form = WriteOffForm(request.POST or None, initial={"claims": request.GET.getlist("claim")})
        claims = waivers.can_be_written_off(account_on(contract, today), today)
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

    def costs(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        contract = get_object_or_404(Contract, pk=pk)

        def perform(data: dict[str, Any]) -> str:
            collection.pass_on_costs(contract, **data, on=timezone.localdate(), by=request.user.pk)
            return f"Kosten von {german.euro(data['amount'])} sind gebucht."

        intro = "Gerichts- oder Inkassokosten in der angefallenen Höhe, ohne Umsatzsteuer. Es entsteht kein Brief."
        return self.guided(request, contract, "Kosten weiterberechnen", CostsForm, perform, intro)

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
