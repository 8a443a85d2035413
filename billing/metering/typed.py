"""Reads a register that is typed into a form as 57.307, which is 57307 on one meter and 57,307 on another."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms

from billing.metering import readings
from billing.metering.models import Meter, Reading
from core.fields import typed_in

FINE_STEP_KWH = 100
"""A display that counts in smaller steps than this has no three decimals."""
MAX_GROWTH = 10
"""A register that would have grown more than tenfold is rather a slip in the decimals."""


def read_as_register(field: Any, subject: Callable[..., tuple[Meter | None, date | None]]) -> None:
    """Lets a `NumberField` go by the meter and the day that `subject` returns when the form is validated."""

    def choose(small: Decimal, large: Decimal) -> Decimal | None:
        meter, day = subject()
        return meant(meter, day, small, large) if meter else None

    field.choose = choose


def typed_meter(form: forms.BaseForm) -> Meter | None:
    """Returns the display of the meter that is being entered in the form, or None if its unit or factor is faulty."""
    display = {name: typed_in(form, name) for name in ("unit", "factor", "digits")}
    return Meter(**display) if display["unit"] and display["factor"] else None


def meant(meter: Meter, day: date | None, small: Decimal, large: Decimal) -> Decimal | None:
    """Returns the one of the two values that the meter can show on that day, or None if staff or customer must say."""
    known = list(meter.readings.filter(status=Reading.Status.VALID)) if meter.pk else []
    if _counts_whole_kwh(meter, known):
        return large
    if meter.digits and large >= 10**meter.digits:
        return small
    earlier = [reading for reading in known if day and reading.at <= day]
    if not day or not earlier:
        return None
    last = earlier[-1].value
    possible = [value for value in (small, large) if value >= last and _is_plausible(meter, day, value, known)]
    if possible == [small]:
        return small
    if possible == [large] and large < last * MAX_GROWTH:
        return large
    return None


def _counts_whole_kwh(meter: Meter, known: list[Reading]) -> bool:
    """Tells whether the display counts kWh, unless its last reading was itself a small number with decimals."""
    read = [reading.value for reading in known if not reading.estimated]
    shows_decimals = bool(read) and read[-1] < 1000 and read[-1] != int(read[-1])
    return meter.measure == "kwh" and meter.size < FINE_STEP_KWH and not shows_decimals


def _is_plausible(meter: Meter, day: date, value: Decimal, known: list[Reading]) -> bool:
    trial = Reading(meter=meter, day=day, value=value)
    readings.assess(trial, meter, known, meter.supply_point.contracts.prefetch_related("terms"))
    return trial.status == Reading.Status.VALID
