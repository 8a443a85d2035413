"""Accounting's reports: DATEV exports, open items, accruals, and an account's statement."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.paginator import Page
from django.db.models import Q, QuerySet
from django.http import FileResponse, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.text import get_valid_filename
from unfold.decorators import action

from billing.accounting import accruals, openitems, reconciliation, reports, statements, tasks
from billing.accounting.models import Accrual, DatevExport, DatevSettings, OpenItemList, Report
from billing.customers.models import Contract
from core.errors import Refusal
from core.fields import DayField
from core.money import total
from portal.staff.parts.base import ReadOnlyAdmin, admin_url, link, route
from portal.staff.parts.pages import download, form_page, page, paged, posted

PER_PAGE = 100


class DayForm(forms.Form):
    day = DayField(label="Stichtag", help_text="Dieser Tag zählt mit.")


class DatevForm(DayForm):
    full = forms.BooleanField(
        label="Alle Vertragskonten von Beginn an neu berechnen",
        required=False,
        help_text="Das dauert länger und dient der Kontrolle. Auch so wird keine Buchung doppelt exportiert.",
    )


class StatementForm(forms.Form):
    first_day = DayField(label="Von")
    last_day = DayField(label="Bis")
    shape = forms.ChoiceField(
        label="Form",
        widget=forms.RadioSelect,
        choices=[("letter", "Brief (PDF), den auch der Kunde im Portal sieht"), ("csv", "Tabelle (CSV)")],
    )


def _searched(request: HttpRequest, rows: QuerySet, contract: str) -> Page:
    """The requested page of the rows whose contract or customer the search names."""
    if words := request.GET.get("q", "").replace("\0", "").strip():
        fields = ("number", "customer__number", "customer__name")
        rows = rows.filter(Q(*((f"{contract}__{field}__icontains", words) for field in fields), _connector=Q.OR))
    return paged(request, rows, PER_PAGE)


class _ReportAdmin(ReadOnlyAdmin):
    kind: Report.Kind
    intro: str
    start_form: type[DayForm] = DayForm
    list_display = ("__str__", "on", "state", "created_by")
    list_select_related = ("created_by",)
    actions_list = ("start",)

    def usual_day(self, today: date) -> date:
        return today

    def details(self, request: HttpRequest, report: Report) -> dict[str, Any]:
        raise NotImplementedError

    def has_start_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.has_perm(f"accounting.add_{self.opts.model_name}")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Report]:
        return super().get_queryset(request).filter(kind=self.kind)

    @admin.display(description="Stand")
    def state(self, report: Report) -> str:
        return "fertig" if report.finished else "angehalten" if report.problem else "läuft"

    @action(description="Erstellen", url_path="start", permissions=["start"], icon="play_arrow")
    def start(self, request: HttpRequest) -> HttpResponseBase:
        today = timezone.localdate()

        def perform(data: dict[str, Any]) -> HttpResponse:
            tasks.queue(report := reports.start(self.kind, **data, on=today, by=request.user.pk))
            return redirect(admin_url(self.model(pk=report.pk)))

        form = self.start_form(posted(request), initial={"day": self.usual_day(today)})
        title = f"{self.opts.verbose_name} erstellen"
        return form_page(self, request, title=title, form=form, submit="Erstellen", perform=perform, intro=self.intro)

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        report = self.permitted_object(request, object_id)
        if request.method == "POST":
            self.require(self.has_start_permission(request))
            tasks.queue(report)
            return redirect(request.path)
        view = f"admin:accounting_{self.opts.model_name}_file"
        return page(
            self,
            request,
            f"staff/accounting/{self.kind if report.finished else 'running'}.html",
            title=str(report),
            report=report,
            files=[(reverse(view, args=[report.pk, file.pk]), file.name) for file in report.files.all()],
            may_start=self.has_start_permission(request),
            **(self.details(request, report) if report.finished else {"progress": reports.progress(report)}),
        )

    @route("<int:pk>/datei/<int:file_id>/", "accounting_{model}_file")
    def file(self, request: HttpRequest, pk: int, file_id: int) -> FileResponse:
        stored = get_object_or_404(self.permitted_object(request, str(pk)).files, pk=file_id)
        return FileResponse(stored.file.open("rb"), as_attachment=True, filename=stored.name)


@admin.register(DatevExport)
class DatevExportAdmin(_ReportAdmin):
    kind = Report.Kind.DATEV
    start_form = DatevForm
    intro = (
        "Der Export enthält alle Buchungen bis zum Stichtag, die noch in keinem Export stehen, auch nachträglich "
        "erfasste. Er wird aufbewahrt und lässt sich nicht zurücknehmen."
    )

    def usual_day(self, today: date) -> date:
        return today - timedelta(days=today.day)

    def details(self, request: HttpRequest, report: Report) -> dict[str, Any]:
        lines = reconciliation.lines(report)
        return {
            "count": report.postings.count(),
            "late": reconciliation.late_postings(report),
            "lines": lines,
            "differs": any(line.difference for line in lines),
            "accounts": [(number, name, Decimal(balance)) for number, name, balance in report.totals["accounts"]],
        }


@admin.register(OpenItemList)
class OpenItemListAdmin(_ReportAdmin):
    kind = Report.Kind.OPEN_ITEMS
    intro = "Die Liste zeigt, was am Stichtag offen war. Spätere Zahlungen zählen nicht."

    def details(self, request: HttpRequest, report: Report) -> dict[str, Any]:
        ages, items = openitems.by_age(report), openitems.listed(report)
        chosen = next((age for age, _, _ in ages if str(age.value) == request.GET.get("alter")), None)
        return {
            "ages": ages,
            "chosen": chosen,
            "count": sum(count for _, count, _ in ages),
            "balance": total(amount for _, _, amount in ages),
            "rows": _searched(request, items if chosen is None else items.filter(age=chosen), "entry__contract"),
        }

    @route("kontoauszug/<int:pk>/", "accounting_statement")
    def statement(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        self.require(request.user.has_perm("ledger.view_entry"))
        contract, today = get_object_or_404(Contract, pk=pk), timezone.localdate()
        back = reverse("admin:ledger_account", args=[pk])
        initial = {"first_day": date(today.year, 1, 1), "last_day": today, "shape": "letter"}
        form = StatementForm(posted(request), initial=initial)

        def statement_of(data: dict[str, Any]) -> statements.Statement:
            return statements.statement(contract, first_day=data["first_day"], last_day=data["last_day"], on=today)

        def perform(data: dict[str, Any]) -> HttpResponse:
            found = statement_of(data)
            if data["shape"] == "csv":
                name = get_valid_filename(f"Kontoauszug {contract} {data['first_day']} {data['last_day']}.csv")
                return download(statements.as_csv(found), name.encode("ascii", "ignore").decode(), "text/csv")
            if not request.user.has_perm("documents.add_document"):
                raise Refusal("Für den Brief fehlt Ihnen das Recht, Dokumente anzulegen.")
            document = statements.write_letter(contract, found)
            messages.success(request, link(admin_url(document), f"{document} ist erstellt: PDF öffnen"))
            return redirect(back)

        title = f"Kontoauszug: {contract}, {contract.customer.name}"
        return form_page(
            self,
            request,
            title=title,
            form=form,
            submit="Erstellen",
            perform=perform,
            back=back,
            proof=lambda data: statements.write_letter(contract, statement_of(data)),
        )


@admin.register(Accrual)
class AccrualAdmin(_ReportAdmin):
    kind = Report.Kind.ACCRUAL
    intro = (
        "Bewertet die Wärme, die bis zum Stichtag geliefert und an diesem Tag noch nicht abgerechnet war: nach "
        "späteren Rechnungen, nach Zählerständen oder nach dem bisherigen Verbrauch. Gebucht wird dabei noch nichts."
    )

    def usual_day(self, today: date) -> date:
        return (DatevSettings.objects.first() or DatevSettings()).fiscal_year(today).start - timedelta(days=1)

    def details(self, request: HttpRequest, report: Report) -> dict[str, Any]:
        networks, rows, failed = accruals.by_network(report), accruals.listed(report), "fehlend" in request.GET
        names = ("contracts", "problems", "kwh", "net")
        return {
            "networks": networks,
            "sums": {name: sum(getattr(network, name) for network in networks) for name in names},
            "failed": failed,
            "rows": _searched(request, rows.exclude(problem="") if failed else rows, "contract"),
            "export": Report.objects.filter(accrual=report).first(),
        }

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        if "export" not in request.POST:
            return super().change_view(request, object_id)
        accrual = self.permitted_object(request, object_id)
        self.require(request.user.has_perm("accounting.add_datevexport"))
        try:
            export = reports.export_accrual(accrual, on=timezone.localdate(), by=request.user.pk)
        except Refusal as refusal:
            messages.error(request, str(refusal))
            return redirect(request.path)
        return redirect(admin_url(DatevExport(pk=export.pk)))
