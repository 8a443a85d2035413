"""Runs that credit a percentage of turnover: starting, previewing, releasing and cancelling them."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Count, Q, QuerySet, Sum
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from unfold.decorators import action

from billing.customers.models import Customer
from billing.invoices import tasks
from billing.invoices.credits import rehearsing, runs, summaries
from billing.invoices.credits.amounts import PERCENT_PLACES
from billing.invoices.models import CreditRun, CreditRunItem
from billing.invoices.models.credits import CREDIT_TITLE_LENGTH
from billing.ledger.models import Kind
from core import german
from core.errors import Refusal
from core.fields import DayField
from core.tables import writing
from portal.jobs.slow import to_worker
from portal.staff.invoices.credits import CancelForm, kind_field, use_field
from portal.staff.parts import proofs
from portal.staff.parts.base import ReadOnlyAdmin, admin_url, may, route
from portal.staff.parts.fields import quantity_field
from portal.staff.parts.pages import download, form_page, ids_among, page, paged, posted
from portal.staff.parts.presets import preset_url

PER_PAGE = 200
INTRO = (
    "Jeder Vertrag erhält denselben Prozentsatz seines Nettoumsatzes, zuzüglich Umsatzsteuer. Es zählen die gültigen "
    "Rechnungen für Wärme, deren Zeitraum zwischen den beiden Tagen endet.\n\n"
    "Zuerst sehen Sie eine Vorschau. Gebucht wird erst, wenn Sie diese freigeben."
)
_HEADER = (
    "Vertrag", "Kundennummer", "Kunde", "Mitgliedsnummer", "Umsatz netto", "Netto", "Brutto", "Auszuzahlen", "Beleg",
    "Storniert", "Hinweis",
)  # fmt: skip


class RunForm(forms.Form):
    title = forms.CharField(
        label="Titel",
        max_length=CREDIT_TITLE_LENGTH,
        help_text="Die Überschrift des Briefs. Unter demselben Titel wird kein Umsatz zweimal vergütet.",
    )
    percent = quantity_field("Prozent vom Nettoumsatz", PERCENT_PLACES)
    first_day = DayField(label="Von")
    last_day = DayField(label="Bis")
    members_only = forms.BooleanField(
        label="Nur für Mitglieder", required=False, help_text="Das sind die Kunden mit einer Mitgliedsnummer."
    )
    kind = kind_field(Kind.BONUS)
    use = use_field()


def _run_form(request: HttpRequest) -> RunForm:
    """Proposes last year. A utility without members is not asked about them."""
    year = timezone.localdate().year - 1
    proposed = {"title": f"Rückvergütung {year}", "first_day": date(year, 1, 1), "last_day": date(year, 12, 31)}
    form = RunForm(posted(request), initial={**proposed, "members_only": "vorgabe.title" not in request.GET})
    if not Customer.any_members():
        del form.fields["members_only"]
    return form


def _again_url(run: CreditRun) -> str:
    """Returns the address of the form for a new run, filled in with this one's terms."""
    terms = {name: getattr(run, name) for name in RunForm.base_fields if getattr(run, name)}
    return preset_url(reverse("admin:invoices_creditrun_start"), terms)


def _items(run: CreditRun) -> QuerySet[CreditRunItem]:
    return run.items.select_related("contract__customer", "note").order_by("-needs_look", "contract__number")


def _row(item: CreditRunItem) -> tuple[writing.Cell, ...]:
    customer = item.contract.customer
    number = item.note.number if item.note else ""
    cancelled = "ja" if item.note and not item.note.live else ""
    return (
        item.contract.number, customer.number, customer.name, customer.member_number, item.turnover, item.net,
        item.gross, item.to_refund, number, cancelled, item.remark,
    )  # fmt: skip


def _proof_of_release(request: HttpRequest, run: CreditRun) -> HttpResponse:
    """Shows the first letters of a preview. The button of a row sends its contract."""
    contract_id = next(iter(ids_among(request.POST.getlist("proof"))), None)
    today = timezone.localdate()
    try:
        return proofs.of_action(request, lambda: rehearsing.release(run, on=today, contract_id=contract_id))
    except Refusal as refusal:
        messages.error(request, str(refusal))
        return redirect(admin_url(run))


