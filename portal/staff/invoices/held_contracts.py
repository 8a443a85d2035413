"""The contracts that a run has held, and the ways to bill them after all."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from django.contrib import admin, messages
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone

from billing.invoices.models import BillRun, HeldContract, HeldReason, RunItem
from billing.invoices.models.runs import UNRESOLVED
from billing.invoices.runs import held_contracts, schedule
from core.errors import Refusal
from portal.staff.invoices.runs import started
from portal.staff.parts import proofs
from portal.staff.parts.base import ReadOnlyAdmin, admin_url, link, may
from portal.staff.parts.pages import ids_among, page

SCHEDULED = "automatisch"


class DryRunFilter(admin.SimpleListFilter):
    """Shows the holds of real runs, unless a link from a dry run or the start page asks for a dry run's."""

    title = "Gefunden in"
    parameter_name = "probelauf"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        chosen = self.value() or ""
        offered = [(SCHEDULED, "Automatischer Probelauf")]
        return offered if chosen in ("", SCHEDULED) else [*offered, (chosen, f"Probelauf {chosen}")]

    def choices(self, changelist: Any) -> Iterator[Any]:
        unfiltered, *dry_runs = super().choices(changelist)
        yield {**unfiltered, "display": "Echte Läufe"}
        yield from dry_runs

    def queryset(self, request: HttpRequest, queryset: QuerySet[RunItem]) -> QuerySet[RunItem]:
        chosen = self.value()
        if not chosen:
            return queryset.filter(current=True)
        if chosen == SCHEDULED:
            return queryset.filter(pk__in=schedule.held_in_trial().values("pk"))
        if not re.fullmatch(r"[0-9]{1,18}", chosen):
            return queryset.none()
        return queryset.filter(pending=True, run=int(chosen))


@admin.register(HeldContract)
class HeldContractAdmin(ReadOnlyAdmin):
    list_display = ("contract", "customer", "first_day", "last_day", "hold", "reason")
    list_filter = (DryRunFilter, "hold", "contract__sheet")
    list_select_related = ("contract__customer",)
    ordering = ("contract_id", "first_day")
    search_fields = ("contract__number", "contract__customer__name")
    list_before_template = "staff/held_in_dry_run.html"
    actions = ("retry", "release", "estimate")
    has_run_permission = may("invoices.add_billrun")

    def get_queryset(self, request: HttpRequest) -> QuerySet[RunItem]:
        return super().get_queryset(request).filter(UNRESOLVED)

    @admin.display(description="Kunde")
    def customer(self, item: RunItem) -> str:
        return link(admin_url(item.contract.customer), item.contract.customer.name)

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        self.require(self.has_view_permission(request))
        item = self.get_object(request, object_id)
        if not item:
            return self._what_became_of(request, object_id)
        if proofs.wanted(request):
            self.require(self.has_run_permission(request))
            try:
                return proofs.of_action(request, lambda: held_contracts.resolve_and_bill(item, on=timezone.localdate()))
            except Refusal as refusal:
                messages.error(request, str(refusal))
        if request.method == "POST" and request.POST.get("do") == "correct":
            self.require(self.has_run_permission(request) and request.user.has_perm("invoices.add_cancellation"))
            try:
                return started(held_contracts.correct_estimate(item, on=timezone.localdate(), by=request.user.pk))
            except Refusal as refusal:
                messages.error(request, f"{refusal} Nichts wurde geändert.")
                return redirect(request.path)
        if request.method == "POST" and (name := request.POST.get("do", "")) in self.actions:
            self.require(self.has_run_permission(request))
            return getattr(self, name)(request, self.get_queryset(request).filter(pk=item.pk)) or redirect(request.path)
        return page(
            self,
            request,
            "staff/held.html",
            title=f"Vertrag {item.contract}: {item.get_hold_display()}",
            item=item,
            meters=item.contract.supply_point.meters.prefetch_related("readings"),
            releasable=item.hold in held_contracts.RELEASABLE,
            estimable=item.hold == HeldReason.NO_READING,
            overestimated=held_contracts.overestimated(item, timezone.localdate()),
            may_run=self.has_run_permission(request),
        )

    def _what_became_of(self, request: HttpRequest, object_id: str) -> HttpResponse:
        """Leads from a hold that a later run has dealt with to the contract's new hold, or else to the contract."""
        earlier = get_object_or_404(RunItem.objects.exclude(hold=""), pk__in=ids_among([object_id]))
        if again := self.get_queryset(request).filter(contract=earlier.contract_id).order_by("current", "pk").last():
            messages.info(request, f"Der Vertrag {earlier.contract} wurde inzwischen neu geprüft. Das ist der Stand.")
            return redirect(admin_url(again))
        messages.success(request, f"Der Vertrag {earlier.contract} wird nicht mehr zurückgehalten.")
        return redirect(admin_url(earlier.contract))

    @admin.action(description="Lauf für diese Verträge wiederholen", permissions=["run"])
    def retry(self, request: HttpRequest, queryset: QuerySet[RunItem]) -> HttpResponse | None:
        return self._then_retry(request, queryset, lambda item: None)

    @admin.action(description="Verbrauch freigeben und Lauf wiederholen", permissions=["run"])
    def release(self, request: HttpRequest, queryset: QuerySet[RunItem]) -> HttpResponse | None:
        today = timezone.localdate()
        return self._then_retry(
            request, queryset, lambda item: held_contracts.release(item, on=today, by=request.user.pk)
        )

    @admin.action(description="Verbrauch schätzen und Lauf wiederholen", permissions=["run"])
    def estimate(self, request: HttpRequest, queryset: QuerySet[RunItem]) -> HttpResponse | None:
        return self._then_retry(
            request, queryset, lambda item: held_contracts.ask_for_estimate(item, on=timezone.localdate())
        )

    def _then_retry(
        self, request: HttpRequest, queryset: QuerySet[RunItem], decide: Callable[[RunItem], object]
    ) -> HttpResponse | None:
        items = list(queryset.select_related("run", "contract").order_by("contract_id"))
        try:
            with transaction.atomic():
                for item in items:
                    decide(item)
                retries = held_contracts.create_retries(items, on=timezone.localdate(), by=request.user.pk)
        except Refusal as refusal:
            messages.error(request, f"{refusal} Nichts wurde geändert.")
            return None
        responses = [started(run) for run in retries]
        return responses[0] if len(responses) == 1 else redirect(admin_url(BillRun, "changelist"))
