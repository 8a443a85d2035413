"""Bills, and the documents that they and all other letters are."""

from typing import Any

from django.http import FileResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.reverse import reverse

from billing.documents import kinds
from billing.documents.models import Document
from billing.invoices.models import Bill
from portal.api.fields import Day, Money, Paging, Quantity, Shape, flag, text, whole
from portal.api.scopes import BILLS_READ, DOCUMENTS_READ
from portal.api.views.base import Endpoint, operation, page_of
from portal.api.views.prices import CalculationShape
from portal.jobs.rendering import with_file
from tariffs import quotes


class BillShape(Shape):
    number = text("Rechnungsnummer")
    contract = text("Vertragsnummer", source="contract.number")
    date = Day(source="issued_on", help_text="Rechnungsdatum")
    from_ = Day(source="first_day", help_text="Erster Tag")
    to = Day(source="last_day", help_text="Letzter Tag")
    kwh = Quantity(help_text="Verbrauch in kWh")
    net = Money(help_text="Netto")
    gross = Money(help_text="Brutto")
    paid = Money(help_text="Die Abschläge, die die Rechnung anrechnet")
    balance = Money(help_text="Brutto abzüglich dieser Abschläge; spätere Zahlungen ändern es nicht")
    due = Day(source="due_on", help_text="Fällig am")
    next_instalment = Money(allow_null=True, help_text="Neuer Abschlag")
    live = flag("Gültig, also nicht storniert")
    document = whole("Kennung des Dokuments", source="document_id")


class FullBillShape(BillShape):
    calculation = serializers.SerializerMethodField(help_text="Positionen und Umsatzsteuer")

    @extend_schema_field(CalculationShape)
    def get_calculation(self, bill: Bill) -> Any:
        return CalculationShape(quotes.as_data(bill.snapshot.calculation)).data


class BillFilter(Paging):
    contract = text("Vertragsnummer", source="contract__number", required=False)
    customer = text("Kundennummer", source="contract__customer__number", required=False)
    since = Day(source="issued_on__gte", required=False, help_text="Frühestes Rechnungsdatum")
    until = Day(source="issued_on__lte", required=False, help_text="Spätestes Rechnungsdatum")
    live = flag("Nur gültige, oder nur stornierte", required=False)
    run = whole("Kennung des Laufs", required=False, min_value=0, max_value=10**18)


class Bills(Endpoint):
    @operation("list_bills", "Rechnungen", BILLS_READ, {200: page_of(BillShape)}, query=BillFilter)
    def get(self, request: Request) -> Response:
        return self.listed(BillShape, self.own(Bill.objects.select_related("contract")))


class OneBill(Endpoint):
    @operation("get_bill", "Eine Rechnung mit ihren Positionen", BILLS_READ, {200: FullBillShape})
    def get(self, request: Request, number: str) -> Response:
        bills = self.own(Bill.objects.select_related("contract", "document"))
        return self.shown(FullBillShape, get_object_or_404(bills, number=number))


class DocumentShape(Shape):
    id = whole("Kennung des Dokuments")
    contract = text("Vertragsnummer", source="contract.number")
    kind = text("Art: " + ", ".join(f"{kind.key} ({kind.name})" for kind in kinds.declared().values()))
    title = text("Titel")
    number = text("Die Nummer auf dem Brief", source="reference")
    date = Day(source="dated", help_text="Datum")
    pdf = serializers.SerializerMethodField(help_text="Adresse des PDF")
    xml = serializers.SerializerMethodField(help_text="Adresse der E-Rechnung, nur bei Rechnungen")

    def get_pdf(self, document: Document) -> str:
        return reverse("api:pdf", [document.pk], request=self.context["request"])

    def get_xml(self, document: Document) -> str | None:
        return reverse("api:xml", [document.pk], request=self.context["request"]) if document.is_invoice else None


class DocumentFilter(Paging):
    contract = text("Vertragsnummer", source="contract__number", required=False)
    customer = text("Kundennummer", source="contract__customer__number", required=False)
    since = Day(source="dated__gte", required=False, help_text="Frühestes Datum")
    until = Day(source="dated__lte", required=False, help_text="Spätestes Datum")
    kind = text("Art", required=False)


class Documents(Endpoint):
    @operation("list_documents", "Dokumente", DOCUMENTS_READ, {200: page_of(DocumentShape)}, query=DocumentFilter)
    def get(self, request: Request) -> Response:
        return self.listed(DocumentShape, self.own(Document.objects.select_related("contract").defer("content")))


class Pdf(Endpoint):
    @operation("get_pdf", "Ein Dokument als PDF", DOCUMENTS_READ, {(200, "application/pdf"): OpenApiTypes.BINARY})
    def get(self, request: Request, id: int) -> FileResponse:
        document = with_file(get_object_or_404(self.own(Document.objects.all()), pk=id))
        return FileResponse(document.file.open("rb"), as_attachment=True, filename=document.filename)


class Xml(Endpoint):
    @operation("get_xml", "Eine E-Rechnung als XML", DOCUMENTS_READ, {(200, "application/xml"): OpenApiTypes.BINARY})
    def get(self, request: Request, id: int) -> FileResponse:
        document = with_file(get_object_or_404(self.own(Document.objects.filter(kind__in=kinds.invoice_keys())), pk=id))
        file = document.xml.open("rb")
        return FileResponse(file, as_attachment=True, filename=document.xml_filename, content_type="application/xml")
