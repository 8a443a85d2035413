"""Many readings at once: each is judged in memory, and all are stored together."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import OuterRef, Q, Subquery
from simple_history.utils import bulk_create_with_history, bulk_update_with_history

from billing.metering import readings
from billing.metering.models import Meter, Reading
from core.periods import DAY


@dataclass(frozen=True)
class Verdict:
    """With no reading it was refused, for the reason in `remarks`. One that is not `new` was there already."""

    reading: Reading | None
    new: bool = False
    remarks: list[str] = field(default_factory=list)
    replaced: list[Reading] = field(default_factory=list)


def judge(reading: Reading, meter: Meter, known: list[Reading], today: date) -> Verdict:
    """Needs the meter's contracts and their terms prefetched. A new reading joins `known`; nothing is written."""
    same_day = [other for other in known if other.day == reading.day and not other.opening]
    if equal := [other for other in same_day if other.value == reading.value and other.estimated <= reading.estimated]:
        return Verdict(min(equal, key=lambda other: other.status == Reading.Status.REJECTED))
    stored = [other for other in same_day if other.pk and other.status != Reading.Status.REJECTED]
    # A corrected value replaces a stored one that still waits for review.
    doubted = [other for other in stored if other.status == Reading.Status.REVIEW]
    estimates = [other for other in readings.estimates_replaced_by(reading, meter, stored) if other not in doubted]
    replaced = doubted + estimates
    try:
        readings.refuse_future(reading.day, today)
        readings.refuse_impossible(reading, meter, [other for other in known if other not in replaced])
    except readings.ImpossibleReading as refusal:
        return Verdict(None, remarks=[str(refusal)])
    remarks = [f"Ersetzt den zu prüfenden Stand {other}." for other in doubted]
    remarks += [f"Ersetzt den geschätzten Stand {other}." for other in estimates]
    for other in replaced:
        other.status = Reading.Status.REJECTED
    readings.assess(reading, meter, known, meter.supply_point.contracts.all())
    if reading.doubt:
        fate = "verworfen" if reading.status == Reading.Status.REJECTED else "zur Prüfung gespeichert"
        remarks.append(f"Der Stand des Zählers {meter} ist {fate}. {reading.doubt}")
    known.append(reading)
    return Verdict(reading, True, remarks, replaced)


def store(verdicts: Sequence[Verdict]) -> int:
    """Returns how many readings are new."""
    if replaced := [other for verdict in verdicts for other in verdict.replaced]:
        bulk_update_with_history(replaced, Reading, ["status"])
    new = [verdict.reading for verdict in verdicts if verdict.new]
    bulk_create_with_history(new, Reading)
    return len(new)


@dataclass(frozen=True)
class Sent:
    meter: str
    day: date
    value: Decimal
    source: str = Reading.Source.REMOTE
    unit: str = ""


@transaction.atomic
def record_many(rows: Sequence[Sent], *, today: date) -> list[Verdict]:
    """A verdict for each row, in their order. A refused row stops no other, and a repeated call stores nothing."""
    if not rows:
        return []
    named = Meter.objects.filter(number__in={row.meter for row in rows}).order_by("pk").select_for_update(of=["self"])
    meters = {
        meter.number: meter
        for meter in named.select_related("supply_point").prefetch_related("supply_point__contracts__terms")
    }
    known = known_since([meter.pk for meter in meters.values()], min(row.day for row in rows) - DAY)
    verdicts, values = {}, dict[tuple[str, date], Decimal]()
    for index, row in sorted(enumerate(rows), key=lambda pair: pair[1].day):
        if not (meter := meters.get(row.meter)):
            reason = f"Den Zähler „{row.meter}“ gibt es nicht."
        elif row.unit and row.unit != meter.unit:
            reason = f"Der Zähler {meter} zählt in {meter.unit}, nicht in {row.unit}."
        elif values.setdefault((row.meter, row.day), row.value) != row.value:
            # Or, sent again, it would pass for a correction of the first.
            reason = f"Eine frühere Zeile nennt für den Zähler {meter} und diesen Tag einen anderen Stand."
        else:
            reading = Reading(meter=meter, day=row.day, value=row.value, source=row.source)
            verdicts[index] = judge(reading, meter, known[meter.pk], today)
            continue
        verdicts[index] = Verdict(None, remarks=[reason])
    store(list(verdicts.values()))
    return [verdicts[index] for index in range(len(rows))]


def known_since(meter_ids: list[int], day: date) -> dict[int, list[Reading]]:
    """Of the years before, a meter's last reading that counts is all that a new one is compared with."""
    # Asked for "valid", PostgreSQL may walk the index of the status for each meter, until it has statistics.
    valid = ~Q(status=Reading.Status.REJECTED) & ~Q(status=Reading.Status.REVIEW)
    counting = valid & (Q(opening=True) | ~Q(source=Reading.Source.ESTIMATE))
    earlier = Reading.objects.filter(counting, meter=OuterRef("pk"), day__lt=day).order_by("-day", "opening")
    last = Meter.objects.filter(pk__in=meter_ids).annotate(last=Subquery(earlier.values("pk")[:1])).values("last")
    known = defaultdict(list)
    for reading in (*Reading.objects.filter(pk__in=last), *Reading.objects.filter(meter__in=meter_ids, day__gte=day)):
        known[reading.meter_id].append(reading)
    return known
