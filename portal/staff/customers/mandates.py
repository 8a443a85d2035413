"""Mandates, and the accounts for refunds."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.html import format_html_join
from unfold.decorators import action

from billing.banking.models import Order, Transfer
from billing.banking.sepa import mandate_faults, mandates, refunds
from billing.customers.models import Contract, Mandate, RefundAccount
from billing.customers.models.mandates import BIC_HELP, LAPSE_MONTHS, bic_fault
from core import german
from core.fields import DayField, grouped_iban, masked_iban
from core.periods import add_months
from portal.jobs.slow import to_worker
from portal.staff.parts.base import Admin, admin_url, link
from portal.staff.parts.filters import ConditionFilter, Conditions
from portal.staff.parts.pages import download, form_page


class MandateForm(forms.ModelForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not self.instance.pk and (reference := self.fields.get("reference")):
            reference.required, reference.help_text = False, "Bleibt das Feld leer, wird eine vergeben."

    def clean(self) -> dict[str, Any] | None:
        for name in ("signed_on", "last_used_on"):
            if name in self.changed_data and (day := self.cleaned_data.get(name)) and day > timezone.localdate():
                self.add_error(name, "Dieser Tag liegt in der Zukunft.")
        return super().clean()


class AccountForm(forms.Form):
    iban = forms.CharField(label="Neue IBAN", max_length=42)
    bic = forms.CharField(label="BIC", max_length=20, required=False, help_text=BIC_HELP)


class RevocationForm(forms.Form):
    effective = DayField(
        label="Widerrufen zum", initial=timezone.localdate, help_text="Ab diesem Tag wird nichts mehr eingezogen."
    )


class SuspensionForm(forms.Form):
    reason = forms.CharField(label="Grund", max_length=200)


class FormChoice(forms.Form):
    contract = forms.CharField(label="Vertragsnummer", max_length=30)

    def clean_contract(self) -> Contract:
        if contract := Contract.objects.filter(number=self.cleaned_data["contract"]).first():
            return contract
        raise forms.ValidationError("Diese Vertragsnummer gibt es nicht.")


class StateFilter(ConditionFilter):
    title, parameter_name = "Stand", "state"

    def conditions(self) -> Conditions:
        today = timezone.localdate()
        limit = add_months(today, -LAPSE_MONTHS)
        suspended, revoked = Q(suspended_on__lte=today), Q(revoked_on__lte=today)
        lapsed = Q(last_used_on__lt=limit) | Q(last_used_on=None, signed_on__lt=limit)
        return {
            "usable": ("gültig", ~(suspended | revoked | lapsed)),
            "suspended": ("ausgesetzt", suspended),
            "revoked": ("widerrufen", revoked),
            "lapsed": ("verfallen", lapsed),
            "faulty": ("zu berichtigen", Q(pk__in=mandate_faults.to_correct(today).values("pk"))),
        }


class _WithAccount(Admin):
    list_select_related = ("customer",)
    autocomplete_fields = ("customer",)

    @admin.display(description="IBAN", ordering="iban")
    def account(self, row: Mandate | RefundAccount) -> str:
        return grouped_iban(row.iban)


@admin.register(Mandate)
class MandateAdmin(_WithAccount):
    form = MandateForm
    list_display = ("reference", "customer", "account", "signed_on", "last_used_on", "state")
    list_filter = (StateFilter,)
    search_fields = ("reference", "holder", "iban", "customer__name", "customer__number")
    search_help_text = "Referenz, Kunde oder IBAN"
    actions_list = ("blank_form",)
    actions_detail = ("change_account", "suspend", "reinstate", "revoke")

    def get_fields(self, request: HttpRequest, obj: Mandate | None = None) -> tuple[str, ...]:
        shown = ["account", "bic", "state", "used_for"] if obj else ["iban", "bic"]
        shown += ["faults"] if obj and self.faults(obj) else []
        shown += ["online"] if obj and obj.consents.exists() else []
        return ("customer", "reference", "holder", *shown, "signed_on", "last_used_on")

    def get_readonly_fields(self, request: HttpRequest, obj: Mandate | None = None) -> tuple[str, ...]:
        """What a bank has been told stays as it is."""
        if not obj:
            return ()
        told = ["reference", "signed_on", "last_used_on"] if obj.transfers.exists() else []
        if told and obj.reference_fault() and not obj.transfers.exclude(state=Transfer.State.WITHDRAWN).exists():
            told.remove("reference")
        return ("customer", "account", "state", "used_for", "faults", "online", *told)

    @admin.display(description="Zu berichtigen")
    def faults(self, mandate: Mandate) -> str:
        found = [bic_fault(mandate.iban, mandate.bic)]
        if fault := mandate.reference_fault():
            found += [fault, "Hat die Bank die Referenz schon angenommen, kann nur ein neues Mandat sie ersetzen."]
        return " ".join(filter(None, found))

    @admin.display(description="Stand")
    def state(self, mandate: Mandate) -> str:
        ending = f", widerrufen zum {german.day(mandate.revoked_on)}" if mandate.revoked_on else ""
        return mandate.obstacle(timezone.localdate()) or f"gültig{ending}"

    @admin.display(description="Im Kundenportal erteilt")
    def online(self, mandate: Mandate) -> str:
        given = ((timezone.localtime(one.given_at), one) for one in mandate.consents.all())
        rows = ((german.day(at), f"{at:%H:%M}", one.login, masked_iban(one.iban)) for at, one in given)
        return format_html_join("", "<p>Am {} um {} Uhr von {}, für {}</p>", rows)

    @admin.display(description="Gilt für")
    def used_for(self, mandate: Mandate) -> str:
        links = ((link(admin_url(contract), contract),) for contract in mandate.contracts.all())
        return format_html_join(", ", "{}", links) or "keinen Vertrag; Sie wählen das Mandat im Vertrag aus"

    def save_model(self, request: HttpRequest, obj: Mandate, form: Any, change: bool) -> None:
        if change:
            if "reference" in form.changed_data:  # Earlier letters named another, so debits are announced anew.
                obj.active_since = timezone.localdate()
            obj.save(update_fields=[*form.changed_data, "active_since"])
            mandate_faults.watch(timezone.localdate())
        elif taken := mandates.grant(obj, on=timezone.localdate()):
            numbers = german.listing(contract.number for contract in taken)
            messages.info(request, f"Das Mandat gilt für {numbers}. Der nächste Lauf kündigt die Lastschriften an.")
        else:
            messages.warning(request, "Das Mandat gilt noch für keinen Vertrag. Bitte wählen Sie es im Vertrag aus.")

    def _can(self, request: HttpRequest, object_id: Any, **state: bool) -> bool:
        return self.has_change_permission(request) and Mandate.objects.filter(pk=object_id, **state).exists()

    def has_suspend_permission(self, request: HttpRequest, object_id: Any = None) -> bool:
        return self._can(request, object_id, suspended_on__isnull=True)

    def has_reinstate_permission(self, request: HttpRequest, object_id: Any = None) -> bool:
        return self._can(request, object_id, suspended_on__isnull=False)

    @action(description="Konto wechseln", url_path="account", permissions=["change"])
    def change_account(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        intro = (
            "Für ein neues Konto desselben Inhabers. Das Mandat gilt weiter, und der Kunde erhält eine Bestätigung. "
            "Ein anderer Inhaber muss ein eigenes Mandat erteilen."
        )
        return self.guided(request, object_id, "Konto wechseln", AccountForm, mandates.change_account, intro)

    @action(description="Aussetzen", url_path="suspend", permissions=["suspend"])
    def suspend(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        intro = "Bis Sie das Mandat wieder aufnehmen, wird nichts eingezogen, und Briefe bitten um Überweisung."
        return self.guided(request, object_id, "Aussetzen", SuspensionForm, mandates.suspend, intro)

    @action(description="Wieder aufnehmen", url_path="reinstate", permissions=["reinstate"])
    def reinstate(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        intro = "Der nächste Lauf kündigt dem Kunden die offenen Beträge und seine Abschläge neu an."
        return self.guided(request, object_id, "Wieder aufnehmen", forms.Form, mandates.reinstate, intro)

    @action(description="Widerrufen", url_path="revoke", permissions=["change"])
    def revoke(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        intro = "Ein Widerruf ist endgültig. Der Kunde erhält eine Bestätigung mit der Bitte, künftig zu überweisen."
        return self.guided(request, object_id, "Widerrufen", RevocationForm, mandates.revoke, intro)

    def guided(
        self, request: HttpRequest, object_id: str, title: str, form: Any, operation: Callable[..., Mandate], intro: str
    ) -> HttpResponseBase:
        mandate = self.object_or_404(request, object_id)

        def perform(data: dict[str, Any]) -> HttpResponse:
            changed = operation(mandate, **data, on=timezone.localdate())
            messages.success(request, f"Das Mandat {changed} ist {self.state(changed)}.")
            for order in Order.objects.filter(transfers__mandate=mandate, transfers__state="open").distinct():
                messages.warning(
                    request, f"Die Datei {order} ({order.get_state_display()}) enthält noch eine Lastschrift dafür."
                )
            return redirect(admin_url(mandate))

        return form_page(
            self, request, title=f"{title}: {mandate}", form=form, submit=title, intro=intro, perform=perform,
            back=admin_url(mandate), proof=operation in (mandates.change_account, mandates.revoke),
        )  # fmt: skip

    @action(description="Formular zum Unterschreiben", url_path="form", permissions=["view"])
    def blank_form(self, request: HttpRequest) -> HttpResponseBase:
        def perform(data: dict[str, Any]) -> HttpResponse:
            to_worker(request, "Mandatsformular erstellen", repeatable=True)
            content = mandates.form_pdf(data["contract"], timezone.localdate())
            return download(content, "SEPA-Mandat.pdf", "application/pdf")

        return form_page(
            self, request, title="Mandat zum Unterschreiben", form=FormChoice, submit="PDF erstellen", perform=perform
        )


@admin.register(RefundAccount)
class RefundAccountAdmin(_WithAccount):
    list_display = ("customer", "holder", "account")
    search_fields = ("holder", "iban", "customer__name", "customer__number")
    search_help_text = "Kunde oder IBAN"

    def get_readonly_fields(self, request: HttpRequest, obj: RefundAccount | None = None) -> tuple[str, ...]:
        return ("customer",) if obj else ()

    def save_model(self, request: HttpRequest, obj: RefundAccount, form: Any, change: bool) -> None:
        obj.pk = refunds.set_account(obj.customer, holder=obj.holder, iban=obj.iban, bic=obj.bic).pk
