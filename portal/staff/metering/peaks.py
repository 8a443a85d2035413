"""The list of measured peaks."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from billing.metering.models import Peak
from portal.staff.customers import contract_rows as rows
from portal.staff.parts.base import Admin
from portal.staff.parts.locks import contract_billed_until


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
        until = contract_billed_until(obj.contract) if isinstance(obj, Peak) else None
        return super().has_delete_permission(request, obj) and not (until and obj.day <= until)
