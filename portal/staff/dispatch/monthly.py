"""The monthly consumption information: what was written, and what still lacks readings."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from unfold.decorators import action

from billing.customers.models import Utility
from billing.documents.models import Document
from billing.documents.proofs import MOST_LETTERS
from billing.monthly import informing, tasks
from billing.monthly.models import MonthlyInfo, month_name
from core import queueing
from portal.staff.parts.base import ContractRowsAdmin, admin_url, link, may
from portal.staff.parts.filters import ConditionFilter, Conditions
from portal.staff.parts.pages import form_page


class MissingFilter(ConditionFilter):
    title, parameter_name = "Stand", "list"

    def conditions(self) -> Conditions:
        return {"missing": ("Steht aus", Q(document=None)), "written": ("Erstellt", Q(document__isnull=False))}


def _write_the_first(_: dict[str, Any]) -> None:
    """Writes chunk after chunk, until there are more letters than a proof shows."""
    today = timezone.localdate()
    letters = 0
    for ids in informing.chunks(today):
        letters += informing.inform(ids, today)
        if letters > MOST_LETTERS:
            return


@admin.register(MonthlyInfo)
class MonthlyInfoAdmin(ContractRowsAdmin):
    list_display = ("name", "contract_page", "customer", "outcome")
    list_display_links = None
    list_filter = (MissingFilter,)
    ordering = ("-problem", "-month", "-id")
    search_fields = ("contract__number", "contract__customer__name")
    actions_list = ("write",)
    has_write_permission = may("monthly.add_monthlyinfo")

    @admin.display(description="Monat", ordering="month")
    def name(self, info: MonthlyInfo) -> str:
        return month_name(info.month)

    @admin.display(description="Vertrag")
    def contract_page(self, info: MonthlyInfo) -> str:
        return link(admin_url(info.contract), info.contract)

    @admin.display(description="Ergebnis")
    def outcome(self, info: MonthlyInfo) -> str:
        return link(admin_url(Document(pk=info.document_id)), "PDF öffnen") if info.document_id else info.problem

    @action(description="Fällige jetzt erstellen", url_path="write", permissions=["write"])
    def write(self, request: HttpRequest) -> HttpResponseBase:
        def perform(_: dict[str, Any]) -> HttpResponse:
            Utility.get()
            queueing.order(tasks.inform_monthly)
            messages.success(request, "Der Lauf ist gestartet. Die Ergebnisse erscheinen in dieser Liste.")
            return redirect(admin_url(MonthlyInfo, "changelist"))

        return form_page(
            self, request, title="Monatsinformationen erstellen", form=forms.Form, submit="Erstellen", perform=perform,
            proof=_write_the_first,
            intro="Jeder Vertrag mit fernablesbarem Zähler erhält die Information für den letzten Monat und für "
            "Monate, die noch ausstehen. Das geschieht auch täglich nach Zeitplan; kein Monat geht doppelt hinaus.",
        )  # fmt: skip
