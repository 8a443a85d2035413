"""Loads meters with only as many readings as billing needs. Ten years of a gateway's values would fill the memory."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date

from django.db.models import Prefetch, QuerySet, prefetch_related_objects

from billing.metering.models import Meter, Reading
from core.bulk import from_day, grouped
from core.periods import add_months


def start(first_day: date) -> date:
    """Returns the day from which readings are loaded. It nearly always lies before the last real reading."""
    return add_months(first_day.replace(day=1), -2)


def _known(through: date) -> QuerySet[Reading]:
    return Reading.objects.exclude(status=Reading.Status.REJECTED).filter(day__lte=through)


def load_meters(first_days: Mapping[int, date], through: date) -> defaultdict[int, list[Meter]]:
    """Loads the meters by supply point, with the readings that each point needs from its first day on."""
    meters = list(Meter.objects.filter(supply_point__in=first_days))
    starts = {meter.pk: start(first_days[meter.supply_point_id]) for meter in meters}
    prefetch_related_objects(meters, Prefetch("readings", _known(through).filter(from_day("meter", "day", starts))))
    load_all([meter for meter in meters if _lacks_opening(meter, first_days[meter.supply_point_id])], through)
    return grouped(meters, "supply_point_id")


def _lacks_opening(meter: Meter, first_day: date) -> bool:
    """Says whether the last real reading before that day may be older than those that are loaded."""
    if meter.installed_on >= start(first_day) or meter.period.end < start(first_day):
        return False
    real = (one for one in meter.readings.all() if one.status == Reading.Status.VALID and not one.estimated)
    return not any(reading.at <= first_day for reading in real)


def load_all(meters: list[Meter], through: date) -> None:
    for meter in meters:
        meter.refresh_from_db(fields=["readings"])
    prefetch_related_objects(meters, Prefetch("readings", _known(through)))
