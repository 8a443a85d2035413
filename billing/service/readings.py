"""The customer reads the meter. Nothing here tells of a reading from before or after the contract."""

import secrets
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from io import BytesIO

from django.core.files.base import ContentFile
from django.db import transaction
from django.db.models import Q, QuerySet, prefetch_related_objects

from billing.contracts.events import locked
from billing.contracts.expecting import TELLING
from billing.customers.models import Contract, Utility
from billing.invoices import billed
from billing.invoices.bills.checks import swings
from billing.metering import bases, readings
from billing.metering.models import Meter, Reading
from billing.metering.plausibility import advance
from billing.service.models import Photo, ServiceSettings
from core import german, images
from core.errors import Refusal
from core.money import places_of, rounded, trimmed
from core.periods import DAY, Period
from tariffs.catalog import Catalog

PHOTO_MEGABYTES = 10
PHOTO_SIDE = 1600


class DoubtfulReading(Refusal):
    """It is stored only once the customer confirms it."""


@dataclass(frozen=True, slots=True)
class Check:
    reading: Reading
    """Unsaved."""
    previous: Reading | None
    used: Decimal | None
    """Since `previous`, in the meter's `amount_unit`; None if the register fell."""
    doubt: str
    """In words for the customer; empty if the value is plausible."""
    replaces: Reading | None
    """What the customer entered for the same day."""


def window(contract: Contract, on: date) -> Period | None:
    """The days for which a reading is taken: supplied, recent and not billed yet."""
    first = max(billed.first_open_day(contract), on - timedelta(ServiceSettings.get().reading_days))
    end = min(on + DAY, contract.period.end)
    return Period(first, end) if first < end else None


def meters(contract: Contract, on: date) -> list[Meter]:
    """Those that can be read, the installed ones first."""
    days = window(contract, on)
    found = [meter for meter in contract.supply_point.meters.all() if days and meter.period.overlap(days)]
    return sorted(found, key=lambda meter: meter.removed_on is not None)


def own_readings(contract: Contract) -> QuerySet[Reading]:
    """Oldest first."""
    own = Reading.objects.filter(meter__supply_point=contract.supply_point_id, day__gte=contract.first_day)
    return own.filter(day__lte=contract.last_day) if contract.last_day else own


def last_read(contract: Contract, meter: Meter, day: date) -> Reading | None:
    """The valid reading that one of this day is measured from."""
    before = own_readings(contract).filter(Q(day__lt=day) | Q(day=day, opening=True), meter=meter)
    return before.filter(status=Reading.Status.VALID).exclude(source=Reading.Source.ESTIMATE, opening=False).last()


def _refuse_unfit(contract: Contract, meter: Meter, day: date, value: Decimal, on: date) -> None:
    readings.refuse_future(day, on)
    if meter.supply_point_id != contract.supply_point_id or not meter.period.overlap(contract.period):
        raise Refusal("Dieser Zähler gehört nicht zu Ihrem Vertrag.")
    if not (days := window(contract, on)):
        raise Refusal("Für diesen Vertrag nehmen wir zurzeit keinen Zählerstand an.")
    if day not in days:
        raise Refusal(
            f"Der Ablesetag muss zwischen dem {german.day(days.start)} und dem {german.day(days.last_day)} liegen."
        )
    if not 0 <= value < 10**9 or places_of(trimmed(value)) > 6:
        raise Refusal("Ein Zählerstand ist nicht negativ und hat höchstens neun Stellen vor und sechs nach dem Komma.")
    if meter.defective_since and day >= meter.defective_since:
        raise Refusal(f"Der Zähler {meter} ist als defekt gemeldet. Bis zum Austausch schätzen wir den Verbrauch.")


