"""The overview, bills and postbox. `figures` has consumption, statement and prices."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from billing import ledger
from billing.customers.models import Contract, Utility
from billing.documents import kinds
from billing.documents.letters import Sender, girocode
from billing.dunning import deferrals, disconnection_rules
from billing.invoices.bills.explanation import explain_lines, year_on_year
from billing.invoices.bills.forecast import (
    AllBilled,
    NoForecast,
    TooFewReadings,
    forecast_of,
    load_for_forecast,
)
from billing.invoices.bills.inputs import Dossier
from billing.invoices.bills.letter import BILL
from billing.invoices.models import Bill, OneOffInvoice
from billing.ledger import InstalmentState, Standing
from portal.customer import charts, postbox, wording
from portal.customer.access import login_of, own_contract, private
from portal.customer.invoice_rows import invoice_rows, state_of
from portal.jobs.rendering import with_file

CONTRACTS_PER_PAGE = 20
LETTERS_PER_PAGE = 30
_SEARCHED = (
    "number", "customer__number", "customer__name", "supply_point__street", "supply_point__postcode",
    "supply_point__town", "supply_point__label",
)  # fmt: skip
_FILTERS = {"": "Alle", "laufend": "Laufend", "beendet": "Beendet", "post": "Neue Post"}


def _standing(contract: Contract, since: date = date.max) -> Standing:
    today = timezone.localdate()
    return ledger.standing_of(ledger.read_one(contract, today, since=since), today)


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
        return _contract_page(request, first[0], has_others=False)
    search, shown = request.GET.get("suche", "").replace("\0", "").strip()[:100], request.GET.get("nur", "")
    contracts = login.contracts().annotate(has_post=Exists(postbox.unread(login, OuterRef("pk"))))
    ended = Q(last_day__lt=today)
    wanted = {"laufend": ~ended, "beendet": ended, "post": Q(has_post=True)}.get(shown, Q())
    page = Paginator(_matching(contracts.filter(wanted), search), CONTRACTS_PER_PAGE).get_page(request.GET.get("seite"))
    standings = ledger.standings(ledger.read([contract.pk for contract in page], today).values(), today)
    rows = [(standings[c.pk], ledger.next_instalment(standings[c.pk]), c.has_post) for c in page]
    context = {"page": page, "rows": rows, "has_contracts": bool(first), "search": search, "filters": _FILTERS}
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


def _contract_page(request: HttpRequest, contract: Contract, **context: Any) -> HttpResponse:
    today = timezone.localdate()
    utility = Utility.objects.select_related("look").first()
    (dossier,) = load_for_forecast([contract.pk], today)
    standing = ledger.standing_of(dossier.account, today)
    context |= _forecast(dossier, utility, today) if utility else {}  # Before later instalments use up an overpayment.
    sender = Sender.model_validate(utility) if utility else None
    context |= _disconnection(standing, utility) if utility and standing.overdue else {}
    context |= {
        "utility": utility,
        "demands": [(one, sender and girocode(sender, one.amount, one.purpose)) for one in standing.demands],
        "may_ask_for_parts": any(claim.is_principal for claim in deferrals.arrears(standing)),
        "next_instalment": ledger.next_instalment(standing),
        "latest_bill": state_of(dossier.bills[-1], standing) if dossier.bills else None,
        "bill_cancelled": not dossier.bills and contract.bills.exists(),
    }
    return _page(request, "overview", standing, **context)


def _disconnection(standing: Standing, utility: Utility) -> dict[str, Any]:
    """Returns the running case, if what it rests on is still owed."""
    case = standing.contract.disconnections.filter(ended_on=None).select_related("threat").first()
    if not case or not (arrears := disconnection_rules.arrears(standing, case)).principal:
        return {}
    earliest = disconnection_rules.earliest_day(case, utility.state) or case.earliest_on
    return {"disconnection": case, "arrears": arrears.amount, "earliest_cut": earliest}


def _forecast(dossier: Dossier, utility: Utility, today: date) -> dict[str, Any]:
    try:
        found = forecast_of(dossier, utility, today)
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
    return _contract_page(request, contract)


@own_contract
def bills(request: HttpRequest, contract: Contract) -> HttpResponse:
    # The invoices are read first, so that none is newer than the account and passes for paid.
    invoices: list[Bill | OneOffInvoice] = [
        *contract.bills.select_related("document").defer("document__content"),
        *contract.one_offs.select_related("document").defer("document__content"),
    ]
    standing = _standing(contract)
    page = Paginator(invoice_rows(standing, invoices), LETTERS_PER_PAGE).get_page(request.GET.get("seite"))
    return _page(request, "bills", standing, page=page)


@own_contract
def bill(request: HttpRequest, contract: Contract, bill_id: int) -> HttpResponse:
    found = get_object_or_404(contract.bills.select_related("document"), pk=bill_id)
    standing = _standing(contract)
    postbox.mark_read(login_of(request), [found.document_id])
    compared = year_on_year(found)
    context = BILL.template_context(found.document.content)
    return _page(
        request, "bill", standing, tab="bills", state=state_of(found, standing), explained=explain_lines(found),
        compared=compared, reasons=wording.reasons(compared) if compared else [], **context,
    )  # fmt: skip


@own_contract
def instalments(request: HttpRequest, contract: Contract) -> HttpResponse:
    standing = _standing(contract, since=ledger.BEGINNING)
    found = ledger.instalments_of(standing, ledger.BEGINNING)
    due = [one for one in found if one.due_on <= standing.on and one.open]
    coming = [one for one in found if one.due_on > standing.on and one.state != InstalmentState.CLOSED]
    past = [one for one in reversed(found) if one not in due and one not in coming]
    return _page(request, "instalments", standing, due=due, coming=coming, past=past)


@own_contract
def letters(request: HttpRequest, contract: Contract) -> HttpResponse:
    login = login_of(request)
    if request.method == "POST":
        postbox.mark_read(login, postbox.unread(login, contract.pk).values_list("pk", flat=True))
        messages.success(request, "Alle Briefe sind als gelesen markiert.")
        return redirect("customer:letters", contract.pk)
    documents = contract.documents.select_related("bill").defer("content").annotate(unread=postbox.is_unread(login))
    documents = documents.annotate(outdated=postbox.is_outdated())
    page = Paginator(documents, LETTERS_PER_PAGE).get_page(request.GET.get("seite"))
    return render(request, "customer/letters.html", {"contract": contract, "tab": "letters", "page": page})


@own_contract
def pdf(request: HttpRequest, contract: Contract, document_id: int) -> FileResponse | HttpResponse:
    try:
        document = with_file(get_object_or_404(contract.documents, pk=document_id))
    except kinds.UnknownKind:
        messages.error(request, "Dieser Brief lässt sich zurzeit nicht öffnen. Bitte wenden Sie sich an uns.")
        return redirect("customer:letters", contract.pk)
    postbox.mark_read(login_of(request), [document.pk])
    return FileResponse(document.file.open("rb"), as_attachment=True, filename=document.filename)


@own_contract
def xml(request: HttpRequest, contract: Contract, document_id: int) -> FileResponse:
    document = with_file(get_object_or_404(contract.documents, pk=document_id, kind__in=kinds.invoice_keys()))
    postbox.mark_read(login_of(request), [document.pk])
    return FileResponse(document.xml.open("rb"), as_attachment=True, filename=document.xml_filename)
