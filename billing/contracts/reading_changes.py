"""Changes to stored readings, which stay out of billed time."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from django.db import transaction

from billing.invoices import billed
from billing.metering import readings
from billing.metering.models import Meter, Reading
from core.errors import Refusal


@transaction.atomic
def reject(chosen: Iterable[Reading]) -> int:
    """Reject all of the readings or, if one is billed, none. Returns how many changed."""
    wrong = list(chosen)
    billed.lock_supply_points({reading.meter.supply_point_id for reading in wrong})
    for reading in wrong:
        reading.refresh_from_db(fields=["status"])
        if fault := billed.removal_fault(reading):
            raise Refusal(f"{fault} Nichts wurde verworfen.")
    return readings.decide(wrong, accept=False)


@transaction.atomic
def record_rollover(meter: Meter, *, day: date, value: Decimal, digits: int | None = None, today: date) -> Reading:
    """Record the first reading after a rollover. A billed reading cannot be declared to be that one."""
    billed.lock_supply_points([meter.supply_point_id])
    for known in meter.readings.filter(day=day, opening=False, value=value, rolled_over=False):
        if time := billed.time_of(known):
            raise Refusal(time.stays)
    return readings.record_rollover(meter, day=day, value=value, digits=digits, today=today)
