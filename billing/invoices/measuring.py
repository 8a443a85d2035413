"""Turns a dossier into what the engine prices: one period's supply, and the meter rows behind it."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from billing.invoices.dossier import Dossier
from billing.invoices.snapshot import Earlier
from billing.metering.errors import NoOpeningReading
from billing.metering.models import Meter
from billing.metering.usage import Estimate, MeterUse, meter_use, rented
from core import german
from core.errors import Refusal
from core.money import rounded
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

    @property
    def kwh(self) -> Decimal:
        return self.supply.consumed(self.supply.period)


def contract_supply(dossier: Dossier, **fields: Any) -> Supply:
    """A supply with what the contract says; `fields` add its time and consumption."""
    contract = dossier.contract
    return Supply(
        terms=tuple(terms.value for terms in contract.terms.all()),
        meters=rented(dossier.meters),
        options=tuple(option.value for option in contract.options.all()),
        agreed=tuple(agreed.value for agreed in contract.agreed_prices.all()),
        **fields,
    )


def measure(dossier: Dossier, period: Period, profile: Profile) -> Measured:
    """`period` starts where the dossier's last bill ends."""
    contract, previous = dossier.contract, dossier.previous
    year = contract.billing_year(period.start)
    _refuse_unmetered(dossier.meters, period)
    uses = [
        _use(dossier, meter, part, period, profile)
        for meter in dossier.meters
        if (part := meter.period.overlap(period))
    ]
    uses.sort(key=lambda use: use[0].period)
    same_year = previous if previous and dossier.bills and period.start != year.start else None
    supply = contract_supply(
        dossier,
        period=period,
        year=year,
        supplied=year.overlap(contract.period) or period,
        tracks=(*(same_year.supply.tracks if same_year else ()), *(track for _, track in uses)),
        peaks=tuple(Peak(peak.day, peak.kw) for peak in contract.peaks.all() if peak.day.year >= year.start.year),
        profile=profile,
        earlier=(*same_year.supply.earlier, *same_year.calculation.lines) if same_year else (),
    )
    measured = Measured(supply, tuple(use for use, _ in uses), _year_before(dossier, period, profile))
    if measured.kwh > MAX_KWH:
        raise Refusal(
            f"{german.quantity(measured.kwh)} kWh lassen sich nicht abrechnen. "
            "Bitte berichtigen Sie Stand, Einheit oder Faktor des Zählers."
        )
    return measured


def _refuse_unmetered(meters: list[Meter], period: Period) -> None:
    meters = [meter for meter in meters if meter.measure == "kwh"] or meters
    for part in period.split(day for meter in meters for day in (meter.period.start, meter.period.end)):
        if not any(part.start in meter.period for meter in meters):
            raise NoOpeningReading(f"Für {part} ist an der Lieferstelle kein Zähler eingetragen.")


def _use(dossier: Dossier, meter: Meter, part: Period, period: Period, profile: Profile) -> tuple[MeterUse, Track]:
    before = dossier.previous.meters if dossier.previous else ()
    billed = next((use.registers[-1] for use in before if use.meter_id == meter.pk), None)
    estimate = None
    if any(r.kwh is None and Period.of(r.first_day, r.last_day) == period for r in dossier.releases):
        estimate = Estimate(_yearly(dossier, meter, part, profile))
    return meter_use(meter, list(meter.readings.all()), part, profile, billed=billed, estimate=estimate)


def _yearly(dossier: Dossier, meter: Meter, part: Period, profile: Profile) -> Decimal | None:
    """What the last bill says about a year of this meter, or of the only one that it has replaced."""
    before = dossier.previous.meters if dossier.previous else ()
    if own := next((use for use in before if use.meter_id == meter.pk), None):
        return rounded(Fraction(own.amount) / profile.weight(own.period), 0)
    alone = not any(m is not meter and (shared := m.period.overlap(part)) and shared.days > 1 for m in dossier.meters)
    if dossier.previous and alone and meter.measure == "kwh":
        return rounded(Fraction(dossier.previous.kwh) / profile.weight(dossier.previous.supply.period), 0)
    return None


def _year_before(dossier: Dossier, period: Period, profile: Profile) -> Earlier | None:
    bills = [bill for bill in dossier.bills if bill.period.overlap(period.shifted(-12))]
    if not bills:
        return None
    before = Period(bills[0].period.start, bills[-1].period.end)
    scale = profile.weight(period) / profile.weight(before)
    if scale > 4:  # A few summer weeks say nothing about a whole year.
        return None
    kwh = sum((bill.kwh for bill in bills), Decimal(0))
    return Earlier(period=before, kwh=kwh, comparable_kwh=rounded(Fraction(kwh) * scale, 0))
