"""Answers price requests from the published sheets."""

from typing import Any

from pydantic import ValidationError

from core import validation
from core.errors import Refusal
from tariffs import catalog
from tariffs.engine.fees import FeeRequest, price_fees
from tariffs.engine.lines import Calculation, Line
from tariffs.engine.requests import SupplyRequest, quote_supply


def quote(raw: Any, prices: catalog.Catalog, state: str) -> Calculation:
    """A request with `on` is for one-off items; `state` gives their holidays."""
    kind = FeeRequest if isinstance(raw, dict) and "on" in raw else SupplyRequest
    try:
        request = kind.model_validate(raw)
    except ValidationError as error:
        raise Refusal(f"Ungültige Anfrage: {'; '.join(validation.faults(error, kind))}.") from None
    sheet = prices.sheet(catalog.find_sheet(request.sheet))
    if isinstance(request, FeeRequest):
        return price_fees(sheet, request.items, request.on, prices.vat, state)
    return quote_supply(sheet, request, prices.vat, prices.profile())


def as_data(calculation: Calculation) -> dict[str, Any]:
    """A calculation as commands and the API give it."""
    return {
        "net": calculation.net,
        "vat": {str(part.rate): part.vat for part in calculation.vat},
        "rounding": calculation.rounding,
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
