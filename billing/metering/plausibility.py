"""What a register can have done between two readings."""

from collections.abc import Iterable
from decimal import Decimal

from billing.customers.models import Contract
from billing.metering.models import Meter
from core.periods import Period


def advance(meter: Meter, before: Decimal, after: Decimal, *, rolled_over: bool = False) -> Decimal:
    """How far the display moved; negative if it fell.

    A fall from the display's top quarter to its bottom quarter is a rollover; any other needs staff to say so.
    """
    if after < before and meter.digits:
        full = Decimal(10) ** meter.digits
        if rolled_over or (before >= full * 3 / 4 and after <= full / 4):
            return after + full - before
    return after - before


def deliverable_kwh(contracts: Iterable[Contract], period: Period) -> Decimal | None:
    """What the agreed kW yield at full load around the clock; None where some day has no kW."""
    contracts = list(contracts)
    cuts = [day for c in contracts for day in (c.period.start, c.period.end, *(t.valid_from for t in c.terms.all()))]
    kwh = Decimal(0)
    for part in period.split(cuts):
        terms = next((c.terms_on(part.start) for c in contracts if part.start in c.period), None)
        if not terms or not terms.kw:
            return None
        kwh += terms.kw * 24 * part.days
    return kwh
