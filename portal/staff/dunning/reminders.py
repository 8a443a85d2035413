"""Reminders and their preview, holds, collection, and dunning's settings."""

from typing import Any

from django.contrib import admin, messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from unfold.decorators import action
from unfold.widgets import UnfoldAdminTextInputWidget

from billing.customers.models import Utility
from billing.documents.models import Document
from billing.dunning import collection, runs, tasks
from billing.dunning.models import BaseRate, CollectionCase, ContractHold, DunningSettings, Handover, Reminder
from billing.dunning.models.terms import SignedRateField
from core import german
from core.errors import Refusal
from core.queueing import order
from portal.jobs.slow import to_worker
from portal.staff.parts import proofs
from portal.staff.parts.base import Admin, ContractRowsAdmin, SettingsAdmin, admin_url, link, may
from portal.staff.parts.filters import ConditionFilter, Conditions
from portal.staff.parts.pages import download, ids_among, page, paged

PREVIEWED = 100


class _ByContract(ContractRowsAdmin):
    """A row leads to its contract's account."""

    search_fields: Any = ("contract__number", "contract__customer__number", "contract__customer__name")

    @admin.display(description="Brief")
    def pdf(self, reminder: Reminder) -> str:
        return link(admin_url(Document(pk=reminder.document_id)), "öffnen")

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        return redirect("admin:ledger_account", self.permitted_object(request, object_id).contract_id)


class LevelFilter(ConditionFilter):
    """Django's own filter would read all reminders for their levels."""

    title, parameter_name = "Mahnstufe", "level"

    def conditions(self) -> Conditions:
        return {"1": ("1", Q(level=1)), "2": ("2", Q(level=2)), "3": ("3 und höher", Q(level__gte=3))}


@admin.register(Reminder)
class ReminderAdmin(_ByContract):
    list_display = ("contract", "customer", "dated", "level", "threatens", "deadline", "demanded", "pdf")
    list_filter = (LevelFilter, "threatens", "contract__sheet")
    search_fields = (*_ByContract.search_fields, "document__reference")
    date_hierarchy = "dated"
    actions_list = ("preview",)

    @action(description="Mahnlauf mit Vorschau", url_path="vorschau", permissions=["view"], icon="play_arrow")
    def preview(self, request: HttpRequest) -> HttpResponse:
        today, may_run = timezone.localdate(), request.user.has_perm("dunning.add_reminder")
        try:
            Utility.get()
        except Refusal as refusal:
            messages.error(request, str(refusal))
            return redirect(admin_url(Reminder, "changelist"))
        if request.method == "POST":
            self.require(may_run)
            if not proofs.wanted(request):
                return self._start(request)
            try:
                return self._proof(request)
            except Refusal as refusal:
                messages.error(request, str(refusal))
        to_worker(request, "Vorschau des Mahnlaufs", repeatable=True)
        shown = paged(request, runs.candidates(today), PREVIEWED)
        outcome = runs.preview(today, among=list(shown))
        title = f"Mahnlauf am {german.day(today)}"
        return page(self, request, "staff/dunning.html", title=title, outcome=outcome, shown=shown, may_run=may_run)

    def _proof(self, request: HttpRequest) -> HttpResponse:
        """A row's button names its contract. The one below the table stands for the ticked rows."""
        proofs.hand_over(request)
        among = ids_among(request.POST.getlist("proof")) or ids_among(request.POST.getlist("contract"))
        if not among:
            raise Refusal("Bitte wählen Sie mindestens einen Vertrag.")
        return proofs.of_action(request, lambda: runs.run(timezone.localdate(), among=among))

    def _start(self, request: HttpRequest) -> HttpResponse:
        today = timezone.localdate()
        if "all" in request.POST:
            order(tasks.dun, today.isoformat(), request.user.pk)
            messages.success(request, "Der Mahnlauf ist gestartet. Die Mahnungen erscheinen in dieser Liste.")
        elif among := ids_among(request.POST.getlist("contract")):
            to_worker(request, "Ausgewählte Verträge mahnen")
            outcome = runs.run(today, among=among, by=request.user.pk)
            messages.success(request, f"{german.counted(len(outcome.reminded), 'Mahnung', 'Mahnungen')} erstellt.")
            for warning in outcome.warnings:
                messages.warning(request, warning)
        else:
            messages.error(request, "Bitte wählen Sie mindestens einen Vertrag.")
            return redirect(request.get_full_path())
        return redirect(admin_url(Reminder, "changelist"))


