import re

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.customers.models import Contract
from billing.invoices.models import BillRun, HeldReason
from billing.invoices.models.runs import UNRESOLVED
from billing.invoices.runs import bill_runs
from core import german
from portal.api.fields import Day, Money, Paging, Shape, choice, flag, text, texts, whole
from portal.api.scopes import RUNS_READ, RUNS_WRITE
from portal.api.starting import start_once
from portal.api.views.base import Endpoint, operation, page_of, valid

KEY = OpenApiParameter(
    "Idempotency-Key", str, OpenApiParameter.HEADER, required=True, pattern="^[!-~]([ -~]{0,98}[!-~])?$",
    description="Frei gewählt, bis 100 Zeichen. Mit demselben Wert startet derselbe Lauf kein zweites Mal",
)  # fmt: skip


class RunShape(Shape):
    id = whole("Kennung des Laufs")
    until = Day(help_text="Letzter abgerechneter Tag")
    on = Day(help_text="Rechnungsdatum")
    dry_run = flag("Probelauf", source="dry")
    whole_years = flag("Nur abgeschlossene Abrechnungszeiträume und beendete Verträge")
    started_at = serializers.DateTimeField(help_text="Gestartet")


class ProgressShape(Shape):
    finished = flag("Alle Verträge sind bearbeitet")
    contracts = whole("Verträge des Laufs")
    done = whole("Davon bearbeitet")
    bills = whole("Rechnungen; im Probelauf die, die entstünden")
    held = whole("Zurückgehaltene Verträge")
    gross = Money(help_text="Brutto")
    to_pay = Money(help_text="Nachzahlungen")
    credit = Money(help_text="Guthaben")


class FullRunShape(RunShape):
    missing = texts("Pflichtangaben, die beim Start fehlten")
    progress = ProgressShape(help_text="Der Stand und die bisherigen Summen")


class NewRunShape(Shape):
    until = Day(help_text="Letzter abgerechneter Tag")
    dry_run = flag("Nur zur Probe rechnen")
    whole_years = flag("Nur abgeschlossene Abrechnungszeiträume und beendete Verträge; ohne Angabe ja", default=True)
    contracts = texts("Nur diese Vertragsnummern; ohne Angabe alle", required=False, min_length=1, max_length=500)
    accept_missing = flag("Auch abrechnen, wenn Pflichtangaben fehlen", default=False)

    def validate_contracts(self, numbers: list[str]) -> list[int]:
        found = dict(Contract.objects.filter(number__in=numbers).values_list("number", "pk"))
        if unknown := sorted(set(numbers) - set(found)):
            raise serializers.ValidationError(f"Unbekannte Vertragsnummer: {german.listing(unknown)}.")
        return list(found.values())


class RunFilter(Paging):
    dry_run = flag("Nur Probeläufe, oder nur echte", source="dry", required=False)


def _full(run: BillRun) -> dict[str, object]:
    return {**vars(run), "progress": bill_runs.summary(run)}


class Runs(Endpoint):
    largest_body = 32 * 1024

    @operation("list_runs", "Abrechnungsläufe", RUNS_READ, {200: page_of(RunShape)}, query=RunFilter)
    def get(self, request: Request) -> Response:
        return self.listed(RunShape, BillRun.objects.defer("missing"))

    @operation(
        "start_run", "Lauf starten", RUNS_WRITE, {201: FullRunShape, 200: FullRunShape}, body=NewRunShape,
        headers=[KEY], description="Das Rechnungsdatum ist heute. Eine Wiederholung erhält denselben Lauf, mit 200.",
    )  # fmt: skip
    def post(self, request: Request) -> Response:
        if not re.fullmatch(r"[ -~]{1,100}", key := request.headers.get(KEY.name, "").strip()):
            cause = "Dieser Kopf muss den Lauf benennen, mit 1 bis 100 ASCII-Zeichen, etwa mit einer UUID."
            raise serializers.ValidationError({KEY.name: cause})
        run, new = start_once(key=key, by=self.token.owner, on=self.today, **valid(NewRunShape, request.data))
        return self.shown(FullRunShape, _full(run), 201 if new else 200)


class OneRun(Endpoint):
    @operation("get_run", "Ein Lauf mit seinem Stand", RUNS_READ, {200: FullRunShape})
    def get(self, request: Request, id: int) -> Response:
        return self.shown(FullRunShape, _full(get_object_or_404(BillRun, pk=id)))


class HoldShape(Shape):
    contract = text("Vertragsnummer", source="contract.number")
    from_ = Day(source="first_day", help_text="Erster Tag")
    to = Day(source="last_day", help_text="Letzter Tag")
    code = choice(HeldReason.choices, "Art des Grundes", source="hold")
    reason = text("Der Grund, in Worten")
    current = flag("Weder ein späterer echter Lauf noch eine Wiederholung hat diese Tage bearbeitet", source="standing")


class HoldFilter(Paging):
    code = choice(HeldReason.choices, "Art des Grundes", source="hold", required=False)
    current = flag("Nur die, die noch bestehen, oder nur die überholten", source="standing", required=False)


class Holds(Endpoint):
    @operation("list_holds", "Zurückgehaltene Verträge", RUNS_READ, {200: page_of(HoldShape)}, query=HoldFilter)
    def get(self, request: Request, id: int) -> Response:
        held = get_object_or_404(BillRun, pk=id).items.exclude(hold="")
        return self.listed(HoldShape, held.annotate(standing=UNRESOLVED).select_related("contract"))
