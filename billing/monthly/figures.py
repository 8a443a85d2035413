"""A month's consumption from actual readings, and the cost of the billing year so far. All in memory."""

from contextlib import suppress
from datetime import date, timedelta

from billing.customers.models import Utility
from billing.documents.letters import Head
from billing.invoices.bills.consumption import after_past, contract_supply
from billing.invoices.bills.inputs import Dossier
from billing.metering.errors import NoReading
from billing.metering.models import Meter, Reading
from billing.metering.usage import meter_use
from billing.monthly.letter import Cost, Information, Use
from billing.networks.weather import Weather
from core import german
from core.errors import Refusal
from core.money import total
from core.periods import DAY, Period
from tariffs.catalog import Catalog
from tariffs.engine.abating import abated, in_force
from tariffs.engine.consumption import Profile, Track, consumed, is_estimated
from tariffs.engine.lines import Calculation
from tariffs.engine.pricing import price_supply
from tariffs.engine.supply import Peak

PATIENCE = timedelta(days=5)
"""How long after a month its readings may take to arrive."""
NEAR = timedelta(days=3)
MAX_GAP = timedelta(days=35)


def _main_meters(dossier: Dossier, period: Period) -> list[Meter]:
    """The heat meters, or where there are none the water meters."""
    meters = [meter for meter in dossier.meters if meter.period.overlap(period)]
    return [meter for meter in meters if meter.measure == "kwh"] or meters


def _track(meter: Meter, readings: list[Reading], part: Period, profile: Profile) -> Track:
    """It opens at the last reading by the start of `part`, since that day need not have one."""
    start = max((reading.at for reading in readings if reading.at <= part.start), default=part.start)
    _, track = meter_use(meter, readings, Period(start, part.end), profile)
    return Track(part, track.points, track.measure)


def _actual(meter: Meter, part: Period, on: date) -> list[Reading]:
    """The readings that are no estimates. At each end of `part` one must be near, or two a month apart around it."""
    readings = [reading for reading in meter.readings.all() if not reading.estimated]
    for at in (part.start, part.end):
        before = max((reading.at for reading in readings if reading.at <= at), default=None)
        after = min((reading.at for reading in readings if reading.at >= at), default=None)
        if before and after:
            known = after - before <= MAX_GAP or min(at - before, after - at) <= NEAR
        else:
            known = before is not None and at - before <= NEAR and on >= at + PATIENCE
        if not known:
            raise NoReading(f"Für den Zähler {meter} fehlt ein abgelesener Stand zum {german.day(at - DAY)}.", meter)
    return readings


class Figures:
    """Make a new one for each chunk."""

    def __init__(self, on: date) -> None:
        self.on, self.utility, self.catalog, self.weather = on, Utility.get(), Catalog(), Weather()

    def information(self, dossier: Dossier, month: Period) -> Information | None:
        """None if no remotely read meter served the contract in that month. Missing readings are refused."""
        if not (use := self._use(dossier, month)):
            return None
        meters = _main_meters(dossier, use.period)
        return Information(
            head=Head.of(self.utility, dossier.contract, self.on),
            use=use,
            month_before=self._compared(dossier, month.shifted(-1), use),
            year_before=self._compared(dossier, month.shifted(-12), use),
            left_out=tuple(m.number for m in meters if not m.remote and m.removed_on != use.period.start),
            cost=self._cost(dossier, use.period.end),
        )

    def _use(self, dossier: Dossier, month: Period) -> Use | None:
        contract = dossier.contract
        if not (supplied := month.overlap(contract.period)):
            return None  # Which also keeps an earlier occupant's consumption out.
        parts = {m: part for m in _main_meters(dossier, supplied) if m.remote and (part := m.period.overlap(supplied))}
        if not parts:
            return None
        profile, measure = self.catalog.profile(contract.profile_id), next(iter(parts)).measure
        tracks = [_track(meter, _actual(meter, part, self.on), part, profile) for meter, part in parts.items()]
        period = Period(min(part.start for part in parts.values()), max(part.end for part in parts.values()))
        amount = consumed(tracks, period, profile, measure)
        adjusted = self.weather.adjusted(contract.supply_point.network_id, amount, period) if measure == "kwh" else None
        return Use(
            period=period,
            amount=amount,
            unit=next(iter(parts)).amount_unit,
            meters=tuple(meter.number for meter in parts),
            apportioned=is_estimated(tracks, period, profile, measure),
            adjusted=adjusted.kwh if adjusted else None,
            invented_weather=bool(adjusted and adjusted.invented),
        )

    def _compared(self, dossier: Dossier, month: Period, use: Use) -> Use | None:
        with suppress(Refusal):
            other = self._use(dossier, month)
            return other if other and other.unit == use.unit else None
        return None

    def _cost(self, dossier: Dossier, end: date) -> Cost | None:
        """As one bill for the year so far would price it. A missing price or reading leaves just the cost out."""
        contract, account, catalog = dossier.contract, dossier.account, self.catalog
        year, profile = contract.billing_year(end - DAY), catalog.profile(contract.profile_id)
        period = Period(max(year.start, contract.billing_starts), end)
        if contract.awaits_takeover or period.days <= 0:
            return None
        try:
            parts = ((meter, meter.period.overlap(period)) for meter in dossier.meters)
            supply = contract_supply(
                dossier,
                period=period,
                year=year,
                supplied=year.overlap(contract.period) or period,
                tracks=tuple(_track(m, dossier.readings(m), part, profile) for m, part in parts if part),
                peaks=tuple(Peak(peak.day, peak.kw) for peak in dossier.peaks if peak.day < end),
                profile=profile,
            )
            sheet = contract.prices(catalog)
            calculation = price_supply(sheet, after_past(dossier, supply), catalog.vat, carry_forward=True)
        except Refusal:
            return None
        charged = in_force(calculation.lines)
        back = [line for one in dossier.abatements for line in abated(charged, one.period, "")]
        calculation = Calculation.of([*calculation.lines, *back])
        bills = [bill for bill in dossier.bills if bill.period.overlap(period) == bill.period]
        unbilled = Period(bills[-1].period.end if bills else period.start, end)
        own = account.receipts(unbilled)
        return Cost(
            period=period,
            gross=calculation.gross,
            billed=total(bill.gross for bill in bills),
            paid=total(item.received for item in own),
            unpaid=total(item.payable for item in own),
            carried=calculation.carried,
        )
