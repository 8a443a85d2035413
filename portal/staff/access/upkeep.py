"""Erasure, on request and after the retention periods, and the full export."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from unfold.decorators import action

from billing.customers.models import Customer
from core import german
from core.errors import Refusal
from portal.jobs.slow import to_worker
from portal.staff.parts.base import ReadOnlyAdmin, admin_url, may
from portal.staff.parts.pages import form_page, ids_among, paged
from portal.upkeep import erasing, exporting, retention
from portal.upkeep.models import Erasure, FullExport

PER_PAGE = 25


class CustomerForm(forms.Form):
    number = forms.CharField(label="Kundennummer", max_length=30)

    def clean_number(self) -> Customer:
        if customer := Customer.objects.filter(number=self.cleaned_data["number"]).first():
            return customer
        raise forms.ValidationError("Diese Kundennummer gibt es nicht.")


class SureForm(forms.Form):
    sure = forms.BooleanField(
        label="Ich habe geprüft, dass kein Rechtsstreit, kein Titel und keine Steuerprüfung diese Daten braucht.",
        help_text="Die Löschung lässt sich nicht zurücknehmen.",
    )


@admin.register(Erasure)
class ErasureAdmin(ReadOnlyAdmin):
    list_display = ("on", "number", "stage", "by")
    list_display_links = None
    list_select_related = ("customer", "by")
    search_fields = ("customer__number",)
    search_help_text = "Kundennummer"
    actions_list = ("on_request", "expired")
    has_erase_permission = may("upkeep.add_erasure")

    @admin.display(description="Kundennummer", ordering="customer__number")
    def number(self, erasure: Erasure) -> str:
        return erasure.customer.number

    @action(description="Löschantrag", url_path="antrag", icon="person_remove", permissions=["erase"])
    def on_request(self, request: HttpRequest) -> HttpResponseBase:
        customer, on = (
            Customer.objects.filter(pk__in=ids_among(request.GET.getlist("kunde")[:PER_PAGE])).first(),
            timezone.localdate(),
        )
        if not customer:
            return form_page(
                self, request, title="Löschantrag", form=CustomerForm, submit="Weiter",
                perform=lambda data: redirect(f"{request.path}?kunde={data['number'].pk}"),
                intro="Sie sehen zuerst, was sich löschen lässt und was wie lange aufbewahrt werden muss.",
            )  # fmt: skip

        def perform(_: dict[str, Any]) -> HttpResponseBase:
            to_worker(request, "Daten eines Kunden löschen", repeatable=True)
            done = erasing.erase(customer, on=on, by=request.user.pk)
            kept = "".join(f" Aufbewahrt bis {german.day(until)}: {what}." for what, until in done.kept)
            messages.success(request, f"Kundennummer {customer.number}. Gelöscht: {'; '.join(done.erasable)}.{kept}")
            return redirect(admin_url(Erasure, "changelist"))

        return form_page(
            self, request, title=f"Löschantrag: {customer}", form=SureForm, submit="Endgültig löschen",
            perform=perform, template="staff/upkeep/request.html", assessment=retention.assess(customer, on),
        )  # fmt: skip

    @action(description="Abgelaufene Fristen", url_path="fristen", icon="auto_delete", permissions=["erase"])
    def expired(self, request: HttpRequest) -> HttpResponseBase:
        on = timezone.localdate()

        def perform(_: dict[str, Any]) -> HttpResponseBase:
            among, shared = ids_among(request.POST.getlist("kunde")[:PER_PAGE]), "shared" in request.POST
            if not among and not shared:
                raise Refusal("Bitte wählen Sie, was gelöscht werden soll.")
            to_worker(request, "Daten nach Ablauf der Fristen löschen", repeatable=True)
            swept = erasing.sweep(on=on, dry=False, among=among, shared=shared, by=request.user.pk)
            files = " und die gemeinsamen Dateien" if any(swept.shared.values()) else ""
            messages.success(
                request, f"Gelöscht: Daten von {german.counted(len(swept.erased), 'Kunde', 'Kunden')}{files}."
            )
            for one in swept.spared:
                messages.warning(request, f"{one.customer.number} bleibt: {' '.join(one.obstacles)}")
            return redirect(request.path)

        rows = paged(request, retention.due(on), PER_PAGE)
        counts = ((retention.SHARED[name], old.count()) for name, old in retention.shared(on).items())
        return form_page(
            self, request, title="Abgelaufene Aufbewahrungsfristen", form=SureForm, submit="Endgültig löschen",
            perform=perform, template="staff/upkeep/expired.html", rows=rows,
            assessments=[retention.assess(customer, on) for customer in rows],
            shared=[(label, count) for label, count in counts if count],
            intro="Die Fristen laufen ab dem Ende des Jahres, in dem zuletzt geliefert, gebucht oder geschrieben "
            "wurde. Beträge, Daten und Nummern bleiben ohne Namen erhalten.",
        )  # fmt: skip


@admin.register(FullExport)
class FullExportAdmin(ReadOnlyAdmin):
    list_display = ("at", "who")
    list_display_links = None
    list_select_related = ("by",)
    actions_list = ("download",)

    def has_export_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return bool(request.user.is_superuser)

    @admin.display(description="Von")
    def who(self, export: FullExport) -> str:
        return export.by.get_full_name() if export.by else "Befehlszeile"

    @action(description="Alles exportieren", url_path="herunterladen", icon="download", permissions=["export"])
    def download(self, request: HttpRequest) -> HttpResponseBase:
        def perform(_: dict[str, Any]) -> HttpResponseBase:
            to_worker(request, "Alles exportieren", repeatable=True)
            now = timezone.localtime()
            headers = {"Content-Disposition": f'attachment; filename="{exporting.filename(now)}"'}
            return StreamingHttpResponse(
                exporting.export(now=now, by=request.user.pk), "application/zip", headers=headers
            )

        return form_page(
            self, request, title="Alles exportieren", form=forms.Form, submit="Herunterladen", perform=perform,
            intro="Sie erhalten alle Tabellen als CSV und JSON, die Preisblätter und alle Dokumente, mit einer "
            "Beschreibung. Passwörter und Schlüssel sind nicht enthalten.\n\nDie Datei enthält die Daten aller Kunden "
            "und ist nicht verschlüsselt.",
        )  # fmt: skip
