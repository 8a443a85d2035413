"""Cancelling a bill, a one-off invoice or a whole run, and billing again."""

from contextlib import suppress
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Min, QuerySet
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone

from billing.customers.models import Contract
from billing.documents.proofs import MOST_LETTERS
from billing.invoices import tasks
from billing.invoices.bills import corrections
from billing.invoices.models import Bill, BillRun, Cancellation, OneOffInvoice
from core import german, queueing
from core.errors import Refusal
from portal.staff.parts.base import ReadOnlyAdmin, admin_url, route
from portal.staff.parts.pages import form_page

AFTERWARDS = (
    "Zahlungen bleiben auf dem Konto und werden neu angerechnet. Berichtigen Sie danach die Ursache und wählen Sie "
    "„Neu abrechnen“; sonst tut das der tägliche Lauf, nach sieben Tagen. Mahngebühren und Zinsen, die damit ihren "
    "Grund verlieren, werden zurückgenommen."
)


class ReasonForm(forms.Form):
    reason = forms.CharField(label="Grund", max_length=200, help_text="Steht auf der Stornorechnung.")


class OldBillForm(ReasonForm):
    noted = forms.BooleanField(
        label="Ich habe die Zwei-Jahres-Grenze geprüft",
        help_text="Der Zeitraum reicht mehr als zwei Jahre zurück. Mess- und Rechenfehler werden nur für längstens "
        "zwei Jahre ausgeglichen (§ 21 Abs. 2 AVBFernwärmeV); die neue Rechnung kürzt nicht von selbst.",
    )


class AgainForm(forms.Form):
    dry = forms.BooleanField(label="Probelauf", required=False, initial=True)


def _form_for(bills: QuerySet[Bill]) -> type[forms.Form]:
    first_day = bills.aggregate(day=Min("first_day"))["day"]
    return OldBillForm if first_day and corrections.beyond_two_years(first_day, timezone.localdate()) else ReasonForm


def _cancel_the_first(run: BillRun, reason: str) -> None:
    """Cancels bill after bill, until there are more letters than a proof shows. Like the task, it skips the refused."""
    corrections.refuse_unfinished(run)
    letters = 0
    oldest = run.bills.filter(live=True).order_by("contract_id").values_list("contract").annotate(Min("first_day"))
    for contract_id, first_day in oldest:
        bill = run.bills.get(live=True, contract=contract_id, first_day=first_day)
        with suppress(Refusal):
            letters += len(corrections.cancel_bill(bill, reason=reason, on=timezone.localdate()))
        if letters > MOST_LETTERS:
            return


@admin.register(Cancellation)
class CancellationAdmin(ReadOnlyAdmin):
    list_display = ("number", "contract", "cancels", "issued_on", "gross", "reason", "created_by")
    list_select_related = ("contract", "bill", "one_off", "created_by")
    search_fields = ("number", "bill__number", "contract__number", "contract__customer__name")

    @admin.display(description="Storniert")
    def cancels(self, cancellation: Cancellation) -> str:
        return str(cancellation.bill or cancellation.one_off)

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        return redirect(admin_url(self.permitted_object(request, object_id).document))

    def _cancel(self, request: HttpRequest, target: Any, back: str, **page: Any) -> HttpResponseBase:
        self.require(request.user.has_perm("invoices.add_cancellation"))
        cancel = page.pop("cancel")
        page.setdefault("proof", True)

        def perform(data: dict[str, Any]) -> HttpResponse:
            cancel(target, reason=data["reason"], on=timezone.localdate(), by=request.user.pk)
            return redirect(back)

        title = f"{target} stornieren"
        return form_page(self, request, title=title, submit="Stornieren", perform=perform, back=back, **page)

    @route("bill/<int:pk>/", "invoices_cancel_bill")
    def bill(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        bill = get_object_or_404(Bill, pk=pk)
        falling, intro = corrections.with_later(bill), AFTERWARDS
        if later := [f"{other} ({other.period})" for other in falling if other != bill]:
            intro = f"Mit storniert wird, was darauf aufbaut: {german.listing(later)}.\n\n{intro}"
        if notes := bill.contract.credit_notes.filter(live=True, last_day__gte=bill.first_day).order_by("pk"):
            kept = german.listing(f"{note.title} {note} ({german.euro(note.gross)})" for note in notes)
            intro += f"\n\nDer Kunde behält {kept}. Was damit verrechnet war, rechnet die neue Rechnung an."
            intro += " Fällt sie kleiner aus, bleibt der Nachlass dennoch gleich; stornieren Sie ihn dann bei Bedarf."
        successors = Bill.objects.filter(contract__supply_point=bill.contract.supply_point_id, live=True)
        if successor := successors.filter(first_day=bill.contract.period.end).first():
            intro += f"\n\nÄndert sich der Endstand, stornieren Sie auch die Rechnung {successor} des Nachfolgers."
        form = _form_for(falling)
        return self._cancel(request, bill, admin_url(bill), form=form, intro=intro, cancel=corrections.cancel_bill)

    @route("one_off/<int:pk>/", "invoices_cancel_one_off")
    def one_off(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        invoice = get_object_or_404(OneOffInvoice, pk=pk)
        back = reverse("admin:ledger_account", args=[invoice.contract_id])
        return self._cancel(request, invoice, back, form=ReasonForm, cancel=corrections.cancel_one_off)

    @route("run/<int:pk>/", "invoices_cancel_run")
    def run(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        run = get_object_or_404(BillRun, pk=pk)
        live = run.bills.filter(live=True)

        def cancel(run: BillRun, *, reason: str, on: object, by: int | None) -> None:
            corrections.refuse_unfinished(run)
            queueing.order(tasks.cancel_run, run.pk, reason, by)
            messages.info(request, "Das Storno ist beauftragt. Was sich nicht stornieren lässt, nennt die Startseite.")

        count = german.counted(live.count(), "Rechnung", "Rechnungen")
        intro = f"Storniert werden {count} und alle späteren Rechnungen derselben Verträge.\n\n{AFTERWARDS}"
        return self._cancel(
            request,
            run,
            admin_url(run),
            form=_form_for(live),
            intro=intro,
            cancel=cancel,
            proof=lambda data: _cancel_the_first(run, data["reason"]),
        )

    @route("bill_again/<int:pk>/", "invoices_cancel_bill_again")
    def bill_again(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        return self._again(request, Contract.objects.filter(bills=pk))

    @route("run_again/<int:pk>/", "invoices_cancel_run_again")
    def run_again(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        return self._again(request, Contract.objects.filter(bills__run=pk))

    def _again(self, request: HttpRequest, contracts: QuerySet[Contract]) -> HttpResponseBase:
        self.require(request.user.has_perm("invoices.add_billrun"))

        def perform(data: dict[str, Any]) -> HttpResponse:
            runs = corrections.bill_again(contracts, **data, on=timezone.localdate(), by=request.user.pk)
            for run in runs:
                tasks.queue(run)
            return redirect(admin_url(runs[0]) if len(runs) == 1 else admin_url(BillRun, "changelist"))

        intro = "Die stornierten Zeiträume werden mit den heutigen Zählerständen, Vertragsdaten und Preisen berechnet."
        return form_page(
            self, request, title="Neu abrechnen", form=AgainForm, submit="Starten", perform=perform, intro=intro
        )
