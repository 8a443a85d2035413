"""The meters that need a visit: their calibration ends, or they are not remotely readable."""

from typing import Any

from django.contrib import admin, messages
from django.contrib.admin.options import IncorrectLookupParameters
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from simple_history.utils import bulk_update_with_history

from billing.metering.models import CALIBRATED_THROUGH, CalibrationDue, Meter, NotRemote
from core import german
from core.tables import writing
from portal.jobs.slow import to_worker
from portal.staff.parts.base import ReadOnlyAdmin, admin_url, badge, link, route
from portal.staff.parts.filters import ConditionFilter, Conditions
from portal.staff.parts.pages import download

_HEADER = (
    "Zählernummer", "Wärmenetz", "Lieferstelle", "Vertrag", "Kunde", "Telefon", "Einheit", "Zählergröße Qn",
    "Eingebaut am", "Eichjahr", "Geeicht bis", "Fernablesbar",
)  # fmt: skip


def _row(meter: Meter) -> tuple[writing.Cell, ...]:
    point, today = meter.supply_point, timezone.localdate()
    contract = next((one for one in point.contracts.all() if today in one.period), None)
    supplied = (contract.number, contract.customer.name, contract.customer.phone) if contract else ("", "", "")
    return (
        meter.number, point.network.name, str(point), *supplied, meter.unit, meter.qn, meter.installed_on,
        meter.calibrated_in, meter.calibration_ends, "ja" if meter.remote else "nein",
    )  # fmt: skip


class CalibrationFilter(ConditionFilter):
    title, parameter_name = "Eichfrist", "frist"

    def conditions(self) -> Conditions:
        year = timezone.localdate().year
        return {
            "abgelaufen": ("abgelaufen", Q(through__lt=year)),
            "dieses": (f"endet spätestens {year}", Q(through__lte=year)),
            "naechstes": (f"endet spätestens {year + 1}", Q(through__lte=year + 1)),
            "unbekannt": ("nicht eingetragen", Q(through=None)),
        }


class _MeterList(ReadOnlyAdmin):
    list_display = ("number", "supply_point", "qn", "calibration", "remote", "exchange")
    list_filter = (CalibrationFilter, "supply_point__network")
    list_select_related = ("supply_point__network",)
    search_fields = ("number", "supply_point__street")
    search_help_text = "Zähler oder Straße"
    list_before_template = "staff/meter_list.html"
    explanation: str
    file_name: str

    def get_queryset(self, request: HttpRequest) -> QuerySet[Meter]:
        meters = super().get_queryset(request).exclude(removed_on__lte=timezone.localdate())
        return meters.annotate(through=CALIBRATED_THROUGH)

    def get_list_display(self, request: HttpRequest) -> list[Any]:
        may_exchange = request.user.has_perm("metering.add_meter")
        return [column for column in super().get_list_display(request) if may_exchange or column != "exchange"]

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        return redirect("admin:metering_meter_change", self.permitted_object(request, object_id).pk)

    @route("csv/", "metering_{model}_csv")
    def csv(self, request: HttpRequest) -> HttpResponse:
        """All pages of the list, filtered and sorted as it is."""
        self.require(self.has_view_permission(request))
        try:
            meters = self.get_changelist_instance(request).queryset
        except IncorrectLookupParameters:
            return redirect(admin_url(self.model, "changelist"))
        to_worker(request, "Zählerliste als CSV", repeatable=True)
        rows = map(_row, meters.prefetch_related("supply_point__contracts__customer").iterator(chunk_size=900))
        name = f"{self.file_name}-{timezone.localdate()}.csv"
        return download(writing.as_csv(_HEADER, rows), name, "text/csv")

    @admin.display(description="Geeicht bis", ordering="through")
    def calibration(self, meter: Meter) -> str:
        ends, today = meter.calibration_ends, timezone.localdate()
        if not ends:
            return badge("nicht eingetragen")
        if ends < today:
            return badge(f"{german.day(ends)}, abgelaufen", "bad")
        return badge(german.day(ends), "warn" if ends.year == today.year else "good")

    @admin.display(description="Wechsel")
    def exchange(self, meter: Meter) -> str:
        return link(reverse("admin:metering_meter_exchange", args=[meter.pk]), "Zähler wechseln")


@admin.register(CalibrationDue)
class CalibrationDueAdmin(_MeterList):
    file_name = "eichfristen"
    explanation = "Eingebaute Zähler, die früheste Frist zuerst. Nach ihrem Ende darf ein Zähler nicht mehr messen."

    def get_ordering(self, request: HttpRequest) -> list[Any]:
        return [CALIBRATED_THROUGH.asc(nulls_last=True), "number"]


@admin.register(NotRemote)
class NotRemoteAdmin(_MeterList):
    file_name = "nicht-fernablesbar"
    explanation = "Ab dem 01.01.2027 muss jeder Zähler fernablesbar sein (§\u00a03 Abs.\u00a03 FFVAV)."
    list_display = ("number", "supply_point", "qn", "installed_on", "calibration", "exchange")
    actions = ("retrofitted",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Meter]:
        return super().get_queryset(request).filter(remote=False)

    def has_retrofit_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.has_perm("metering.change_meter")

    @admin.action(description="Als fernablesbar kennzeichnen", permissions=["retrofit"])
    def retrofitted(self, request: HttpRequest, queryset: QuerySet[Meter]) -> None:
        meters = list(Meter.objects.filter(pk__in=queryset.values("pk")))
        for meter in meters:
            meter.remote = True
        bulk_update_with_history(meters, Meter, ["remote"], batch_size=500, default_user=request.user)
        messages.success(request, f"{german.number(len(meters))} Zähler als fernablesbar gekennzeichnet.")
