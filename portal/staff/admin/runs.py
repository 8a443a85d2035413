"""Bill runs, and the contracts that they hold."""

import hashlib
from collections.abc import Callable
from datetime import date
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet, Sum
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from unfold.decorators import action

from billing.customers.models import Contract
from billing.invoices import holds, outliers, runs, tasks
from billing.invoices.models import BillRun, HeldContract, Hold, RunChunk, RunItem
from core import german
from core.errors import Refusal
from core.fields import DayField
from portal.staff.admin.base import ReadOnlyAdmin, admin_url, form_page, link, page

SHOWN = 100


def contracts_named(text: str) -> list[int] | None:
    numbers = {number.strip() for number in text.split(",")} - {""}
    found = dict(Contract.objects.filter(number__in=numbers).values_list("number", "pk"))
    if unknown := sorted(numbers - set(found)):
        raise forms.ValidationError(f"Unbekannte Vertragsnummer: {german.listing(unknown)}.")
    return list(found.values()) or None


class RunForm(forms.Form):
    until = DayField(
        label="Abrechnen bis",
        initial=lambda: date(timezone.localdate().year - 1, 12, 31),
        help_text="Alle noch nicht abgerechnete Lieferung bis einschließlich zu diesem Tag.",
    )
    whole_years = forms.BooleanField(
        label="Nur abgeschlossene Abrechnungszeiträume und beendete Verträge",
        required=False,
        initial=True,
        help_text="Jahr, Quartal oder Monat, je nach Vertrag. Ohne Haken entstehen auch Zwischenrechnungen.",
    )
    contracts = forms.CharField(
        label="Nur diese Verträge", required=False, help_text="Vertragsnummern, durch Komma getrennt. Leer für alle."
    )
    dry = forms.BooleanField(
        label="Probelauf", required=False, initial=True, help_text="Rechnet alles durch, bucht aber nichts."
    )

    def clean_contracts(self) -> list[int] | None:
        return contracts_named(self.cleaned_data["contracts"])


def _missing(form: RunForm) -> list[str]:
    """The legal data that the run would lack, as the form is filled in."""
    if not form.is_bound:
        form = RunForm({field.name: field.value() for field in form})
    if not form.is_valid() or (data := form.cleaned_data)["until"] > (today := timezone.localdate()):
        return []
    return runs.missing_data(until=data["until"], on=today, whole_years=data["whole_years"], among=data["contracts"])


def _started(run: BillRun) -> HttpResponse:
    tasks.queue(run)
    return redirect(admin_url(run))


def _results(run: BillRun) -> dict[str, Any]:
    """Left out while the run is under way, when its page reloads every few seconds."""
    items, odd = run.items.select_related("contract__customer", "bill"), outliers.of(run)
    return {
        "cancelled": run.bills.filter(live=False).count(),
        "held": items.exclude(hold="")[:SHOWN],
        "warned": items.exclude(warning="")[:SHOWN],
        "warned_count": items.exclude(warning="").count(),
        "billed": items.filter(hold="").order_by("-balance")[:SHOWN],
        "kwh": outliers.total(run, "kwh"),
        "gross": outliers.total(run, "gross"),
        "threshold": outliers.CONSPICUOUS_PERCENT,
        "outlier_count": odd.count(),
        "outliers": [
            (item, outliers.percent(item.kwh, item.earlier_kwh), outliers.percent(item.gross, item.earlier_gross))
            for item in odd.select_related("contract__customer")[:SHOWN]
        ],
    }


class _Billing(ReadOnlyAdmin):
    def has_run_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.has_perm("invoices.add_billrun")


class StateFilter(admin.SimpleListFilter):
    title, parameter_name = "Stand", "stand"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("wartet", "wartet auf Freigabe")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[BillRun]) -> QuerySet[BillRun]:
        return queryset.filter(pk__in=runs.awaiting_release()) if self.value() else queryset


