"""The pages that need no login. They read published versions only."""

from datetime import date
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.text import slugify
from django.views.decorators.http import require_safe

from billing.customers.models import Network, Utility
from portal.public import printing
from portal.public.calculator import CalculatorForm
from portal.public.editions import Edition, editions
from tariffs.catalog import Catalog
from tariffs.models import SheetVersion


def _network(network_id: int) -> Network:
    return get_object_or_404(Network.objects.select_related("sheet"), pk=network_id)


def _editions(network: Network, today: date) -> list[Edition]:
    prices = Catalog()
    return editions(prices.sheet(network.sheet), prices, today)


def _starting(found: list[Edition], start: str) -> Edition:
    if edition := next((edition for edition in found if edition.start.isoformat() == start), None):
        return edition
    raise Http404


def _page(request: HttpRequest, network: Network, tab: str, **context: Any) -> HttpResponse:
    return render(request, f"public/{tab}.html", {"network": network, "tab": tab, **context})


@require_safe
def networks(request: HttpRequest) -> HttpResponse:
    return render(request, "public/networks.html", {"networks": Network.objects.all()})


@require_safe
def prices(request: HttpRequest, network_id: int, start: str = "") -> HttpResponse:
    """One edition: the one that starts on `start`, else today's, else the first to come."""
    network, today = _network(network_id), timezone.localdate()
    found = _editions(network, today)
    if not found and not start:
        return _page(request, network, "prices")
    edition = _starting(found, start) if start else next((e for e in found if today < e.period.end), found[-1])
    current = today in edition.period
    stale = edition.stale_on(today if current else edition.start)
    day = today if current and not stale else edition.start
    return _page(
        request, network, "prices", edition=edition, today=today, day=day, current=current, stale=stale,
        mixed=edition.mixed_prices(day), announced=[e for e in found if e.start > max(today, edition.start)],
    )  # fmt: skip


@require_safe
def history(request: HttpRequest, network_id: int) -> HttpResponse:
    network, today = _network(network_id), timezone.localdate()
    found = _editions(network, today)[::-1]
    return _page(request, network, "history", editions=found, today=today, withdrawn=_withdrawn(network))


def _withdrawn(network: Network) -> QuerySet[SheetVersion]:
    """Lists the versions that were taken back, each with whether another was published in its place."""
    rows = SheetVersion._base_manager.filter(sheet=network.sheet_id)
    in_its_place = rows.filter(replaces=OuterRef("pk"), published=True)
    gone = rows.filter(withdrawn_on__isnull=False).annotate(corrected=Exists(in_its_place))
    return gone.order_by("-withdrawn_on", "-valid_from")


@require_safe
def facts(request: HttpRequest, network_id: int) -> HttpResponse:
    network = _network(network_id)
    return _page(request, network, "facts", years=network.years.filter(year__lte=timezone.localdate().year))


@require_safe
def calculator(request: HttpRequest, network_id: int) -> HttpResponse:
    network, catalog = _network(network_id), Catalog()
    sheet = catalog.sheet(network.sheet)
    form = CalculatorForm(sheet, request.GET, timezone.localdate()) if sheet.versions else None
    return _page(request, network, "calculator", form=form, cost=form.cost(catalog) if form else None)


@require_safe
def pdf(request: HttpRequest, network_id: int, start: str) -> HttpResponse:
    network = _network(network_id)
    edition = _starting(_editions(network, timezone.localdate()), start)
    # Rendered without the request, so that nothing a visitor sends can make a new document.
    context = {"network": network, "edition": edition, "utility": Utility.objects.first(), "day": edition.start}
    html = render_to_string("public/sheet.html", {**context, "mixed": edition.mixed_prices(edition.start)})
    try:
        content = printing.cached_pdf(f"{network.pk}-{start}", html)
    except printing.RendererBusy as refusal:
        response = render(request, "public/busy.html", {**context, "reason": refusal}, status=503)
        response["Retry-After"] = "10"
        return response
    disposition = f'inline; filename="preisblatt-{slugify(network.name)}-{start}.pdf"'
    return HttpResponse(content, "application/pdf", headers={"Content-Disposition": disposition})
