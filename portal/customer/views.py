"""The overview, bills and postbox. `figures` has consumption, statement and prices."""

from decimal import Decimal
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from billing.customers.models import Contract, Utility
from billing.documents import kinds
from billing.documents.archive import ensure_file
from billing.documents.letters import Sender, girocode
from billing.invoices.bills.explanation import explain_lines, year_on_year
from billing.invoices.bills.forecast import AllBilled, NoForecast, TooFewReadings, forecast_bill
from billing.invoices.bills.letter import BILL
from portal.customer import charts, postbox, wording
from portal.customer.access import login_of, own_contract, private
from portal.customer.standing import Standing, standing_of, standings

CONTRACTS_PER_PAGE = 20
LETTERS_PER_PAGE = 30
_SEARCHED = (
    "number", "customer__number", "customer__name", "supply_point__street", "supply_point__postcode",
    "supply_point__town", "supply_point__label",
)  # fmt: skip
_FILTERS = {"": "Alle", "laufend": "Laufend", "beendet": "Beendet", "post": "Neue Post"}


def _standing(contract: Contract) -> Standing:
    return standing_of(contract, timezone.localdate())


def _page(request: HttpRequest, name: str, standing: Standing, **context: Any) -> HttpResponse:
    frame = {"standing": standing, "contract": standing.contract, "tab": name}
    return render(request, f"customer/{name}.html", frame | context)


@private
def overview(request: HttpRequest) -> HttpResponse:
    """The start page: the one contract of a login, or the list of its contracts."""
    login, today = login_of(request), timezone.localdate()
    first = list(login.contracts()[:2])
    if login.is_staff and not first:
        return redirect("admin:index")
    if len(first) == 1:
        return _contract_page(request, _standing(first[0]))
    search, shown = request.GET.get("suche", "").replace("\0", "").strip()[:100], request.GET.get("nur", "")
    contracts = login.contracts().annotate(has_post=Exists(postbox.unread(login, OuterRef("pk"))))
    ended = Q(last_day__lt=today)
    wanted = {"laufend": ~ended, "beendet": ended, "post": Q(has_post=True)}.get(shown, Q())
    page = Paginator(_matching(contracts.filter(wanted), search), CONTRACTS_PER_PAGE).get_page(request.GET.get("seite"))
    rows = zip(standings(list(page), today), (contract.has_post for contract in page), strict=True)
    context = {"page": page, "rows": list(rows), "has_contracts": bool(first), "search": search, "filters": _FILTERS}
    return render(request, "customer/contracts.html", context | {"shown": shown if shown in _FILTERS else ""})


def _matching(contracts: QuerySet[Any], search: str) -> QuerySet[Any]:
    """Every word must occur somewhere. A house number counts only in full."""
    for word in search.replace(",", " ").split()[:8]:
        found = Q(supply_point__house_number__iexact=word)
        for field in _SEARCHED if len(word) > 2 or not word.isdecimal() else ["supply_point__label"]:
            # SQLite folds the case of ASCII letters only.
            found |= Q(**{f"{field}__icontains": word}) | Q(**{f"{field}__icontains": word.capitalize()})
        contracts = contracts.filter(found)
    return contracts


def _contract_page(request: HttpRequest, standing: Standing) -> HttpResponse:
    code = ""
    if standing.to_pay and not standing.mandate and (utility := Utility.objects.first()):
        code = girocode(Sender.model_validate(utility), standing.to_pay, standing.purpose)
    return _page(request, "overview", standing, girocode=code, **_forecast(standing))


def _forecast(standing: Standing) -> dict[str, Any]:
    try:
        found = forecast_bill(standing.contract, on=standing.today)
    except AllBilled:
        return {}
    except NoForecast as refusal:
        return {"no_forecast": str(refusal), "wants_reading": isinstance(refusal, TooFewReadings)}
    whole = max(found.gross, found.instalments)
    covered = [("measured", found.paid), ("apportioned", found.to_come)]
    return {
        "forecast": found,
        "cost_bar": charts.strip([("cost", found.gross)], whole),
        "instalment_bar": charts.strip(covered, whole),
        "nearly_even": abs(found.balance) < Decimal(1),
    }


@own_contract
def contract_overview(request: HttpRequest, contract: Contract) -> HttpResponse:
    return _contract_page(request, _standing(contract))


@own_contract
def bills(request: HttpRequest, contract: Contract) -> HttpResponse:
    standing = _standing(contract)
    page = Paginator(standing.invoices(), LETTERS_PER_PAGE).get_page(request.GET.get("seite"))
    return _page(request, "bills", standing, page=page)


@own_contract
def bill(request: HttpRequest, contract: Contract, bill_id: int) -> HttpResponse:
    standing = _standing(contract)
    state = next((state for state in standing.bills if state.bill.pk == bill_id), None)
    if not state:
        raise Http404
    postbox.mark_read(login_of(request), [state.bill.document_id])
    compared = year_on_year(state.bill)
    return _page(
        request, "bill", standing, tab="bills", state=state, explained=explain_lines(state.bill), compared=compared,
        reasons=wording.reasons(compared) if compared else [], **BILL.template_context(state.bill.document.content),
    )  # fmt: skip


@own_contract
def instalments(request: HttpRequest, contract: Contract) -> HttpResponse:
    return _page(request, "instalments", _standing(contract))


@own_contract
def letters(request: HttpRequest, contract: Contract) -> HttpResponse:
    login = login_of(request)
    if request.method == "POST":
        postbox.mark_read(login, postbox.unread(login, contract.pk).values_list("pk", flat=True))
        messages.success(request, "Alle Briefe sind als gelesen markiert.")
        return redirect("customer:letters", contract.pk)
    documents = contract.documents.select_related("bill").defer("content").annotate(unread=postbox.is_unread(login))
    page = Paginator(documents, LETTERS_PER_PAGE).get_page(request.GET.get("seite"))
    return render(request, "customer/letters.html", {"contract": contract, "tab": "letters", "page": page})


@own_contract
def pdf(request: HttpRequest, contract: Contract, document_id: int) -> FileResponse | HttpResponse:
    try:
        document = ensure_file(get_object_or_404(contract.documents, pk=document_id))
    except kinds.UnknownKind:
        messages.error(request, "Dieser Brief lässt sich zurzeit nicht öffnen. Bitte wenden Sie sich an uns.")
        return redirect("customer:letters", contract.pk)
    postbox.mark_read(login_of(request), [document.pk])
    return FileResponse(document.file.open("rb"), as_attachment=True, filename=document.filename)


@own_contract
def xml(request: HttpRequest, contract: Contract, document_id: int) -> FileResponse:
    document = ensure_file(get_object_or_404(contract.documents, pk=document_id, kind__in=kinds.invoice_keys()))
    postbox.mark_read(login_of(request), [document.pk])
    return FileResponse(document.xml.open("rb"), as_attachment=True, filename=document.xml_filename)