@admin.register(BillRun)
class BillRunAdmin(_Billing):
    list_display = ("__str__", "on", "state", "bills", "held", "started_by")
    list_filter = (StateFilter, "dry")
    list_select_related = ("started_by",)
    actions_list = ("start",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[BillRun]:
        chunks = RunChunk.objects.filter(run=OuterRef("pk")).values("run")
        return BillRun.objects.annotate(
            bill_count=chunks.annotate(sum=Sum("bills")).values("sum"),
            held_count=chunks.annotate(sum=Sum("held")).values("sum"),
            waiting=Exists(runs.awaiting_release().filter(pk=OuterRef("pk"))),
            unfinished=Exists(RunChunk.objects.filter(run=OuterRef("pk"), done_at=None)),
        ).order_by("-id")

    @admin.display(description="Stand")
    def state(self, run: Any) -> str:
        if run.released_as_id:
            return "freigegeben"
        return "läuft" if run.unfinished else "wartet auf Freigabe" if run.waiting else "fertig"

    @admin.display(description="Rechnungen")
    def bills(self, run: Any) -> str:
        return german.number(run.bill_count or 0)

    @admin.display(description="Zurückgehalten")
    def held(self, run: Any) -> str:
        return german.number(run.held_count or 0)

    @action(description="Lauf starten", url_path="start", permissions=["run"], icon="play_arrow")
    def start(self, request: HttpRequest) -> HttpResponseBase:
        def perform(data: dict[str, Any]) -> HttpResponse:
            if missing and not data["dry"] and request.POST.get("seen") != seen:
                raise Refusal("Es fehlen Pflichtangaben. Tragen Sie sie nach, oder starten Sie erneut ohne sie.")
            among = data.pop("contracts")
            return _started(runs.create_run(**data, among=among, on=timezone.localdate(), by=request.user.pk))

        form = RunForm(request.POST or None, initial=request.GET.dict())
        missing = _missing(form)
        seen = hashlib.sha256("".join(missing).encode()).hexdigest()
        return form_page(
            self, request, title="Abrechnungslauf starten", form=form, submit="Starten", perform=perform,
            template="staff/run_start.html", missing=missing, seen=seen,
        )  # fmt: skip

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        run = self.permitted_object(request, object_id)
        if request.method == "POST":
            self.require(self.has_run_permission(request))
            if run.released_as:
                return redirect(admin_url(run.released_as))
            if run.dry and not run.unfinished and "resume" not in request.POST:
                run = runs.create_real_run(run, on=timezone.localdate(), by=request.user.pk)
            return _started(run)
        summary = runs.summary(run)
        return page(
            self, request, "staff/run.html", title=str(run), run=run, summary=summary,
            may_run=self.has_run_permission(request), **(_results(run) if summary.finished else {}),
        )  # fmt: skip


@admin.register(HeldContract)
class HeldContractAdmin(_Billing):
    list_display = ("contract", "customer", "first_day", "last_day", "hold", "reason")
    list_filter = ("hold", "contract__sheet")
    list_select_related = ("contract__customer",)
    ordering = ("contract_id", "first_day")
    search_fields = ("contract__number", "contract__customer__name")
    actions = ("retry", "release", "estimate")

    def get_queryset(self, request: HttpRequest) -> QuerySet[RunItem]:
        return super().get_queryset(request).filter(current=True)

    @admin.display(description="Kunde")
    def customer(self, item: RunItem) -> str:
        return link(admin_url(item.contract.customer), item.contract.customer.name)

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        item = self.permitted_object(request, object_id)
        if request.method == "POST" and request.POST.get("do") == "correct":
            self.require(self.has_run_permission(request) and request.user.has_perm("invoices.add_cancellation"))
            try:
                return _started(holds.correct_estimate(item, on=timezone.localdate(), by=request.user.pk))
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
            releasable=item.hold in holds.RELEASABLE,
            estimable=item.hold == Hold.NO_READING,
            overestimated=holds.overestimated(item, timezone.localdate()),
            may_run=self.has_run_permission(request),
        )

    @admin.action(description="Lauf für diese Verträge wiederholen", permissions=["run"])
    def retry(self, request: HttpRequest, queryset: QuerySet[RunItem]) -> HttpResponse | None:
        return self._then_retry(request, queryset, lambda item: None)

    @admin.action(description="Verbrauch freigeben und Lauf wiederholen", permissions=["run"])
    def release(self, request: HttpRequest, queryset: QuerySet[RunItem]) -> HttpResponse | None:
        today = timezone.localdate()
        return self._then_retry(request, queryset, lambda item: holds.release(item, on=today, by=request.user.pk))

    @admin.action(description="Verbrauch schätzen und Lauf wiederholen", permissions=["run"])
    def estimate(self, request: HttpRequest, queryset: QuerySet[RunItem]) -> HttpResponse | None:
        return self._then_retry(request, queryset, lambda item: holds.ask_for_estimate(item, on=timezone.localdate()))

    def _then_retry(
        self, request: HttpRequest, queryset: QuerySet[RunItem], decide: Callable[[RunItem], object]
    ) -> HttpResponse | None:
        items = list(queryset.select_related("run", "contract").order_by("contract_id"))
        try:
            with transaction.atomic():
                for item in items:
                    decide(item)
                retries = holds.create_retries(items, on=timezone.localdate(), by=request.user.pk)
        except Refusal as refusal:
            messages.error(request, f"{refusal} Nichts wurde geändert.")
            return None
        responses = [_started(run) for run in retries]
        return responses[0] if len(responses) == 1 else redirect(admin_url(BillRun, "changelist"))
