"""Bill runs: starting, following and releasing them."""

import hashlib
from datetime import date
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Exists, OuterRef, Q, QuerySet, Sum
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from unfold.decorators import action

from billing.documents.dispatch import progress
from billing.documents.models import Document
from billing.invoices import tasks
from billing.invoices.models import BillRun, RunChunk, RunItem
from billing.invoices.runs import bill_runs, outliers, schedule
from billing.invoices.runs.proofs import of_row
from core import german
from core.errors import Refusal
from core.fields import DayField
from portal.staff.parts import finding, proofs
from portal.staff.parts.base import ReadOnlyAdmin, admin_url, may, route
from portal.staff.parts.fields import contracts_named
from portal.staff.parts.filters import ConditionFilter, Conditions
from portal.staff.parts.pages import form_page, page, paged, posted

SHOWN = 100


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
    return bill_runs.missing_data(
        until=data["until"], on=today, whole_years=data["whole_years"], among=data["contracts"]
    )


def started(run: BillRun) -> HttpResponse:
    tasks.queue(run)
    return redirect(admin_url(run))


def _billed(run: BillRun, text: str) -> QuerySet[RunItem]:
    """The rows with a bill or its figures whose contract or customer has each word, highest back payment first."""
    rows = run.items.filter(hold="").select_related("contract__customer", "bill")
    for word in text.split():
        rows = rows.filter(
            Q(contract__number__icontains=word)
            | Q(contract__customer__number__icontains=word)
            | Q(contract__customer__name__icontains=word)
        )
    return rows.order_by("-balance", "pk")


def _results(request: HttpRequest, run: BillRun) -> dict[str, Any]:
    """Left out while the run is under way, when its page reloads every few seconds."""
    items, odd = run.items.select_related("contract__customer", "bill"), outliers.of(run)
    text = finding.cleaned(request.GET.get("suche", ""))
    return {
        "cancelled": run.bills.filter(live=False).count(),
        "held": items.exclude(hold="")[:SHOWN],
        "warned": items.exclude(warning="")[:SHOWN],
        "warned_count": items.exclude(warning="").count(),
        "billed": paged(request, _billed(run, text), SHOWN),
        "text": text,
        "with_proofs": run.dry and not run.released_as_id,
        "kwh": outliers.total(run, "kwh"),
        "gross": outliers.total(run, "gross"),
        "threshold": outliers.CONSPICUOUS_PERCENT,
        "outlier_count": odd.count(),
        "outliers": [
            (item, outliers.percent(item.kwh, item.earlier_kwh), outliers.percent(item.gross, item.earlier_gross))
            for item in odd.select_related("contract__customer")[:SHOWN]
        ],
    }


class StateFilter(ConditionFilter):
    title, parameter_name = "Stand", "stand"

    def conditions(self) -> Conditions:
        return {"wartet": ("wartet auf Freigabe", Q(waiting=True))}


@admin.register(BillRun)
class BillRunAdmin(ReadOnlyAdmin):
    list_display = ("__str__", "on", "state", "bills", "held", "started_by")
    list_filter = (StateFilter, "dry")
    list_select_related = ("started_by",)
    actions_list = ("start",)
    has_run_permission = may("invoices.add_billrun")

    def get_queryset(self, request: HttpRequest) -> QuerySet[BillRun]:
        chunks = RunChunk.objects.filter(run=OuterRef("pk")).values("run")
        return BillRun.objects.annotate(
            bill_count=chunks.annotate(sum=Sum("bills")).values("sum"),
            held_count=chunks.annotate(sum=Sum("held")).values("sum"),
            waiting=Exists(schedule.awaiting_release().filter(pk=OuterRef("pk"))),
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
            return started(bill_runs.create_run(**data, among=among, on=timezone.localdate(), by=request.user.pk))

        form = RunForm(posted(request), initial=request.GET.dict())
        missing = _missing(form)
        seen = hashlib.sha256("".join(missing).encode()).hexdigest()
        return form_page(
            self, request, title="Abrechnungslauf starten", form=form, submit="Starten", perform=perform,
            template="staff/run_start.html", missing=missing, seen=seen,
        )  # fmt: skip

    @route("entwurf/<int:pk>/", "invoices_billrun_proof")
    def proof(self, request: HttpRequest, pk: int) -> HttpResponse:
        self.require(self.has_view_permission(request))
        item = get_object_or_404(RunItem, pk=pk, run__dry=True, hold="")
        proofs.hand_over(request)
        try:
            return proofs.shown(of_row(item, on=timezone.localdate()))
        except Refusal as refusal:
            messages.error(request, str(refusal))
            return redirect(admin_url(item.run))

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        run = self.permitted_object(request, object_id)
        if request.method == "POST":
            self.require(self.has_run_permission(request))
            if run.released_as:
                return redirect(admin_url(run.released_as))
            if run.dry and not run.unfinished and "resume" not in request.POST:
                run = schedule.release(run, on=timezone.localdate(), by=request.user.pk)
            return started(run)
        summary = bill_runs.summary(run)
        return page(
            self, request, "staff/run.html", title=str(run), run=run, summary=summary,
            progress=None if run.dry else progress.of(Document.objects.filter(bill__run=run)),
            may_run=self.has_run_permission(request), **(_results(request, run) if summary.finished else {}),
        )  # fmt: skip
