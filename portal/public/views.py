from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone
from django.views.decorators.http import require_safe

from billing.customers.models import Network
from portal.public.calculator import CalculatorForm
from tariffs.catalog import Catalog


@require_safe
def calculator(request: HttpRequest, network_id: int) -> HttpResponse:
    network, prices = get_object_or_404(Network, pk=network_id), Catalog()
    sheet = prices.sheet(network.sheet)
    form = CalculatorForm(sheet, request.GET, timezone.localdate()) if sheet.versions else None
    return render(
        request, "public/calculator.html", {"network": network, "form": form, "cost": form and form.cost(prices)}
    )
