"""A few remotely read meters, with a reading at the end of each month and the information that follows from it."""

from datetime import date
from fractions import Fraction
from itertools import pairwise

from billing.metering.models import Meter, Reading
from billing.monthly import informing
from core.money import rounded
from core.periods import DAY, Period, add_months
from tariffs.engine.consumption import DEGREE_DAYS

SILENT = "Vera Vorlage"
"""Her meter has not reported last month."""
REMOTE = ("Erika Mustermann", "Max Mustermann", "Musterbau Wohnen GmbH", SILENT)


def _weight(period: Period) -> Fraction:
    """The season's, made uneven by up to 8 %."""
    uneven = ((m, 92 + (m.start.month * 7 + m.start.year * 5) % 17) for m in period.months())
    return sum((DEGREE_DAYS.weight(month) * percent for month, percent in uneven), Fraction(0))


def _read_monthly(meter: Meter, end: date) -> None:
    """Between the yearly readings, and beyond the last at that year's pace."""
    known = list(meter.readings.all())
    for first, second in pairwise(known):
        pace = Fraction(second.value - first.value) / _weight(Period(first.at, second.at))
        for month in Period(first.at, end if second is known[-1] else second.at).months():
            if month.end != second.at:
                value = Fraction(first.value) + pace * _weight(Period(first.at, month.end))
                shown = rounded(value, 0 if meter.unit == "kWh" else 2)
                meter.readings.create(day=month.last_day, value=shown, source=Reading.Source.REMOTE)


def read_remotely(today: date) -> None:
    for name in REMOTE:
        meter = Meter.objects.get(supply_point__contracts__customer__name=name, removed_on=None)
        meter.remote = True
        meter.save()
        _read_monthly(meter, add_months(today.replace(day=1), -1 if name == SILENT else 0))


def inform(today: date) -> None:
    """For the last two months."""
    informing.run(add_months(today.replace(day=1), -1) + 2 * DAY)
    informing.run(today)
