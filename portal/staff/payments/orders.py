"""SEPA files, their debits and refunds, and returns entered by hand."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Count, Q, Sum
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from unfold.decorators import action

from billing.banking.models import Order, Transfer
from billing.banking.sepa import debits, orders, refunds, returns
from billing.banking.sepa.orders import Run
from billing.customers.models import Utility
from core import german
from core.errors import Refusal
from core.fields import DayField, NumberField
from core.money import ZERO
from portal.jobs.slow import to_worker
from portal.staff.parts.base import ReadOnlyAdmin, admin_url, may, route
from portal.staff.parts.pages import download, form_page, page, posted

SHOWN = 200
HANDLE = "banking.change_order"


class RefundRunForm(forms.Form):
    dry = forms.BooleanField(
        label="Probelauf",
        required=False,
        help_text="Zeigt das Ergebnis und was ausgelassen würde, speichert aber nichts.",
    )


class DebitRunForm(RefundRunForm):
    until = DayField(label="Fällig bis", help_text="Jeder Betrag wird an seinem Fälligkeitstag eingezogen, nie früher.")
    field_order = ("until", "dry")


class BookingForm(forms.Form):
    on = DayField(
        label="Ausgeführt bis", initial=timezone.localdate, help_text="Gebucht wird jeweils zum Ausführungstag."
    )


class ReturnForm(forms.Form):
    on = DayField(label="Tag auf dem Kontoauszug", initial=timezone.localdate)
    reason_code = forms.ChoiceField(
        label="Rückgabegrund",
        initial="MS03",
        choices=[(code, f"{code}: {reason.text}") for code, reason in sorted(returns.REASONS.items())],
    )
    charges = NumberField(
        label="Bankkosten in €", max_digits=6, decimal_places=2, min_value=0, required=False,
        help_text="Was die Banken zusätzlich zum Betrag berechnet haben.",
    )  # fmt: skip


class _Guided(ReadOnlyAdmin):
    def to_handle(self, request: HttpRequest, object_id: int) -> Any:
        row = self.permitted_object(request, str(object_id))
        self.require(request.user.has_perm(HANDLE))
        return row

    def ask(
        self,
        request: HttpRequest,
        row: Any,
        submit: str,
        intro: str,
        do: Callable[..., str],
        form: Any = forms.Form,
        proof: bool = False,
    ) -> HttpResponseBase:
        """`do` takes the form's fields and returns the message."""

        def perform(data: dict[str, Any]) -> HttpResponse:
            messages.success(request, do(**data))
            return redirect(admin_url(row))

        return form_page(
            self, request, title=f"{submit}: {row}", form=form, submit=submit, intro=intro, perform=perform,
            back=admin_url(row), proof=proof,
        )  # fmt: skip


