"""Pricing: plain functions over frozen values. No Django, no clock, no I/O.

The names in `__all__` are public (`docs/public-surface.md`); the modules behind them are private.
"""

from core.errors import Faults, Refusal
from core.periods import Period
from tariffs.engine.adjusting import adjusted, successor
from tariffs.engine.check import Finding
from tariffs.engine.check import check as check_version
from tariffs.engine.consumption import Point, Track
from tariffs.engine.errors import CannotPrice
from tariffs.engine.indices import Index, Value
from tariffs.engine.lines import Calculation, Line, VatSum
from tariffs.engine.pricing import price_supply
from tariffs.engine.requests import SupplyRequest, quote_supply
from tariffs.engine.sheet import Sheet, Version
from tariffs.engine.supply import Agreed, Installed, Option, Peak, Supply, Terms
from tariffs.engine.vat import VatChange, VatTable

__all__ = [
    "Agreed", "Calculation", "CannotPrice", "Faults", "Finding", "Index", "Installed", "Line", "Option", "Peak",
    "Period", "Point", "Refusal", "Sheet", "Supply", "SupplyRequest", "Terms", "Track", "Value", "VatChange", "VatSum",
    "VatTable", "Version", "adjusted", "check_version", "price_supply", "quote_supply", "successor",
]  # fmt: skip
