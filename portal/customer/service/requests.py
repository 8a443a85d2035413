"""What customers ask for, and what has become of it."""

from collections.abc import Callable
from typing import Any

from django import forms as plain
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone

from billing.contracts.notice import next_deadline
from billing.customers.models import Contract
from billing.dunning import deferrals
from billing.pricechanges.notices import may_object
from billing.service import debiting, instalments, paying_in_parts, requests, wishes
from billing.service.models import Request
from core.money import total
from core.periods import add_months
from portal.customer.access import own_contract
from portal.customer.service import forms
from portal.customer.service.pages import done, filed, form_page, page, posted

PER_PAGE = 20


@own_contract
def service(request: HttpRequest, contract: Contract) -> HttpResponse:
    today = timezone.localdate()
    asked = Paginator(contract.requests.select_related("bill", "version"), PER_PAGE).get_page(request.GET.get("seite"))
    return page(
        request, contract, "service", page=asked, plan=contract.plans.last(), terms=contract.terms_on(today),
        mandate=debiting.current_mandate(contract, today), bill=contract.bills.filter(live=True).first(),
        has_instalments=not instalments.obstacle(contract, today), running=today < contract.period.end,
        arrears=total(claim.open for claim in paying_in_parts.arrears(contract, today)),
    )  # fmt: skip


@own_contract
def detail(request: HttpRequest, contract: Contract, request_id: int) -> HttpResponse:
    """Its form withdraws the request."""
    wish = get_object_or_404(contract.requests, pk=request_id)

    def perform(data: dict[str, Any]) -> HttpResponse:
        requests.withdraw(wish, on=timezone.localdate())
        return done(request, contract, f"Die {wish} ist zurückgezogen.")

    return form_page(request, contract, "request", plain.Form(posted(request)), perform, wish=wish)


def _filing(
    request: HttpRequest, contract: Contract, operation: Callable[..., Request], **given: Any
) -> Callable[[dict[str, Any]], HttpResponse]:
    return lambda data: filed(
        request, operation(contract, **given, **data, on=timezone.localdate(), by=request.user.pk)
    )


@own_contract
def report_move(request: HttpRequest, contract: Contract) -> HttpResponse:
    return form_page(
        request, contract, "move", forms.MoveForm(posted(request)), _filing(request, contract, wishes.report_move),
        deadline=next_deadline(contract, timezone.localdate()), obstacle=wishes.move_obstacle(contract),
    )  # fmt: skip


@own_contract
def change_capacity(request: HttpRequest, contract: Contract) -> HttpResponse:
    today = timezone.localdate()
    days = wishes.capacity_days(contract, today)
    return form_page(
        request, contract, "capacity", forms.CapacityForm(posted(request), days=days),
        _filing(request, contract, wishes.ask_for_capacity), terms=contract.terms_on(max(today, contract.first_day)),
        obstacle="" if days else "Für diesen Vertrag lässt sich die Leistung zurzeit nicht ändern.",
    )  # fmt: skip


@own_contract
def pay_in_parts(request: HttpRequest, contract: Contract) -> HttpResponse:
    today = timezone.localdate()
    claims = paying_in_parts.arrears(contract, today)
    return form_page(
        request,
        contract,
        "parts",
        forms.PartsForm(posted(request), initial={"first_due": add_months(today, 1)}),
        _filing(request, contract, paying_in_parts.ask),
        claims=claims,
        arrears=total(claim.open for claim in claims),
        rate=deferrals.sheet_rate(contract, today),
        obstacle="" if claims else paying_in_parts.NO_ARREARS,
    )


@own_contract
def object_to_bill(request: HttpRequest, contract: Contract, bill_id: int) -> HttpResponse:
    bill = get_object_or_404(contract.bills, pk=bill_id)
    return form_page(
        request, contract, "bill_objection", forms.BillObjectionForm(posted(request)),
        _filing(request, contract, wishes.object_to_bill, bill=bill), bill=bill,
        obstacle="" if bill.live else "Diese Rechnung ist storniert und gilt nicht mehr.",
    )  # fmt: skip


@own_contract
def object_to_prices(request: HttpRequest, contract: Contract) -> HttpResponse:
    today = timezone.localdate()
    versions = wishes.price_changes(contract, today)
    return form_page(
        request, contract, "price_objection", forms.PriceObjectionForm(posted(request), versions=versions),
        _filing(request, contract, wishes.object_to_prices),
        in_time=[one.valid_from for one in versions if may_object(one.value) and today <= one.valid_from],
        obstacle="" if versions else "Für Ihren Vertrag gibt es keine Preisänderung, der Sie widersprechen könnten.",
    )  # fmt: skip