@admin.register(Order)
class OrderAdmin(_Guided):
    list_display = ("message_id", "kind", "created_on", "count", "amount", "state", "sent_on")
    list_filter = ("state", "kind")
    search_fields = ("message_id",)
    actions_list = ("debit_run", "refund_run")
    has_run_permission = may("banking.add_order")

    @action(description="Lastschriften einziehen", url_path="debits", permissions=["run"])
    def debit_run(self, request: HttpRequest) -> HttpResponseBase:
        on = timezone.localdate()
        initial = {"until": debits.usual_until(on)} if Utility.objects.exists() else {}

        def perform(data: dict[str, Any]) -> HttpResponse:
            to_worker(request, "Lastschriften einziehen")
            return self.outcome(request, debits.collect(**data, on=on, by=request.user.pk))

        return form_page(
            self, request, title="Lastschriften einziehen", submit="Starten",
            form=DebitRunForm(posted(request), initial=initial), perform=perform,
            proof=lambda data: debits.collect(until=data["until"], on=on),
            intro="Der Lauf erstellt eine Datei für die Bank. Beträge, die dem Kunden noch nicht angekündigt sind, "
            "kündigt er per Brief an; der Entwurf zeigt diese Briefe.",
        )  # fmt: skip

    @action(description="Guthaben auszahlen", url_path="refunds", permissions=["run"])
    def refund_run(self, request: HttpRequest) -> HttpResponseBase:
        def perform(data: dict[str, Any]) -> HttpResponse:
            to_worker(request, "Guthaben auszahlen")
            return self.outcome(request, refunds.pay_out(**data, on=timezone.localdate(), by=request.user.pk))

        return form_page(
            self, request, title="Guthaben auszahlen", submit="Starten", form=RefundRunForm, perform=perform,
            intro="Der Lauf erstellt eine Überweisungsdatei für alle Guthaben aus Rechnungen. Das Geld geht auf das "
            "Auszahlungskonto des Kunden, sonst auf das Konto seines Mandats.",
        )  # fmt: skip

    def outcome(self, request: HttpRequest, run: Run) -> HttpResponse:
        if run.go_on_after:
            messages.warning(request, "Die Datei ist voll. Für die übrigen Verträge braucht es einen weiteren Lauf.")
        if run.order:
            if run.notices:
                messages.info(request, f"{german.counted(run.notices, 'Ankündigung', 'Ankündigungen')} erstellt.")
            return redirect(admin_url(run.order))
        return page(
            self, request, "staff/orders/run.html", title=str(run.kind.label), run=run, dry="dry" in request.POST,
            kind=run.kind, skipped=run.skipped[:SHOWN], skipped_count=len(run.skipped),
            warnings=orders.warnings_of_run(run)[:SHOWN], transfers=[line.transfer for line in run.lines[:SHOWN]],
        )  # fmt: skip

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        order = self.permitted_object(request, object_id)
        batches = order.transfers.values("day", "payment_info_id").order_by("day")
        counts = {state: Count("id", filter=Q(state=state)) for state in ("open", "returned")}
        doubts = orders.doubts(order, timezone.localdate())
        return page(
            self, request, "staff/orders/order.html", title=f"{order.get_kind_display()} {order}", order=order,
            batches=batches.annotate(count=Count("id"), sum=Sum("amount"), **counts), kind=order.kind,
            transfers=order.transfers.select_related("contract")[:20], doubts=doubts[:SHOWN],
            by_hand=order.transfers.filter(settled_by_hand=True).exists(),
            skipped=order.skipped[:SHOWN], skipped_count=len(order.skipped),
            warnings=orders.warnings_of_order(order, timezone.localdate())[:SHOWN],
        )  # fmt: skip

    @route("<int:object_id>/file/", "banking_order_file")
    def file(self, request: HttpRequest, object_id: int) -> HttpResponseBase:
        order = self.to_handle(request, object_id)
        if order.state == Order.State.WITHDRAWN:
            messages.error(request, "Diese Datei ist zurückgezogen und darf nicht mehr zur Bank.")
            return redirect(admin_url(order))
        return download(bytes(order.content), order.filename, "application/xml")

    @route("<int:object_id>/sent/", "banking_order_sent")
    def sent(self, request: HttpRequest, object_id: int) -> HttpResponseBase:
        order = self.to_handle(request, object_id)

        def do() -> str:
            orders.mark_sent(order, on=timezone.localdate())
            return "Die Datei gilt als eingereicht. Gebucht wird sie mit dem Kontoauszug."

        return self.ask(request, order, "Als eingereicht vermerken", "Hat die Bank die Datei angenommen?", do)

    @route("<int:object_id>/withdraw/", "banking_order_withdraw")
    def withdraw(self, request: HttpRequest, object_id: int) -> HttpResponseBase:
        order = self.to_handle(request, object_id)
        form = forms.Form(posted(request))
        if order.state == Order.State.SENT:
            form.fields["rejected"] = forms.BooleanField(label="Die Bank hat die ganze Datei abgelehnt oder gelöscht")

        def do(rejected: bool = False) -> str:
            to_worker(request, "SEPA-Datei zurückziehen")
            orders.withdraw(order, on=timezone.localdate(), rejected=rejected)
            return "Die Datei ist zurückgezogen. Der nächste Lauf nimmt ihre Beträge wieder auf."

        intro = (
            "Ziehen Sie die Datei nur zurück, wenn die Bank sie nicht ausführt, und löschen Sie heruntergeladene "
            "Kopien. Sonst fließt das Geld mit dem nächsten Lauf ein zweites Mal."
        )
        return self.ask(request, order, "Zurückziehen", intro, do, form)

    @route("<int:object_id>/book/", "banking_order_book")
    def book(self, request: HttpRequest, object_id: int) -> HttpResponseBase:
        order = self.to_handle(request, object_id)

        def do(**data: Any) -> str:
            to_worker(request, "SEPA-Datei von Hand buchen")
            count = orders.book_by_hand(order, **data, today=timezone.localdate(), by=request.user.pk)
            return f"{german.counted(count, 'Betrag ist', 'Beträge sind')} gebucht."

        intro = (
            "Für eine Datei, die die Bank ausgeführt hat. Ein später eingelesener Kontoauszug bucht sie nicht erneut."
        )
        return self.ask(request, order, "Von Hand buchen", intro, do, BookingForm)

    @route("<int:object_id>/unbook/", "banking_order_unbook")
    def unbook(self, request: HttpRequest, object_id: int) -> HttpResponseBase:
        order = self.to_handle(request, object_id)

        def do() -> str:
            to_worker(request, "Buchung einer SEPA-Datei zurücknehmen")
            count = orders.undo_by_hand(order, on=timezone.localdate(), by=request.user.pk)
            return f"{german.counted(count, 'Buchung ist', 'Buchungen sind')} storniert."

        intro = "Was von Hand gebucht wurde, wird storniert und gilt wieder als unterwegs."
        return self.ask(request, order, "Buchung zurücknehmen", intro, do)