@admin.register(ContractHold)
class ContractHoldAdmin(_ByContract):
    list_display = ("contract", "customer", "reason", "since")
    ordering = ("id",)
    actions_list = ("claims",)
    has_entries_permission = may("ledger.view_entry")

    @action(description="Einzelne gesperrte Forderungen", url_path="forderungen", permissions=["entries"])
    def claims(self, request: HttpRequest) -> HttpResponse:
        return redirect(f"{reverse('admin:ledger_entry_changelist')}?held=1")


def _csv(cases: Any) -> HttpResponse:
    return download(collection.as_csv(cases), f"inkasso-{timezone.localdate()}.csv", "text/csv")


@admin.register(CollectionCase)
class CollectionCaseAdmin(_ByContract):
    list_display = ("contract", "customer", "reminded", "deadline", "owed", "pdf")
    actions = ("export", "hand_over")
    actions_list = ("handovers",)
    has_hand_over_permission = may("dunning.add_handover")
    has_handovers_permission = may("dunning.view_handover")

    def get_queryset(self, request: HttpRequest) -> QuerySet[CollectionCase]:
        return collection.ready(timezone.localdate())

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        listing = super().get_changelist_instance(request)
        rows = {row.contract_id: row for row in listing.result_list}
        for case in collection.cases(rows, timezone.localdate()):
            rows[case.contract.pk].owed = case.amount
        return listing

    @admin.display(description="Letzte Mahnung", ordering="dated")
    def reminded(self, row: Reminder) -> str:
        return german.day(row.dated)

    @admin.display(description="Rückstand")
    def owed(self, row: Any) -> str:
        return german.euro(row.owed)

    @action(description="Bisherige Übergaben", url_path="uebergaben", permissions=["handovers"])
    def handovers(self, request: HttpRequest) -> HttpResponse:
        return redirect(admin_url(Handover, "changelist"))

    @admin.action(description="Forderungen als CSV herunterladen", permissions=["view"])
    def export(self, request: HttpRequest, queryset: QuerySet[CollectionCase]) -> HttpResponse:
        to_worker(request, "Forderungen als CSV", repeatable=True)
        return _csv(collection.cases(queryset.values_list("contract", flat=True), timezone.localdate()))

    @admin.action(description="Als übergeben markieren", permissions=["hand_over"])
    def hand_over(self, request: HttpRequest, queryset: QuerySet[CollectionCase]) -> HttpResponse | None:
        to_worker(request, "Fälle als übergeben markieren")
        ids = queryset.values_list("contract", flat=True)
        try:
            cases = collection.hand_over(ids, on=timezone.localdate(), by=request.user.pk)
        except Refusal as refusal:
            messages.error(request, str(refusal))
            return None
        count = german.counted(len(cases), "Fall", "Fälle")
        messages.success(request, f"{count} als übergeben markiert. Die CSV-Datei gibt es auch bei den Übergaben.")
        return redirect(admin_url(Handover, "changelist")) if self.has_handovers_permission(request) else None


@admin.register(Handover)
class HandoverAdmin(_ByContract):
    list_display = ("contract", "customer", "on", "amount", "created_by")
    list_select_related = ("contract__customer", "created_by")
    date_hierarchy = "on"
    ordering = ("-id",)
    actions = ("export",)

    @admin.action(description="Noch offene Forderungen als CSV herunterladen", permissions=["view"])
    def export(self, request: HttpRequest, queryset: QuerySet[Handover]) -> HttpResponse:
        to_worker(request, "Forderungen als CSV", repeatable=True)
        return _csv(collection.cases_of(queryset, timezone.localdate()))


@admin.register(BaseRate)
class BaseRateAdmin(Admin):
    list_display = ("valid_from", "percent")
    formfield_overrides = {**Admin.formfield_overrides, SignedRateField: {"widget": UnfoldAdminTextInputWidget}}

    @admin.display(description="Basiszinssatz")
    def percent(self, base: BaseRate) -> str:
        return f"{german.quantity(base.rate)} %"

    def save_model(self, request: HttpRequest, obj: BaseRate, form: Any, change: bool) -> None:
        obj._history_user = request.user  # type: ignore[attr-defined]
        runs.store_base_rate(obj)


@admin.register(DunningSettings)
class DunningSettingsAdmin(SettingsAdmin):
    fields = ("grace_days", "minimum", "disconnection_minimum", "statement_age", "business_flat")
