"""One search over names, addresses and numbers, and over the handbook."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.contrib import admin
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils.http import urlencode

from billing.customers.models import Contract, Customer, Mandate, RefundAccount, SupplyPoint
from billing.documents.models import Document
from billing.invoices.models import Bill, CreditNote, Offer, OneOffInvoice
from billing.metering.models import Meter
from core import german
from core.fields import grouped_iban
from portal.staff.handbook import searching
from portal.staff.parts import finding
from portal.staff.parts.base import admin_url, can
from portal.staff.parts.pages import page

SHOWN = 10
PASSAGES = 3


@dataclass(frozen=True)
class Kind:
    rows: QuerySet[Any]
    fields: tuple[str, ...]
    about: Callable[[Any], str]
    customer: Callable[[Any], Customer] | None = None


def _of_contract(row: Any) -> Customer:
    return row.contract.customer


def _customer(customer: Customer) -> str:
    return customer.address_line + (f", Mitglied {customer.member_number}" if customer.member_number else "")


def _contract(contract: Contract) -> str:
    return str(contract.supply_point) + (f", bis {german.day(contract.last_day)}" if contract.last_day else "")


def _invoices(model: type[Model]) -> Kind:
    rows = model._base_manager.select_related("contract__customer")
    return Kind(rows, ("number",), lambda row: f"vom {german.day(row.issued_on)}, Vertrag {row.contract}", _of_contract)


def _accounts(model: type[Model], *fields: str) -> Kind:
    rows = model._base_manager.select_related("customer")
    return Kind(rows, fields, lambda row: f"{row.holder}, {grouped_iban(row.iban)}", lambda row: row.customer)


def _kinds() -> list[Kind]:
    documents = Document.objects.select_related("contract__customer").defer("content")
    return [
        Kind(Customer.objects.all(), ("number", "member_number", "name"), _customer),
        Kind(Contract.objects.select_related("customer", "supply_point"), (), _contract, lambda row: row.customer),
        Kind(SupplyPoint.objects.select_related("network"), ("street",), lambda point: str(point.network)),
        Kind(Meter.objects.select_related("supply_point"), ("number",), lambda meter: str(meter.supply_point)),
        *map(_invoices, (Bill, OneOffInvoice, CreditNote, Offer)),
        Kind(documents, ("reference",), lambda row: f"{row.reference} vom {german.day(row.dated)}", _of_contract),
        _accounts(Mandate, "reference", "iban"),
        _accounts(RefundAccount, "iban"),
    ]


def _ids(request: HttpRequest, kind: Kind, text: str) -> list[int]:
    """Without fields of its own, a kind is searched as its list is, across tables."""
    model = kind.rows.model
    indexes, _ = finding.sources(model, kind.fields or ("number",))
    ids = [pk for source in indexes for pk in source.ids(text, SHOWN + 1)]
    if not kind.fields and len(ids) <= SHOWN:
        rows, _ = admin.site.get_model_admin(model).get_search_results(request, model.objects.all(), text)
        ids += rows.values_list("pk", flat=True)[: SHOWN + 1]
    return list(dict.fromkeys(ids))


def _in_handbook(text: str) -> dict[str, Any]:
    """Find the handbook's best sections. They must hold every word, so that a name or an address finds none."""
    hits = searching.search(text, all_words=True)
    return {"passages": hits[:PASSAGES], "more_passages": bool(hits[PASSAGES:])}


def search(request: HttpRequest) -> HttpResponse:
    text, groups = finding.cleaned(request.GET.get("suche", "")), []
    for kind in _kinds() if text else ():
        model = kind.rows.model
        if can(request, model) and (ids := _ids(request, kind, text)):
            rows = kind.rows.in_bulk(ids[:SHOWN])
            customer = kind.customer if can(request, Customer) else None
            hits = [
                (row, admin_url(row), kind.about(row), customer and customer(row))
                for pk in ids[:SHOWN]
                if (row := rows.get(pk))
            ]
            more = f"{admin_url(model, 'changelist')}?{urlencode({'q': text})}" if ids[SHOWN:] else ""
            groups.append({"title": model._meta.verbose_name_plural, "hits": hits, "more": more})
    return page(None, request, "staff/search.html", title="Suche", text=text, groups=groups, **_in_handbook(text))
