"""Answers price requests from the published sheets."""

from typing import Any

from pydantic import ValidationError

from core import validation
from core.errors import Refusal
from tariffs import catalog
from tariffs.engine.lines import Calculation, Line
from tariffs.engine.requests import SupplyRequest, quote_supply


def quote(raw: Any, prices: catalog.Catalog) -> Calculation:
    try:
        request = SupplyRequest.model_validate(raw)
    except ValidationError as error:
        raise Refusal(f"Ungültige Anfrage: {'; '.join(validation.faults(error, SupplyRequest))}.") from None
    return quote_supply(prices.sheet(catalog.find_sheet(request.sheet)), request, prices.vat, prices.profile())


def as_data(calculation: Calculation) -> dict[str, Any]:
    """A calculation as commands print it."""
    return {
        "net": calculation.net,
        "vat": {str(part.rate): part.vat for part in calculation.vat},
        "gross": calculation.gross,
        "lines": [_line(line) for line in calculation.lines],
    }


def _line(line: Line) -> dict[str, Any]:
    return {
        "code": line.code,
        "name": line.name,
        "tier": line.tier,
        "from": line.period.start,
        "to": line.period.last_day,
        "quantity": line.quantity,
        "price": line.price,
        "unit": line.unit,
        "share": str(line.share) if line.share else None,
        "working": line.working,
        "origin": line.origin,
        "vat_rate": line.vat_rate,
        "net": line.net,
    }
