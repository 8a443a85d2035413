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
from billing.invoices.runs import held_contracts, rechecking, schedule
from core.errors import Refusal
from core.periods import Period
from portal.staff.invoices import back_to_hold
from portal.staff.invoices.hold_remedies import remedies
from portal.staff.invoices.runs import started
from portal.staff.parts import presets, proofs
from portal.staff.parts.base import ReadOnlyAdmin, admin_url, link, may
from portal.staff.parts.names import Names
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


def _bill_for_proof(item: RunItem, seen: str) -> None:
    today = timezone.localdate()
    if not rechecking.bring_up_to_date(item, seen=seen, on=today).hold:
        item.hold = ""  # Nothing is left to release or to estimate.
    held_contracts.resolve_and_bill(item, on=today)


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

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        listing = super().get_changelist_instance(request)
        names = Names()
        for item in listing.result_list:
            item.reason = names.only(item.reason)
        return listing

    @admin.display(description="Kunde")
    def customer(self, item: RunItem) -> str:
        return link(admin_url(item.contract.customer), item.contract.customer.name)

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        self.require(self.has_view_permission(request))
        item = self.get_object(request, object_id)
        if not item:
            return self._what_became_of(request, object_id)
        if request.method == "POST":
            self.require(self.has_run_permission(request))
            try:
                return self._act(request, item)
            except Refusal as refusal:
                messages.error(request, f"{Names().only(str(refusal))} Nichts wurde geändert.")
                if not proofs.wanted(request):
                    return redirect(request.path)
                item.refresh_from_db()
        return back_to_hold.remember(self._freshly_checked(request, item), item)

    def _freshly_checked(self, request: HttpRequest, item: HeldContract) -> HttpResponse:
        """Shows what a run would find now. It stores nothing, so no bill is issued before staff ask for it."""
        today = timezone.localdate()
        names = Names()
        reported = item.reason
        found = rechecking.recheck(item, today)
        rechecking.as_found(item, found)
        kind = item.hold if found.hold else ""
        meters = list(item.contract.supply_point.meters.prefetch_related("readings"))
        in_use = [meter for meter in meters if meter.period.overlap(Period.of(item.first_day, item.last_day))]
        return page(
            self,
            request,
            "staff/held.html",
            title=f"Vertrag {item.contract}: {item.get_hold_display() if found.hold else 'geklärt'}",
            item=item,
            found=found,
            reason=names.only(found.reason),
            earlier_reason=names.only(reported) if reported != item.reason else "",
            later_reason=names.only(found.later_hold.reason) if found.later_hold else "",
            meters=meters,
            remedies=remedies(request, item, in_use),
            way_back=presets.way_back_query(admin_url(item)),
            releasable=kind in held_contracts.RELEASABLE,
            estimable=kind == HeldReason.NO_READING,
            overestimated=held_contracts.overestimated(item, today) if found.hold else [],
            may_run=self.has_run_permission(request),
        )

    def _act(self, request: HttpRequest, item: HeldContract) -> HttpResponse:
        """Carries out the button that was pressed, if the cause is still the one that the page showed."""
        today = timezone.localdate()
        name = request.POST.get("do", "")
        seen = request.POST.get("seen", item.reason)
        if proofs.wanted(request):
            return proofs.of_action(request, lambda: _bill_for_proof(item, seen))
        if name not in (*self.actions, "correct"):
            return redirect(request.path)
        self.require(name != "correct" or request.user.has_perm("invoices.add_cancellation"))
        found = rechecking.bring_up_to_date(item, seen=seen, on=today)
        if name == "correct":
            return started(held_contracts.correct_estimate(item, on=today, by=request.user.pk))
        if found.nothing_to_bill:
            return redirect(request.path)
        return getattr(self, name)(request, self.get_queryset(request).filter(pk=item.pk)) or redirect(request.path)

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
            messages.error(request, f"{Names().only(str(refusal))} Nichts wurde geändert.")
            return None
        responses = [started(run) for run in retries]
        return responses[0] if len(responses) == 1 else redirect(admin_url(BillRun, "changelist"))