@admin.register(CreditRun)
class CreditRunAdmin(ReadOnlyAdmin):
    list_display = ("title", "percent", "first_day", "last_day", "state", "on", "contracts", "gross")
    actions_list = ("start",)
    has_write_permission = may("invoices.add_creditrun")

    def get_queryset(self, request: HttpRequest) -> QuerySet[CreditRun]:
        credited = Count("items", filter=Q(items__gross__gt=0))
        return super().get_queryset(request).annotate(credited=credited, total=Sum("items__gross"))

    @admin.display(description="Verträge")
    def contracts(self, run: Any) -> str:
        return german.number(run.credited)

    @admin.display(description="Brutto")
    def gross(self, run: Any) -> str:
        return german.euro(run.total or 0)

    @action(description="Neue Rückvergütung", url_path="start", icon="add", permissions=["write"])
    def start(self, request: HttpRequest) -> HttpResponseBase:
        def perform(data: dict[str, Any]) -> HttpResponse:
            run = runs.create_run(**data, on=timezone.localdate(), by=request.user.pk)
            tasks.queue_credits(run)
            return redirect(admin_url(run))

        return form_page(
            self,
            request,
            title="Neue Rückvergütung",
            form=_run_form(request),
            submit="Vorschau berechnen",
            perform=perform,
            intro=INTRO,
        )

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        run = self.permitted_object(request, object_id)
        return page(
            self,
            request,
            "staff/credits/run.html",
            title=str(run),
            run=run,
            summary=summaries.summary(run),
            warnings=summaries.warnings(run, on=timezone.localdate()) if run.state == CreditRun.State.PREVIEW else [],
            cancelled=run.notes.filter(live=False).count(),
            rows=paged(request, _items(run), PER_PAGE),
            again_url=_again_url(run),
        )

    @route("<int:object_id>/step/", "invoices_creditrun_step")
    def step(self, request: HttpRequest, object_id: int) -> HttpResponseBase:
        """Takes the buttons of a run's page: proof, release, discard or resume."""
        self.require(self.has_write_permission(request))
        run = self.object_or_404(request, str(object_id))
        if proofs.wanted(request):
            return _proof_of_release(request, run)
        try:
            if "discard" in request.POST:
                runs.discard(run)
                messages.success(request, "Die Vorschau ist verworfen.")
                return redirect(admin_url(CreditRun, "changelist"))
            if "release" in request.POST:
                runs.release(run, on=timezone.localdate(), by=request.user.pk)
        except Refusal as refusal:
            messages.error(request, str(refusal))
        if request.method == "POST" and run.is_working:
            tasks.queue_credits(run)
        return redirect(admin_url(run))

    @route("<int:object_id>/cancel/", "invoices_creditrun_cancel")
    def cancel(self, request: HttpRequest, object_id: int) -> HttpResponseBase:
        self.require(request.user.has_perm("invoices.add_creditcancellation"))
        run = self.object_or_404(request, str(object_id))

        def perform(data: dict[str, Any]) -> HttpResponse:
            runs.cancel(run, reason=data["reason"], on=timezone.localdate(), by=request.user.pk)
            tasks.queue_credits(run)
            return redirect(admin_url(run))

        count = german.counted(run.notes.filter(live=True).count(), "Vertrag", "Verträge")
        return form_page(
            self,
            request,
            title=f"{run} stornieren",
            form=CancelForm,
            submit="Stornieren",
            perform=perform,
            proof=lambda data: rehearsing.cancel(run, reason=data["reason"], on=timezone.localdate()),
            back=admin_url(run),
            intro=f"Das Storno betrifft {count}; jeder erhält einen Brief. Was schon verrechnet oder ausgezahlt ist, "
            "schulden die Kunden danach wieder, mit einer neuen Frist.",
        )

    @route("<int:object_id>/csv/", "invoices_creditrun_csv")
    def as_csv(self, request: HttpRequest, object_id: int) -> HttpResponse:
        run = self.permitted_object(request, str(object_id))
        to_worker(request, "Rückvergütung als CSV", repeatable=True)
        rows = map(_row, _items(run).order_by("contract__number").iterator())
        return download(writing.as_csv(_HEADER, rows), f"rueckverguetung-{run.pk}.csv", "text/csv")