def check_reading(contract: Contract, *, meter: Meter, day: date, value: Decimal, on: date) -> Check:
    """What the value would mean. It stores nothing, and refuses what is impossible."""
    _refuse_unfit(contract, meter, day, value, on)
    reading = Reading(meter=meter, day=day, value=trimmed(value), source=Reading.Source.CUSTOMER)
    others = list(meter.readings.exclude(status=Reading.Status.REJECTED))
    same_day = next((o for o in others if o.day == day and not o.opening and not o.estimated), None)
    if same_day and same_day.value != value and (same_day.source != reading.source or day == contract.last_day):
        raise Refusal(f"Für diesen Tag liegt uns schon der Stand {german.quantity(same_day.value)} vor.")
    yielding = [same_day, *readings.estimates_replaced_by(reading, meter, others)]
    others = [other for other in others if other not in yielding]
    readings.refuse_impossible(reading, meter, others)
    readings.assess(reading, meter, others, meter.supply_point.contracts.prefetch_related("terms"))

    previous = last_read(contract, meter, day)
    moved = advance(meter, previous.value, value) if previous else None
    used = meter.converted(moved) if moved is not None and moved >= 0 else None
    doubt = ""
    if previous and used is None:
        doubt = f"Der Stand ist niedriger als der vorige ({previous})."
    elif previous and used is not None:
        doubt = _swing(contract, meter, Period(previous.at, reading.at), used)
    if reading.doubt and not doubt:
        later = any(other.at > reading.at and other.status == Reading.Status.VALID for other in others)
        doubt = "Der Stand passt nicht zu den Ständen, die uns vorliegen."
        doubt = doubt if later or not previous else "Das ist mehr, als Ihr Anschluss in dieser Zeit liefern kann."
    return Check(reading, previous, used, doubt, same_day)


def _swing(contract: Contract, meter: Meter, period: Period, used: Decimal) -> str:
    """By the thresholds that would hold a bill, against the customer's own consumption in this season."""
    if meter.measure != "kwh" or period.start <= contract.first_day:
        return ""
    installed = list(contract.supply_point.meters.prefetch_related("readings"))
    prefetch_related_objects([meter], "readings")
    profile, utility = Catalog().profile(contract.profile_id), Utility.get()
    known = bases.history(meter, installed, Period(contract.first_day, period.start), profile)
    if not known or profile.weight(known.period) < TELLING:
        return ""
    usual = rounded(known.yearly(profile) * profile.weight(period), 0)
    if not swings(used, usual, utility):
        return ""
    return (
        f"Das ist viel {'mehr' if used > usual else 'weniger'} als sonst: Nach Ihrem bisherigen Verbrauch wären in "
        f"dieser Zeit etwa {german.quantity(usual)} kWh zu erwarten."
    )


def _read_photo(data: bytes) -> bytes:
    """Only the pixels are kept, and so no place or camera."""
    fit, written = (PHOTO_SIDE, PHOTO_SIDE), BytesIO()
    image = images.flattened(data, name="Das Foto", megabytes=PHOTO_MEGABYTES, megapixels=64, fit=fit)
    image.save(written, "JPEG", quality=80)
    return written.getvalue()


def enter_reading(
    contract: Contract,
    *,
    meter: Meter,
    day: date,
    value: Decimal,
    on: date,
    confirmed: bool = False,
    photo: bytes | None = None,
) -> Reading:
    """A doubtful value raises `DoubtfulReading`, or if `confirmed` goes to review. Safe to send twice."""
    jpeg = None if photo is None else _read_photo(photo)
    with transaction.atomic():
        contract = locked(contract)
        check = check_reading(contract, meter=Meter.objects.get(pk=meter.pk), day=day, value=value, on=on)
        reading = check.replaces if check.replaces and check.replaces.value == value else _store(check, confirmed, on)
        if jpeg and not Photo.objects.filter(reading=reading).exists():
            file = ContentFile(jpeg, f"{secrets.token_hex(16)}.jpg")
            stored = Photo(reading=reading, contract=contract)
            stored.file.save(f"photos/{on:%Y/%m}/{file.name}", file)
    return reading


def _store(check: Check, confirmed: bool, on: date) -> Reading:
    if check.doubt and not confirmed:
        raise DoubtfulReading(f"{check.doubt} Bitte prüfen Sie den Stand und bestätigen Sie ihn.")
    readings.decide([check.replaces] if check.replaces else [], accept=False)
    reading = readings.record(check.reading, today=on)
    if check.doubt and not reading.doubt:
        reading.status = Reading.Status.REVIEW
        reading.doubt = f"Vom Kunden bestätigt, trotz des Hinweises: „{check.doubt}“"
        reading.save()
    return reading
