"""Exchanging, adding and removing meters. Each is one transaction, and stays out of billed time."""

from datetime import date
from decimal import Decimal

from django.db import transaction

from billing.customers.models import Contract, ContractOption
from billing.invoices import billed
from billing.invoices.bills import estimates
from billing.invoices.bills.estimates import lock_meter
from billing.metering import readings
from billing.metering.models import Meter, Reading
from core import german
from core.errors import Refusal
from core.periods import DAY
from tariffs.catalog import published

Closing = Decimal | estimates.Request
"""The register that a meter showed when it was taken out, or how to estimate it."""


@transaction.atomic
def exchange(
    old: Meter, new: Meter, *, day: date, closing: Closing, opening: Decimal, on: date, rolled_over: bool = False
) -> Meter:
    """`new` is not stored yet. Both meters count that day's heat; rent is due for the old one only."""
    old = _take_out(old, day, closing, on, rolled_over)
    if new.measure != old.measure:
        raise Refusal(f"Der Zähler {old} misst {old.amount_unit}; einer, der in {new.unit} zählt, ersetzt ihn nicht.")
    new.supply_point, new.replaces = old.supply_point, old
    return _put_in(new, day, opening, on)


@transaction.atomic
def install(contract: Contract, new: Meter, *, day: date, opening: Decimal, on: date, option: str = "") -> Meter:
    """A further meter, whose consumption adds to the others'. `option` is what the sheet charges for it."""
    billed.lock_supply_points([contract.supply_point_id])
    if day not in contract.period:
        raise Refusal(f"Am {german.day(day)} wird über den Vertrag {contract} nicht geliefert.")
    billed.refuse_billed(contract.supply_point_id, day)
    if option:
        if option not in meter_options(contract, day):
            raise Refusal(f"Der Tarif des Vertrags hat am {german.day(day)} keine Option „{option}“ für Zähler.")
        contract.options.create(code=option, qn=new.qn, valid_from=day)
    new.supply_point = contract.supply_point
    return _put_in(new, day, opening, on)


def meter_options(contract: Contract, day: date) -> dict[str, str]:
    """The tariff's optional meter prices: name by code."""
    version, terms = published(contract.sheet_on(day)).version_on(day), contract.terms_on(day)
    components = version.components_of(terms.tariff) if version and terms else []
    return {one.code: one.name for one in components if one.optional and one.kind == "meter"}


@transaction.atomic
def remove(
    meter: Meter,
    *,
    day: date,
    closing: Closing,
    on: date,
    rolled_over: bool = False,
    option: ContractOption | None = None,
) -> Meter:
    """Without a successor. `option` was booked for this meter, and ends with it."""
    meter = _take_out(meter, day, closing, on, rolled_over)
    point, after = meter.supply_point, day + DAY
    supplied = next((one for one in point.contracts.all() if after in one.period), None)
    others = (other for other in point.meters.all() if after in other.period)
    if supplied and meter.measure == "kwh" and not any(other.measure == "kwh" for other in others):
        raise Refusal(
            f"Der Zähler {meter} ist der einzige Wärmezähler, und der Vertrag {supplied} läuft weiter. "
            "Wählen Sie „Zähler wechseln“, oder beenden Sie zuerst die Lieferung."
        )
    if option:
        if day not in option.value.period:
            raise Refusal(f"Die Option „{option}“ gilt am {german.day(day)} nicht.")
        if option.quantity > 1 and after in option.value.period:
            rest = {"qn": option.qn, "quantity": option.quantity - 1, "valid_until": option.valid_until}
            option.contract.options.create(code=option.code, valid_from=after, **rest)
        option.valid_until = day
        option.save()
    return meter


def _take_out(meter: Meter, day: date, closing: Closing, on: date, rolled_over: bool) -> Meter:
    meter = lock_meter(meter)
    if meter.removed_on:
        raise Refusal(f"Der Zähler {meter} wurde schon am {german.day(meter.removed_on)} ausgebaut.")
    readings.refuse_future(day, on)
    billed.refuse_billed(meter.supply_point_id, day)
    if isinstance(closing, estimates.Request):
        estimates.estimate(meter, day, closing, on=on)
    else:
        readings.record_certain(Reading(meter=meter, day=day, value=closing, rolled_over=rolled_over), today=on)
    readings.decide(meter.readings.filter(day__gt=day, opening=False, source=Reading.Source.ESTIMATE), accept=False)
    if later := meter.readings.filter(day__gt=day).exclude(status=Reading.Status.REJECTED).first():
        raise Refusal(
            f"Der Zähler {meter} hat nach diesem Tag noch den Stand {later}. Prüfen Sie das Datum, oder verwerfen Sie "
            "jenen Stand."
        )
    meter.refresh_from_db()
    meter.removed_on = day
    meter.save()
    return meter


def _put_in(meter: Meter, day: date, opening: Decimal, on: date) -> Meter:
    if Meter.objects.filter(number=meter.number).exists():
        raise Refusal(f"Einen Zähler mit der Nummer {meter} gibt es schon.")
    meter.installed_on = day
    if (ends := meter.calibration_ends) and ends < day:
        raise Refusal(f"Die Eichfrist des Zählers {meter} ist schon am {german.day(ends)} abgelaufen.")
    meter.save()
    readings.record(Reading(meter=meter, day=day, value=opening, opening=True), today=on)
    return meter
