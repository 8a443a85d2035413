"""Activation letters, and what the customer's page offers for the portal."""

from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.forms import Form
from django.http import FileResponse, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from unfold.decorators import action

from billing.customers.models import Utility
from billing.documents.proofs import MOST_LETTERS
from core import german
from core.errors import Refusal
from core.queueing import order
from portal.accounts import codes, export, tasks
from portal.accounts.models import ActivationCode
from portal.jobs.slow import to_worker
from portal.staff.parts.base import Admin, ReadOnlyAdmin, admin_url, may
from portal.staff.parts.pages import form_page

SEND = "accounts.add_activationcode"
_PRINTING = "Der Code steht nur in der Druckdatei, die Sie unter „Versand › Druckdateien“ erstellen."


class PortalActions(Admin):
    """For the customer's page."""

    has_letter_permission = may(SEND)
    has_export_permission = may("accounts.export_data")

    @action(description="Aktivierungsbrief senden", url_path="activation", permissions=["letter"])
    def activation_letter(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        customer = self.permitted_object(request, object_id)

        def perform(_: dict[str, Any]) -> HttpResponse:
            code = codes.send_letter(customer, on=timezone.localdate())
            self.log_change(request, customer, f"{code} erstellt.")
            messages.success(request, f"Der {code} liegt im Postausgang. {_PRINTING}")
            return redirect(admin_url(customer))

        return form_page(
            self, request, title=f"Aktivierungsbrief an {customer.name}", form=Form, submit="Brief erstellen",
            perform=perform, back=admin_url(customer), proof=True,
            intro=f"Der Brief geht per Post an {customer.address_line}. Bitte prüfen Sie nach einem Umzug die "
            f"Anschrift: Wer den Code einlöst, sieht alle Verträge dieses Kunden.\n\nDer Code gilt "
            f"{codes.VALID_FOR.days} Tage und nur einmal. Ein früherer Code verfällt.",
        )  # fmt: skip

    @action(description="Datenauskunft", url_path="data", permissions=["export"])
    def export_data(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        customer = self.permitted_object(request, object_id)

        def perform(_: dict[str, Any]) -> FileResponse:
            to_worker(request, "Datenauskunft erstellen", repeatable=True)
            file = export.pack(customer, on=timezone.localdate())
            self.log_change(request, customer, "Datenauskunft erstellt.")
            return FileResponse(file, as_attachment=True, filename=export.filename(customer))

        return form_page(
            self, request, title=f"Datenauskunft für {customer.name}", form=Form, submit="ZIP herunterladen",
            perform=perform, back=admin_url(customer),
            intro="Die Datei enthält die Daten und Briefe dieses Kunden (Art. 15 und 20 DSGVO), auch Bankverbindungen. "
            "Geben Sie sie nur an den Kunden selbst weiter. Der Abruf wird protokolliert.",
        )  # fmt: skip


@admin.register(ActivationCode)
class ActivationCodeAdmin(ReadOnlyAdmin):
    list_display = ("customer", "letter", "state_text", "valid_until", "used_on")
    fields = readonly_fields = ("customer", "document", "state_text", "valid_until", "used_on", "used_by")
    list_filter = ("state",)
    search_fields = ("customer__number", "customer__name", "document__reference")
    search_help_text = "Kunde oder Briefnummer"
    actions = ("withdraw",)
    actions_list = ("send_to_all",)
    has_letter_permission = may(SEND)
    has_withdraw_permission = may("accounts.change_activationcode")

    def get_queryset(self, request: HttpRequest) -> QuerySet[ActivationCode]:
        return super().get_queryset(request).select_related("customer", "document").defer("document__content")

    @admin.display(description="Brief")
    def letter(self, code: ActivationCode) -> str:
        return code.document.reference

    @admin.display(description="Stand")
    def state_text(self, code: ActivationCode) -> str:
        return code.state_text(timezone.localdate())

    @action(description="Codes sperren", permissions=["withdraw"])
    def withdraw(self, request: HttpRequest, queryset: QuerySet[ActivationCode]) -> None:
        messages.success(request, f"{german.counted(codes.withdraw(queryset), 'Code ist', 'Codes sind')} gesperrt.")

    @action(description="An alle ohne Zugang", url_path="all", permissions=["letter"])
    def send_to_all(self, request: HttpRequest) -> HttpResponseBase:
        today = timezone.localdate()
        count = codes.without_login(today).count()

        def perform(_: dict[str, Any]) -> HttpResponse:
            Utility.get()
            if not count:
                raise Refusal("Alle belieferten Kunden haben einen Zugang oder einen gültigen Code.")
            order(tasks.send_activation_letters, today.isoformat())
            messages.success(request, f"{german.counted(count, 'Brief wird', 'Briefe werden')} erstellt. {_PRINTING}")
            return redirect(admin_url(ActivationCode, "changelist"))

        def write_the_first(_: dict[str, Any]) -> None:
            for customer in codes.without_login(today).order_by("pk")[: MOST_LETTERS + 1]:
                codes.send_letter(customer, on=today)

        return form_page(
            self, request, title="Aktivierungsbriefe an alle ohne Zugang", form=Form, submit="Briefe erstellen",
            perform=perform, proof=write_the_first if count else False,
            intro=f"{german.counted(count, 'belieferter Kunde hat', 'belieferte Kunden haben')} weder einen Zugang "
            f"noch einen gültigen Code. Jeder erhält einen Brief per Post; der Code gilt {codes.VALID_FOR.days} Tage.",
        )  # fmt: skip
