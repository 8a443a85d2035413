"""Credit notes."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.invoices.credits.letters import CREDIT_NOTE
from billing.invoices.models import CreditNote
from portal.api.fields import Day, Money, Paging, Shape, flag, text, whole
from portal.api.scopes import BILLS_READ
from portal.api.views.base import Endpoint, operation, page_of
from portal.api.views.prices import CalculationShape
from tariffs import quotes


class CreditShape(Shape):
    number = text("Nummer des Belegs")
    contract = text("Vertragsnummer", source="contract.number")
    kind = text("Art: goodwill (Preisnachlass) oder bonus (Rückvergütung)")
    title = text("Titel")
    date = Day(source="issued_on", help_text="Datum")
    from_ = Day(source="first_day", help_text="Erster Tag der Rechnungen")
    to = Day(source="last_day", help_text="Letzter Tag der Rechnungen")
    bills = serializers.SerializerMethodField(help_text="Die Nummern der Rechnungen, die der Beleg nennt")
    net = Money(help_text="Netto, zugunsten des Kunden")
    gross = Money(help_text="Brutto, zugunsten des Kunden")
    live = flag("Gültig, also nicht storniert")
    document = whole("Kennung des Dokuments", source="document_id")

    def get_bills(self, note: CreditNote) -> list[str]:
        return [row.bill.number for row in note.credited.all()]


class FullCreditShape(CreditShape):
    calculation = serializers.SerializerMethodField(help_text="Positionen und Umsatzsteuer")

    @extend_schema_field(CalculationShape)
    def get_calculation(self, note: CreditNote) -> Any:
        return CalculationShape(quotes.as_data(CREDIT_NOTE.read(note.document.content).calculation)).data


class CreditFilter(Paging):
    contract = text("Vertragsnummer", source="contract__number", required=False)
    customer = text("Kundennummer", source="contract__customer__number", required=False)
    since = Day(source="issued_on__gte", required=False, help_text="Frühestes Datum")
    until = Day(source="issued_on__lte", required=False, help_text="Spätestes Datum")
    live = flag("Nur gültige, oder nur stornierte", required=False)


def _notes() -> QuerySet[CreditNote]:
    return CreditNote.objects.select_related("contract").prefetch_related("credited__bill")


class Credits(Endpoint):
    @operation(
        "list_credits",
        "Preisnachlässe und Rückvergütungen",
        BILLS_READ,
        {200: page_of(CreditShape)},
        query=CreditFilter,
    )
    def get(self, request: Request) -> Response:
        return self.listed(CreditShape, self.own(_notes()))


class OneCredit(Endpoint):
    @operation("get_credit", "Ein Preisnachlass mit seinen Positionen", BILLS_READ, {200: FullCreditShape})
    def get(self, request: Request, number: str) -> Response:
        return self.shown(FullCreditShape, get_object_or_404(self.own(_notes()), number=number))
