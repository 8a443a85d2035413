from typing import Any

from django.core.paginator import Paginator
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from billing.customers.models import Contract, Utility
from billing.documents.archive import ensure_file
from billing.documents.letters import Sender, girocode
from billing.documents.models import INVOICE_KINDS
from billing.invoices.printing import bill_context
from portal.customer.access import login_of, own_contract, private
from portal.customer.standing import Standing, standings

CONTRACTS_PER_PAGE = 20
LETTERS_PER_PAGE = 30


def _standing(contract: Contract) -> Standing:
    return standings([contract], timezone.localdate())[0]


def _page(request: HttpRequest, name: str, standing: Standing, *, tab: str = "", **context: Any) -> HttpResponse:
    frame = {
        "standing": standing,
        "contract": standing.contract,
        "tab": tab or name,
        "has_others": login_of(request).contracts().exclude(pk=standing.contract.pk).exists(),
    }
    return render(request, f"customer/{name}.html", frame | context)


@private
def overview(request: HttpRequest) -> HttpResponse:
    """The start page: the one contract of a login, or the list of its contracts."""
    login = login_of(request)
    page = Paginator(login.contracts(), CONTRACTS_PER_PAGE).get_page(request.GET.get("seite"))
    if login.is_staff and not page.paginator.count:
        return redirect("admin:index")
    found = standings(list(page), timezone.localdate())
    if page.paginator.count == 1:
        return _contract_page(request, found[0])
    return render(request, "customer/contracts.html", {"page": page, "standings": found})


def _contract_page(request: HttpRequest, standing: Standing) -> HttpResponse:
    code = ""
    if standing.to_pay and not standing.mandate and (utility := Utility.objects.first()):
        code = girocode(Sender.model_validate(utility), standing.to_pay, standing.purpose)
    return _page(request, "overview", standing, girocode=code)


@own_contract
def contract_overview(request: HttpRequest, contract: Contract) -> HttpResponse:
    return _contract_page(request, _standing(contract))


@own_contract
def bills(request: HttpRequest, contract: Contract) -> HttpResponse:
    return _page(request, "bills", _standing(contract))


@own_contract
def bill(request: HttpRequest, contract: Contract, bill_id: int) -> HttpResponse:
    standing = _standing(contract)
    state = next((state for state in standing.bills if state.bill.pk == bill_id), None)
    if not state:
        raise Http404
    return _page(request, "bill", standing, tab="bills", state=state, **bill_context(state.bill.document.content))


@own_contract
def instalments(request: HttpRequest, contract: Contract) -> HttpResponse:
    return _page(request, "instalments", _standing(contract))


@own_contract
def letters(request: HttpRequest, contract: Contract) -> HttpResponse:
    page = Paginator(contract.documents.defer("content"), LETTERS_PER_PAGE).get_page(request.GET.get("seite"))
    return _page(request, "letters", _standing(contract), documents=page, page=page)


@own_contract
def pdf(request: HttpRequest, contract: Contract, document_id: int) -> FileResponse:
    document = ensure_file(get_object_or_404(contract.documents, pk=document_id))
    return FileResponse(document.file.open("rb"), as_attachment=True, filename=document.filename)


@own_contract
def xml(request: HttpRequest, contract: Contract, document_id: int) -> FileResponse:
    document = ensure_file(get_object_or_404(contract.documents, pk=document_id, kind__in=INVOICE_KINDS))
    return FileResponse(document.xml.open("rb"), as_attachment=True, filename=document.xml_filename)
