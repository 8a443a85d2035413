"""The least consumption that is plausible for a bill with no year before to compare with."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.customers.models import Contract
from billing.invoices.bills.inputs import Dossier
from billing.invoices.models import Bill
from core.money import product, rounded
from core.periods import Period
from tariffs.engine.consumption import Profile
from tariffs.engine.supply import Supply

HEATING_MONTH = Fraction(1, 24)
"""A month with less than half the average weight may pass without heat: by the usual profile, May to September."""
ENOUGH_HEATING = Fraction(1, 20)
"""Heating days with less of a year's weight say nothing, since the customer may have been away."""
HEAVIEST_DAY = Fraction(3, 2) / 365
"""The most that a day counts of a year, since whoever mainly heats water takes little more in winter than in summer."""
SMALLEST_KW = Decimal(1)
"""It stands in where a tariff needs no kW, and still finds a dead meter or MWh that were read as kWh."""


def least_kwh(dossier: Dossier, supply: Supply, hours: int) -> Decimal:
    """Returns what the kW yield in the period's share of so many full-load hours a year; 0 where nothing can be said.

    If the contract's last bill for heating days was low too, as for an empty flat, half of its level is enough.
    """
    period, profile = supply.period, supply.profile
    meters_heat = any(track.measure == "kwh" for track in supply.tracks)
    if not meters_heat or not _is_telling(period, profile):
        return Decimal(0)
    least = _at_full_load(dossier.contract, period, profile, hours)
    telling = [(days, kwh) for days, kwh in _billed(dossier) if _is_telling(days, profile)]
    if telling:
        days, kwh = telling[-1]
        least = min(least, rounded(product(kwh, profile.ratio(period, days) / 2), 0))
    return least


def _is_telling(period: Period, profile: Profile) -> bool:
    least_weight = HEATING_MONTH * Fraction(sum(profile.weights))
    heating = [part for part in period.months() if Fraction(profile.weights[part.start.month - 1]) >= least_weight]
    return sum(map(profile.weight, heating)) >= ENOUGH_HEATING


def _at_full_load(contract: Contract, period: Period, profile: Profile, hours: int) -> Decimal:
    weighted_kw = Fraction(0)
    for part in period.split(terms.valid_from for terms in contract.terms.all()):
        terms = contract.terms_on(part.start)
        kw = terms.kw if terms and terms.kw else SMALLEST_KW
        share = min(profile.weight(part), HEAVIEST_DAY * part.days)
        weighted_kw += Fraction(kw) * share
    return rounded(product(Decimal(hours), weighted_kw), 0)


def _billed(dossier: Dossier) -> list[tuple[Period, Decimal]]:
    by_old_system = dossier.past.used() if dossier.past else []
    return [*by_old_system, *((bill.period, bill.kwh) for bill in dossier.bills)]


def was_billed_before(contract: Contract, period: Period, kwh: Decimal) -> bool:
    """Whether a cancelled bill, or several in a row, held these very days with this consumption."""
    cancelled = Bill.objects.filter(contract=contract, live=False, first_day__gte=period.start, last_day__lt=period.end)
    reached: set[tuple[date, Decimal]] = {(period.start, Decimal(0))}
    for bill in cancelled.order_by("first_day"):
        reached |= {(bill.period.end, so_far + bill.kwh) for day, so_far in reached if day == bill.first_day}
    return (period.end, kwh) in reached
