"""The list of measured peaks."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from billing.invoices import billed
from billing.metering.models import Peak
from portal.staff.customers import contract_rows as rows
from portal.staff.parts.base import Admin


@admin.register(Peak)
class PeakAdmin(Admin):
    form = rows.PeakForm
    list_display = ("day", "contract", "kw")
    list_select_related = ("contract",)
    search_fields = ("contract__number", "contract__customer__name")
    search_help_text = "Vertrag oder Kunde"
    autocomplete_fields = ("contract",)
    ordering = ("-day",)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        frozen = isinstance(obj, Peak) and billed.removal_fault(obj)
        return super().has_delete_permission(request, obj) and not frozen
