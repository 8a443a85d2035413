"""The settings for DATEV, and the customers' debtor numbers."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.template.loader import render_to_string

from billing.accounting.chart import Chart, role_name
from billing.accounting.models import DatevSettings, Debtor, OwnAccount
from portal.staff.parts.base import Admin, Inline, SingleRowAdmin


class OwnAccountInline(Inline):
    model = OwnAccount


@admin.register(DatevSettings)
class DatevSettingsAdmin(SingleRowAdmin):
    fields = ("consultant", "client", "year_starts", "chart", "digits", "per_customer", "in_use")
    readonly_fields = ("in_use",)
    inlines = (OwnAccountInline,)

    @admin.display(description="Verwendete Konten")
    def in_use(self, settings: DatevSettings) -> str:
        if not (stored := DatevSettings.objects.first()):
            return "Die Konten erscheinen nach dem Speichern."
        rows = [(role_name(*key), account) for key, account in Chart(stored).accounts.items()]
        return render_to_string("staff/accounting/chart.html", {"rows": rows, "settings": stored})


@admin.register(Debtor)
class DebtorAdmin(Admin):
    list_display = ("__str__", "customer")
    list_select_related = ("customer",)
    search_fields = ("number", "customer__number", "customer__name")
    autocomplete_fields = ("customer",)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """A number that DATEV knows must not go to another customer."""
        return False