@admin.register(Transfer)
class TransferAdmin(_Guided):
    list_display = ("end_to_end_id", "contract", "holder", "day", "amount", "state", "return_reason")
    list_filter = ("state", "order__kind")
    list_select_related = ("contract",)
    search_fields = ("end_to_end_id", "contract__number", "holder", "iban", "mandate__reference")
    search_help_text = "Vertrag, Kontoinhaber, IBAN oder Referenz"
    ordering = ("-id",)

    @admin.display(description="Rückgabegrund", ordering="reason_code")
    def return_reason(self, transfer: Transfer) -> str | None:
        code = transfer.reason_code
        return f"{returns.reason_of(code).text} ({code})" if code else None

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        transfer = self.permitted_object(request, object_id)
        return page(
            self, request, "staff/orders/transfer.html", title=str(transfer), transfer=transfer,
            covers=transfer.covers.select_related("entry"), reason=returns.reason_of(transfer.reason_code),
        )  # fmt: skip

    @route("<int:object_id>/enter_return/", "banking_transfer_enter_return")
    def enter_return(self, request: HttpRequest, object_id: int) -> HttpResponseBase:
        transfer = self.to_handle(request, object_id)

        def do(charges: Any, **data: Any) -> str:
            today = timezone.localdate()
            returns.enter_return(transfer, **data, charges=charges or ZERO, today=today, by=request.user.pk)
            if not transfer.is_debit:
                return "Das Guthaben ist wieder offen. Bitte tragen Sie ein Auszahlungskonto ein."
            suspended = " Das Mandat ist ausgesetzt." if transfer.blocks_account else ""
            return f"Die Rücklastschrift ist gebucht und der Brief an den Kunden erstellt.{suspended}"

        intro = "Der Betrag wird wieder offen. Ein später eingelesener Kontoauszug bucht die Rückgabe nicht erneut."
        return self.ask(request, transfer, "Rückgabe buchen", intro, do, ReturnForm, proof=transfer.is_debit)

    @route("<int:object_id>/undo_return/", "banking_transfer_undo_return")
    def undo_return(self, request: HttpRequest, object_id: int) -> HttpResponseBase:
        transfer = self.to_handle(request, object_id)

        def do() -> str:
            if not returns.undo_return(transfer, on=timezone.localdate(), by=request.user.pk, by_hand=True):
                raise Refusal(
                    "Hier wurde keine Rückgabe von Hand gebucht. Eine aus dem Kontoauszug lösen Sie am Umsatz."
                )
            return "Die Rückgabe ist zurückgenommen."

        intro = "Gebühren werden storniert. Ein Brief an den Kunden bleibt bestehen; bitte sagen Sie ihm Bescheid."
        return self.ask(request, transfer, "Rückgabe zurücknehmen", intro, do)
