"""The utility's own data, VAT rates and season profiles."""

from decimal import Decimal
from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from unfold.widgets import UnfoldAdminTextInputWidget

from billing.customers.models import Utility
from billing.invoices import billed
from core import german
from core.fields import NumberField
from portal.staff.customers.customers import ADDRESS
from portal.staff.parts.base import Admin, SingleRowAdmin
from portal.staff.parts.locks import LockingForm
from tariffs.models import SeasonProfile, VatRate

_MONTH_FIELDS = tuple(f"month_{number}" for number in range(1, 13))


@admin.register(Utility)
class UtilityAdmin(SingleRowAdmin):
    fieldsets = (
        (None, {"fields": ("name", "email", "phone", "website", "state")}),
        ADDRESS,
        ("Pflichtangaben auf Rechnungen", {"fields": ("legal_line", "tax_number", "vat_id")}),
        (
            "Bank",
            {
                "fields": (
                    "iban",
                    "bic",
                    "account_holder",
                    "further_ibans",
                    "creditor_id",
                    "prenotice_days",
                    "debit_lead_days",
                )
            },
        ),
        ("Zahlungen", {"fields": ("small_amount",)}),
        ("Abrechnung", {"fields": ("instalment_day", "billing_delay", "scheduled_runs_wait")}),
        ("Prüfung des Verbrauchs", {"fields": ("max_rise", "max_drop", "min_full_load_hours")}),
    )


@admin.register(VatRate)
class VatRateAdmin(Admin):
    form = LockingForm
    list_display = ("category", "valid_from", "rate", "split")

    def has_delete_permission(self, request: HttpRequest, obj: VatRate | None = None) -> bool:
        used = obj and billed.removal_fault(obj)
        return super().has_delete_permission(request, obj) and not used


class _ProfileForm(LockingForm):
    """Bills that are cancelled and made again must come out the same, so a profile in use keeps its weights."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial.update(zip(_MONTH_FIELDS, map(Decimal, self.instance.weights or ()), strict=False))

    def inputs_of(self, name: str) -> list[str]:
        return list(_MONTH_FIELDS) if name == "weights" else super().inputs_of(name)

    def clean(self) -> dict[str, Any]:
        if all(name in self.cleaned_data for name in _MONTH_FIELDS) and any(map(self.changed, _MONTH_FIELDS)):
            self.instance.weights = [str(self.cleaned_data[name]) for name in _MONTH_FIELDS]
        return super().clean()


def _month_field(month: str) -> NumberField:
    return NumberField(label=month, max_digits=9, decimal_places=4, widget=UnfoldAdminTextInputWidget)


@admin.register(SeasonProfile)
class SeasonProfileAdmin(Admin):
    form = type("ProfileForm", (_ProfileForm,), dict(zip(_MONTH_FIELDS, map(_month_field, german.MONTHS), strict=True)))
    list_display = ("name", "is_default")
    fieldsets = (
        (None, {"fields": ("name", "is_default")}),
        (
            "Gewichte der Monate",
            {
                "fields": _MONTH_FIELDS,
                "description": "Nach diesem Verhältnis wird ein Verbrauch aufgeteilt, wenn sich zwischen zwei "
                "Ablesungen ein Preis ändert. Die Summe ist beliebig. Ist mit einem Profil schon abgerechnet, legen "
                "Sie für andere Gewichte ein neues an; es gilt für einen Vertrag ab dem nächsten Abrechnungsjahr, "
                "das noch keine Rechnung hat.",
            },
        ),
    )
