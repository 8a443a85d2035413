"""Accepting readings: what is impossible is refused, what is merely implausible is kept for review."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils import timezone

from billing.customers.models import Contract
from billing.metering.models import Meter, Reading
from billing.metering.plausibility import advance, deliverable_kwh
from core import german
from core.errors import Refusal
from core.periods import Period


class ImpossibleReading(Refusal):
    pass


def refuse_future(day: date, today: date) -> None:
    if day > today:
        raise ImpossibleReading(
            f"Der {german.day(day)} liegt in der Zukunft. Ein Stand lässt sich erst ab diesem Tag erfassen."
        )


def _untrusted(reading: Reading, meter: Meter) -> bool:
    """Read off a defective meter."""
    defective = meter.defective_since is not None and reading.day >= meter.defective_since
    return defective and not reading.estimated and not reading.opening


def estimates_replaced_by(reading: Reading, meter: Meter, others: Iterable[Reading]) -> list[Reading]:
    """A reading takes the place of that day's estimate. A bill that closed on the estimate keeps its own copy."""
    if reading.opening or reading.estimated or _untrusted(reading, meter):
        return []
    return [other for other in others if other.estimated and not other.opening and other.day == reading.day]


def refuse_impossible(reading: Reading, meter: Meter, others: Iterable[Reading]) -> None:
    if reading.day < meter.installed_on:
        raise ImpossibleReading(f"Der Zähler {meter} wurde erst am {german.day(meter.installed_on)} eingebaut.")
    if meter.removed_on and reading.day > meter.removed_on:
        raise ImpossibleReading(f"Der Zähler {meter} wurde am {german.day(meter.removed_on)} ausgebaut.")
    if meter.digits and reading.value >= 10**meter.digits:
        raise ImpossibleReading(f"Der Zähler {meter} hat nur {meter.digits} Stellen vor dem Komma.")
    if reading.rolled_over and not meter.digits:
        raise ImpossibleReading(f"Für einen Überlauf muss beim Zähler {meter} die Zahl der Stellen eingetragen sein.")
    for other in () if _untrusted(reading, meter) else others:
        if other.at == reading.at and other.value != reading.value and other.status != Reading.Status.REJECTED:
            raise ImpossibleReading(f"Für denselben Zeitpunkt hat der Zähler {meter} schon den Stand {other}.")


def assess(reading: Reading, meter: Meter, others: Iterable[Reading], contracts: Iterable[Contract]) -> None:
    """Set the reading's status by comparing it with the valid readings on either side."""
    if meter.defective_since and _untrusted(reading, meter):
        reading.doubt = f"Der Zähler ist seit dem {german.day(meter.defective_since)} defekt."
        reading.status = Reading.Status.REJECTED
        return
    # An estimate casts no doubt on what was read, unless a supply opened on it.
    valid = [o for o in others if o.status == Reading.Status.VALID and (o.opening or not o.estimated)]
    valid.sort(key=lambda other: other.at)
    before = next((other for other in reversed(valid) if other.at < reading.at), None)
    after = next((other for other in valid if other.at > reading.at), None)
    doubts = [_doubt(meter, before, reading, contracts), _doubt(meter, reading, after, contracts)]
    reading.doubt = next(filter(None, doubts), "")
    reading.status = Reading.Status.REVIEW if reading.doubt else Reading.Status.VALID


def _doubt(meter: Meter, first: Reading | None, second: Reading | None, contracts: Iterable[Contract]) -> str:
    if not first or not second:
        return ""
    moved = advance(meter, first.value, second.value, rolled_over=second.rolled_over)
    if moved < 0:
        return f"Der Stand fällt von {first} auf {second}."
    limit = deliverable_kwh(contracts, Period(first.at, second.at)) if meter.measure == "kwh" else None
    if limit is not None and meter.converted(moved) > limit:
        return (
            f"Von {first} bis {second} wären es {german.quantity(meter.converted(moved))} kWh; "
            f"die Anschlussleistung liefert höchstens {german.quantity(limit)} kWh."
        )
    return ""


@transaction.atomic
def record(reading: Reading, *, today: date | None = None) -> Reading:
    """Store one new or changed reading."""
    refuse_future(reading.day, today or timezone.localdate())
    meter = Meter.objects.select_for_update().get(pk=reading.meter_id)
    others = list(reading.meter.readings.exclude(pk=reading.pk))
    decide(estimates_replaced_by(reading, meter, others), accept=False)
    refuse_impossible(reading, meter, others)
    standing = (o for o in others if o.status != Reading.Status.REJECTED and not _untrusted(reading, meter))
    if any((other.day, other.opening) == (reading.day, reading.opening) for other in standing):
        raise ImpossibleReading(f"Der Zähler {meter} hat für den {german.day(reading.day)} schon diesen Stand.")
    assess(reading, meter, others, meter.supply_point.contracts.prefetch_related("terms"))
    reading.save()
    return reading


@transaction.atomic
def record_certain(reading: Reading, *, today: date) -> Reading:
    """For guided actions, which refuse a doubtful value instead of keeping it. It replaces one under review."""
    stored = list(reading.meter.readings.filter(day=reading.day, opening=reading.opening))
    for other in stored:
        if other.status == Reading.Status.VALID and (other.value, other.estimated) == (reading.value, False):
            return other
    decide([other for other in stored if other.status == Reading.Status.REVIEW], accept=False)
    if record(reading, today=today).doubt:
        way = " Stimmt der Stand, erfassen und bestätigen Sie ihn zuerst unter „Zählerstände“."
        raise ImpossibleReading(
            f"Zähler {reading.meter}: {reading.doubt}{way if reading.status == Reading.Status.REVIEW else ''}"
        )
    return reading


@transaction.atomic
def record_rollover(meter: Meter, *, day: date, value: Decimal, digits: int | None = None, today: date) -> Reading:
    """The first reading after the register started again at 0. Later ones that seemed to fall are judged anew."""
    meter = Meter.objects.select_for_update().get(pk=meter.pk)
    if digits and not meter.digits:
        meter.digits = digits
        for known in meter.readings.exclude(status=Reading.Status.REJECTED):
            refuse_impossible(known, meter, ())
        meter.save()
    before = meter.readings.filter(status=Reading.Status.VALID, day__lte=day).exclude(day=day, opening=False)
    last = before.exclude(source=Reading.Source.ESTIMATE, opening=False).last()
    if last and value >= last.value:
        raise ImpossibleReading(f"Nach einem Überlauf liegt der Stand unter dem vorigen; der war {last}.")
    for confirmed in meter.readings.filter(status=Reading.Status.VALID, day=day, opening=False, value=value):
        confirmed.rolled_over = True
        confirmed.save()
    reading = record_certain(Reading(meter=meter, day=day, value=value, rolled_over=True), today=today)
    for later in meter.readings.filter(status=Reading.Status.REVIEW, day__gt=day):
        record(later, today=later.day)
    return reading


@transaction.atomic
def decide(readings: Iterable[Reading], *, accept: bool) -> int:
    """Confirm readings that wait for review, or reject any. Returns how many changed."""
    status = Reading.Status.VALID if accept else Reading.Status.REJECTED
    changed = [r for r in readings if r.status == Reading.Status.REVIEW or (not accept and r.status != status)]
    for reading in changed:
        reading.status = status
        reading.save()
    return len(changed)
