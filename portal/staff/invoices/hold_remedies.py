"""The pages on which the cause of a hold is mended, as links that lead back to it."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from django.http import HttpRequest
from django.urls import reverse

from billing.invoices.models import HeldReason, RunItem
from billing.metering.models import Meter, Reading
from core import german
from portal.staff.parts.base import admin_url
from portal.staff.parts.presets import preset_url

_IMPLAUSIBLE = (HeldReason.CAPACITY, HeldReason.SWING, HeldReason.TOO_LOW)


@dataclass(frozen=True, slots=True)
class Remedy:
    title: str
    url: str
    needs: tuple[str, ...]
    usual_for: Collection[str] = ()
    """For other kinds of hold it is behind one click."""


def remedies(request: HttpRequest, item: RunItem, meters: list[Meter]) -> dict[str, list[tuple[str, str]]]:
    """Returns the titles and links that this login may use: the `usual` ones for this kind of hold, and the `other`."""
    found: dict[str, list[tuple[str, str]]] = {"usual": [], "other": []}
    of_meters = [remedy for meter in meters for remedy in _of_meter(item, meter, named=len(meters) > 1)]
    for remedy in (*of_meters, *_of_contract(item, has_meter=bool(meters))):
        if request.user.has_perms(remedy.needs):
            url = preset_url(remedy.url, {}, back=admin_url(item))
            found["usual" if item.hold in remedy.usual_for else "other"].append((remedy.title, url))
    return found


def _url(view: str, *args: int, **query: Any) -> str:
    url = reverse(f"admin:{view}", args=args)
    return f"{url}?{urlencode(query)}" if query else url


def _of_meter(item: RunItem, meter: Meter, *, named: bool) -> Iterator[Remedy]:
    which = f" ({meter})" if named else ""
    working = ("metering.change_meter", "metering.add_reading")
    last_day = german.day(min(item.last_day, meter.period.last_day))
    for reading in meter.readings.all():
        if reading.status == Reading.Status.REVIEW:
            review = _url("metering_reading_review", reading.pk)
            yield Remedy(f"Stand {reading} prüfen{which}", review, ("metering.change_reading",), HeldReason.values)
    if closing := _closing_reading(item, meter):
        wrong = (HeldReason.FALLING, HeldReason.REVIEW, *_IMPLAUSIBLE)
        yield Remedy(f"Stand {closing} ändern{which}", admin_url(closing), ("metering.change_reading",), wrong)

    first_day = max(item.first_day, meter.installed_on)
    if not any(reading.day <= first_day for reading in meter.readings.all()):
        opening = _url("metering_reading_add", meter=meter.pk, day=german.day(first_day), opening="on")
        yield Remedy(f"Anfangsstand erfassen{which}", opening, ("metering.add_reading",), HeldReason.values)
    enter = _url("metering_reading_add", meter=meter.pk, day=last_day)
    yield Remedy(f"Stand erfassen{which}", enter, ("metering.add_reading",), (HeldReason.NO_READING,))
    yield Remedy(f"Einheit und Faktor prüfen{which}", admin_url(meter), ("metering.change_meter",), _IMPLAUSIBLE)
    if meter.removed_on:
        return
    estimate = _url("metering_meter_estimate", meter.pk, day=last_day)
    without_reading = (HeldReason.NO_READING, HeldReason.TOO_LOW)
    yield Remedy(f"Mit eigener Angabe oder Defekt schätzen{which}", estimate, working, without_reading)
    yield Remedy(f"Überlauf erfassen{which}", _url("metering_meter_rollover", meter.pk), working, (HeldReason.FALLING,))
    exchange = _url("metering_meter_exchange", meter.pk)
    yield Remedy(f"Zähler wechseln{which}", exchange, (*working, "metering.add_meter"), (HeldReason.FALLING,))


def _closing_reading(item: RunItem, meter: Meter) -> Reading | None:
    """Returns the last reading within the held days that is not rejected."""
    standing = [reading for reading in meter.readings.all() if reading.status != Reading.Status.REJECTED]
    within = [reading for reading in standing if item.first_day < reading.at and reading.day <= item.last_day]
    return within[-1] if within else None


def _of_contract(item: RunItem, *, has_meter: bool) -> Iterator[Remedy]:
    contract = item.contract
    prices = (HeldReason.NO_PRICE,)
    data = (HeldReason.MISSING_DATA,)
    if contract.awaits_takeover:
        takeover = _url("invoices_takeover_changelist")
        yield Remedy("Übernahme aus dem Altsystem", takeover, ("invoices.view_takeover",), HeldReason.values)
    yield Remedy(
        "Vertrag: Tarif, Leistung und vereinbarte Preise",
        admin_url(contract),
        ("customers.view_contract",),
        (*prices, *data, HeldReason.CAPACITY, HeldReason.ERROR),
    )
    changes = _url("pricechanges_pricechange_changelist")
    yield Remedy("Preisänderungen", changes, ("pricechanges.view_pricechange",), prices)
    yield Remedy("Preisblatt", admin_url(contract.sheet_on(item.last_day)), ("tariffs.view_pricesheet",), prices)
    peak = _url("metering_peak_add", contract=contract.pk)
    yield Remedy("Leistungsspitze erfassen", peak, ("metering.add_peak",), data)
    yield Remedy(
        "Zähler einbauen",
        _url("metering_meter_install", contract.pk),
        ("metering.add_meter", "metering.change_meter", "metering.add_reading"),
        data if has_meter else HeldReason.values,
    )
    yield Remedy("Umsatzsteuer", _url("tariffs_vatrate_changelist"), ("tariffs.view_vatrate",))
