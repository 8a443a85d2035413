"""Turns a dossier into what the engine prices: one period's supply, and the meter rows behind it."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from billing.invoices.bills.inputs import Dossier
from billing.invoices.bills.snapshot import Earlier
from billing.metering.errors import NoOpeningReading, NoReading
from billing.metering.models import Meter
from billing.metering.usage import MAX_PROJECTION, MeterUse, meter_use, rented
from core import german
from core.errors import Refusal
from core.money import product, rounded
from core.periods import Period
from tariffs.engine.consumption import Profile, Track
from tariffs.engine.supply import Peak, Supply

# More does not fit a quantity column, and would fail the whole chunk when it is written.
MAX_KWH = 999_999_999


@dataclass(frozen=True, slots=True)
class Measured:
    supply: Supply
    meters: tuple[MeterUse, ...]
    earlier: Earlier | None
    kwh: Decimal


def contract_supply(dossier: Dossier, **fields: Any) -> Supply:
    """A supply with what the contract says; `fields` add its time and consumption."""
    contract = dossier.contract
    return Supply(
        terms=tuple(terms.value for terms in contract.terms.all()),
        meters=rented(dossier.meters),
        options=tuple(option.value for option in dossier.options),
        agreed=tuple(agreed.value for agreed in dossier.agreed_prices),
        **fields,
    )


def measure(dossier: Dossier, period: Period, profile: Profile, *, ahead: bool = False) -> Measured:
    """`period` starts where the dossier's last bill ends. `ahead` projects it from the contract's own readings."""
    contract, same_year, profile = dossier.contract, dossier.same_year, dossier.profile(profile)
    year = contract.billing_year(period.start)
    if contract.awaits_takeover:
        raise Refusal("Die Anfangsbestände aus dem Altsystem sind noch nicht eingelesen.")
    _refuse_unmetered(dossier.meters, period)
    uses = [
        _use(dossier, meter, part, period, profile, ahead)
        for meter in dossier.meters
        if (part := meter.period.overlap(period))
    ]
    uses.sort(key=lambda use: use[0].period)
    supply = contract_supply(
        dossier,
        period=period,
        year=year,
        supplied=year.overlap(contract.period) or period,
        tracks=(*(same_year.supply.tracks if same_year else ()), *(track for _, track in uses)),
        peaks=tuple(Peak(peak.day, peak.kw) for peak in dossier.peaks if peak.day.year >= year.start.year),
        profile=profile,
        earlier=(*same_year.supply.earlier, *same_year.calculation.lines) if same_year else (),
    )
    if not dossier.bills:
        supply = after_past(dossier, supply)
    measured = Measured(
        supply, tuple(use for use, _ in uses), _year_before(dossier, period, profile), supply.consumed(period)
    )
    if measured.kwh > MAX_KWH:
        raise Refusal(
            f"{german.quantity(measured.kwh)} kWh lassen sich nicht abrechnen. "
            "Bitte berichtigen Sie Stand, Einheit oder Faktor des Zählers."
        )
    return measured


def after_past(dossier: Dossier, supply: Supply) -> Supply:
    """For a supply that starts where an earlier system stopped: zones, minimum and peaks carry on from its bills."""
    if not dossier.past or supply.period.start == supply.supplied.start:
        return supply
    contract, catalog = dossier.contract, dossier.catalog
    supply = replace(supply, tracks=(*dossier.past.tracks(supply.year), *supply.tracks))
    return replace(supply, earlier=dossier.past.lines(supply, contract.prices(catalog), catalog.vat))


def _refuse_unmetered(meters: list[Meter], period: Period) -> None:
    meters = [meter for meter in meters if meter.measure == "kwh"] or meters
    for part in period.split(day for meter in meters for day in (meter.period.start, meter.period.end)):
        if not any(part.start in meter.period for meter in meters):
            raise NoOpeningReading(f"Für {part} ist an der Lieferstelle kein Zähler eingetragen.")


def _use(
    dossier: Dossier, meter: Meter, part: Period, period: Period, profile: Profile, ahead: bool
) -> tuple[MeterUse, Track]:
    supplied, basis = dossier.contract.period, None
    # An accrual asks for an estimate that is neither stored nor printed, so it may go by earlier occupants too.
    asked = any(r.kwh is None and Period.of(r.first_day, r.last_day) == period for r in dossier.releases)
    if asked or ahead or (part.start == meter.installed_on and part.days <= MAX_PROJECTION.days):
        within = Period(date.min if asked else supplied.start, part.end)
        basis = dossier.history(meter, within, profile, since=period.start)
    try:
        return meter_use(meter, dossier.readings(meter), part, profile, billed=dossier.closing(meter), basis=basis)
    except NoReading as refusal:
        if asked:
            raise NoReading(f"{refusal} Für eine Schätzung fehlt ein früherer Verbrauch.", meter) from None
        raise


def _year_before(dossier: Dossier, period: Period, profile: Profile) -> Earlier | None:
    billed = [*(dossier.past.used() if dossier.past else ()), *((bill.period, bill.kwh) for bill in dossier.bills)]
    year_before = period.shifted(-12)
    bills = [(days, kwh) for days, kwh in billed if days.overlap(year_before)]
    if not bills:
        return None
    before = Period(bills[0][0].start, bills[-1][0].end)
    scale = profile.ratio(period, before)
    if scale > 4:  # A few summer weeks say nothing about a whole year.
        return None
    kwh = sum((kwh for _, kwh in bills), Decimal(0))
    return Earlier(period=before, kwh=kwh, comparable_kwh=rounded(product(kwh, scale), 0))
