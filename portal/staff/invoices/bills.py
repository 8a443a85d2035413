"""Issued bills and other letters. Nothing here can change them."""

from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone

from billing.documents import kinds
from billing.documents.dispatch import departures
from billing.documents.models import Document
from billing.invoices.models import Bill
from core import german
from portal.jobs.rendering import with_file
from portal.staff.parts.base import ContractRowsAdmin, ReadOnlyAdmin, admin_url, link, route
from portal.staff.parts.pages import page


@admin.register(Bill)
class BillAdmin(ContractRowsAdmin):
    list_display = (
        "number",
        "contract",
        "customer",
        "first_day",
        "last_day",
        "issued_on",
        "gross",
        "saldo",
        "live",
        "pdf",
    )
    list_filter = ("live", "contract__sheet")
    search_fields = ("number", "contract__number", "contract__customer__number", "contract__customer__name")
    date_hierarchy = "issued_on"

    @admin.display(description="Saldo")
    def saldo(self, bill: Bill) -> str:
        return german.euro(bill.balance)

    @admin.display(description="PDF")
    def pdf(self, bill: Bill) -> str:
        return link(admin_url(Document(pk=bill.document_id)), "öffnen")

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        bill = self.permitted_object(request, object_id)
        own = bill.contract.bills.order_by("first_day")
        if bill.live:
            related = own.filter(number__in=[old.number for old in bill.snapshot.replaces])
        else:
            related = own.filter(live=True, first_day__lte=bill.last_day, last_day__gte=bill.first_day)
        letter = departures.of_ids([bill.document_id], timezone.localdate()).get(bill.document_id)
        shown = {"bill": bill, "snapshot": bill.snapshot, "related": related, "departure": letter}
        return page(self, request, "staff/bill.html", title=f"Rechnung {bill}", **shown)


class KindFilter(admin.SimpleListFilter):
    title = "Art"
    parameter_name = "kind"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [(kind.key, kind.name) for kind in kinds.declared().values()]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Document]) -> QuerySet[Document]:
        return queryset.filter(kind=self.value()) if self.value() else queryset


@admin.register(Document)
class DocumentAdmin(ReadOnlyAdmin):
    list_display = ("reference", "title", "contract", "dated", "e_invoice")
    list_filter = (KindFilter,)
    list_select_related = ("contract",)
    search_fields = ("reference", "title", "contract__number", "contract__customer__name")
    date_hierarchy = "dated"

    @admin.display(description="E-Rechnung")
    def e_invoice(self, document: Document) -> str:
        return link(reverse("admin:documents_document_xml", args=[document.pk]), "XML") if document.is_invoice else ""

    @route("<int:object_id>/xml/", "documents_document_xml")
    def xml_view(self, request: HttpRequest, object_id: int) -> FileResponse:
        document = self.permitted_object(request, str(object_id))
        if not document.is_invoice:
            raise Http404
        return FileResponse(with_file(document).xml.open("rb"), as_attachment=True, filename=document.xml_filename)

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> Any:
        try:
            document = with_file(self.permitted_object(request, object_id))
        except kinds.UnknownKind as unknown:
            messages.error(request, str(unknown))
            return redirect("admin:documents_document_changelist")
        return FileResponse(document.file.open("rb"), filename=document.filename)
