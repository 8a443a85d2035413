"""The readings with which supply begins and ends."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal

from billing.customers.models import Contract, SupplyPoint
from billing.invoices.models import Bill
from billing.metering import readings
from billing.metering.models import Meter, Reading
from billing.metering.plausibility import advance
from core import german
from core.errors import Refusal
from core.periods import DAY

Values = Mapping[str, Decimal]
"""What each meter shows, by its number."""


def meters_on(point: SupplyPoint, day: date) -> list[Meter]:
    return [meter for meter in point.meters.all() if day in meter.period]


def reading_at(meter: Meter, at: date) -> Reading | None:
    """A closing reading and the next day's opening one are the same."""
    near = meter.readings.exclude(status=Reading.Status.REJECTED).filter(day__in=(at - DAY, at))
    return next((reading for reading in near if reading.at == at), None)


def last_reading(meter: Meter, before: date = date.max) -> Reading | None:
    """The last that was really read."""
    valid = meter.readings.filter(status=Reading.Status.VALID, day__lte=before).exclude(source=Reading.Source.ESTIMATE)
    return next((reading for reading in valid.reverse()[:3] if reading.at < before), None)


def take(point: SupplyPoint, values: Values, *, day: date, opening: bool, source: str, on: date) -> list[str]:
    """Stores the values, and returns warnings. Once the day has come, each meter needs a reading."""
    meters, warnings = meters_on(point, day), []
    if strange := set(values) - {meter.number for meter in meters}:
        raise Refusal(f"Der Zähler {min(strange)} ist am {german.day(day)} nicht an dieser Lieferstelle eingebaut.")
    if not meters and day <= on:
        raise Refusal(f"Am {german.day(day)} ist an der Lieferstelle kein Zähler eingebaut.")
    for meter in meters:
        reading = Reading(meter=meter, day=day, opening=opening, source=source)
        known, value = reading_at(meter, reading.at), values.get(meter.number)
        if value is None and not known and day <= on:
            raise Refusal(f"Für den Zähler {meter} fehlt der Stand vom {german.day(day)}.")
        if value is None or (known and known.value == value):
            continue
        if day > on:
            raise Refusal(f"Der {german.day(day)} liegt in der Zukunft. Bitte lassen Sie den Zählerstand noch leer.")
        if known and known.status == Reading.Status.REVIEW:
            readings.decide([known], accept=False)
        reading.value = value
        before = last_reading(meter, reading.at)
        if value < 0 or (before and advance(meter, before.value, value) < 0):
            raise Refusal(
                f"Der Stand {german.quantity(value)} des Zählers {meter} liegt unter dem vorigen ({before or 0})."
            )
        if readings.record(reading, today=on).doubt:
            warnings.append(f"Der Stand des Zählers {meter} gilt als „{reading.get_status_display()}“. {reading.doubt}")
    return warnings


def refuse_other_than_billed(contract: Contract) -> None:
    """A bill opens where the previous occupant's closed, even if that was an estimate."""
    bills = Bill.objects.filter(live=True, contract__supply_point=contract.supply_point_id)
    bill = bills.filter(last_day=contract.first_day - DAY).first()
    closed = {use.meter_id: use.registers[-1] for use in bill.snapshot.meters} if bill else {}
    for meter in meters_on(contract.supply_point, contract.first_day):
        billed, read = closed.get(meter.pk), reading_at(meter, contract.first_day)
        if billed and read and read.opening and meter.converted(read.value) != meter.converted(billed.shown):
            raise Refusal(
                f"Die Rechnung {bill} des Vorgängers endet beim Zähler {meter} mit {german.quantity(billed.printed)}. "
                "Bitte übernehmen Sie diesen Stand, oder stornieren Sie zuerst jene Rechnung."
            )


def vacancy_warnings(contract: Contract) -> Iterator[str]:
    previous = contract.supply_point.contracts.filter(last_day__lt=contract.first_day).order_by("last_day").last()
    if not previous or previous.period.end == contract.first_day:
        return
    for meter in meters_on(contract.supply_point, contract.first_day):
        left, found = reading_at(meter, previous.period.end), reading_at(meter, contract.first_day)
        if left and found and (moved := advance(meter, left.value, found.value)) > 0:
            yield (
                f"Im Leerstand seit dem {german.day(previous.period.end)} hat der Zähler {meter} "
                f"{german.quantity(moved * meter.factor)} {meter.unit} gezählt. Sie werden niemandem berechnet, "
                "solange es für diese Zeit keinen Vertrag gibt, etwa mit dem Eigentümer."
            )
