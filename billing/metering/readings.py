"""Accepting readings: what is impossible is refused, what is merely implausible is kept for review."""

from collections.abc import Iterable

from django.db import transaction

from billing.customers.models import Contract
from billing.metering.models import Meter, Reading
from billing.metering.plausibility import advance, deliverable_kwh
from core import german
from core.errors import Refusal
from core.periods import Period


class ImpossibleReading(Refusal):
    pass


def refuse_impossible(reading: Reading, meter: Meter, others: Iterable[Reading]) -> None:
    if reading.day < meter.installed_on:
        raise ImpossibleReading(f"Der Zähler {meter} wurde erst am {german.day(meter.installed_on)} eingebaut.")
    if meter.removed_on and reading.day > meter.removed_on:
        raise ImpossibleReading(f"Der Zähler {meter} wurde am {german.day(meter.removed_on)} ausgebaut.")
    if meter.digits and reading.value >= 10**meter.digits:
        raise ImpossibleReading(f"Der Zähler {meter} hat nur {meter.digits} Stellen vor dem Komma.")
    if reading.rolled_over and not meter.digits:
        raise ImpossibleReading(f"Für einen Überlauf muss beim Zähler {meter} die Zahl der Stellen eingetragen sein.")
    for other in others:
        if other.at == reading.at and other.value != reading.value and other.status != Reading.Status.REJECTED:
            raise ImpossibleReading(f"Für denselben Zeitpunkt hat der Zähler {meter} schon den Stand {other}.")


def assess(reading: Reading, meter: Meter, others: Iterable[Reading], contracts: Iterable[Contract]) -> None:
    """Set the reading's status by comparing it with the valid readings on either side."""
    valid = sorted((other for other in others if other.status == Reading.Status.VALID), key=lambda other: other.at)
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


def others_of(reading: Reading) -> list[Reading]:
    return list(reading.meter.readings.exclude(pk=reading.pk))


@transaction.atomic
def record(reading: Reading) -> Reading:
    """Store one new or changed reading."""
    meter = Meter.objects.select_for_update().get(pk=reading.meter_id)
    others = others_of(reading)
    refuse_impossible(reading, meter, others)
    standing = (other for other in others if other.status != Reading.Status.REJECTED)
    if any((other.day, other.opening) == (reading.day, reading.opening) for other in standing):
        raise ImpossibleReading(f"Der Zähler {meter} hat für den {german.day(reading.day)} schon diesen Stand.")
    assess(reading, meter, others, meter.supply_point.contracts.prefetch_related("terms"))
    reading.save()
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
