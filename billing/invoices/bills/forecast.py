"""The coming bill, from the contract's own readings, the season and the prices now known. Nothing here writes."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db.models import QuerySet

from billing import ledger
from billing.customers.models import Contract, Utility
from billing.invoices.bills import checks
from billing.invoices.bills.abatements import with_abatements
from billing.invoices.bills.consumption import Measured, measure
from billing.invoices.bills.inputs import Dossier, load_dossiers
from billing.invoices.plans import instalment_for, plan_by_letter
from billing.metering.errors import NoOpeningReading, NoReading
from billing.metering.estimation import Metered
from billing.metering.models import Peak
from billing.metering.usage import MeterUse
from core import german
from core.errors import Refusal
from core.money import ZERO, total
from core.periods import Period, add_months
from tariffs.engine.consumption import Profile
from tariffs.engine.forecast import coming_year, in_each_year, price_ahead, tells_of_a_year
from tariffs.engine.sheet import Sheet
from tariffs.engine.supply import Supply
from tariffs.engine.vat import VatTable

ENOUGH = Fraction(1, 5)
"""Readings for less of a year's consumption are projected no further than they reach themselves."""
FEWEST_TO_CATCH_UP = 3
"""Fewer instalments would only be the back payment under another name."""
TOLERANCE = Decimal("0.05")
"""A forecast is too rough to advise a smaller change of the instalment."""


class NoForecast(Refusal):
    """Its message is for the customer."""


class TooFewReadings(NoForecast):
    """A reading may help."""


class AllBilled(NoForecast):
    pass


@dataclass(frozen=True, slots=True)
class Suggestion:
    amount: Decimal
    current: Decimal
    first_due: date
    """From when a change made today would hold."""
    count: int
    """How many instalments of the coming bill it would change."""
    catches_up: bool
    """It is set to balance the coming bill; otherwise it is the share of a year's cost."""
    balance: Decimal
    """What the coming bill would then demand."""

    @property
    def worthwhile(self) -> bool:
        return abs(self.amount - self.current) > self.current * TOLERANCE


@dataclass(frozen=True, slots=True)
class Forecast:
    period: Period
    kwh: Decimal
    measured_kwh: Decimal
    """The part of `kwh` that lies before the last reading."""
    read_on: date | None
    """The last reading after the period's start."""
    bases: tuple[Metered, ...]
    """The consumption that the rest is projected from, for each meter that needs it."""
    gross: Decimal
    paid: Decimal
    to_come: Decimal
    """Instalments of the period that are open or planned."""
    carried: bool
    """Some price is not known yet, and the last known one stands in."""
    price_changes: tuple[date, ...]
    suggestion: Suggestion | None = None

    @property
    def instalments(self) -> Decimal:
        return self.paid + self.to_come

    @property
    def balance(self) -> Decimal:
        """The back payment, or below zero the credit, if every instalment is paid."""
        return self.gross - self.instalments


def load_for_forecast(contracts: Collection[int] | QuerySet[Contract], on: date) -> list[Dossier]:
    """Loads two years, which nearly always hold a year of consumption to go by."""
    return load_dossiers(contracts, on, since=add_months(on, -24))


def forecast_bill(contract: Contract, *, on: date) -> Forecast:
    (dossier,) = load_for_forecast([contract.pk], on)
    return forecast_of(dossier, Utility.get(), on)


def forecast_of(dossier: Dossier, utility: Utility, on: date) -> Forecast:
    """Forecasts the next bill that is not issued yet. Raises `NoForecast` where there is too little to go on."""
    contract, start = dossier.contract, dossier.billed_until
    if start >= contract.period.end:
        raise AllBilled("Die Lieferung ist vollständig abgerechnet. Es kommt keine Rechnung mehr.")
    if start > on and not dossier.bills:
        raise NoForecast(f"Die Lieferung beginnt erst am {german.day(start)}. Eine Prognose braucht Zählerstände.")
    period = Period(start, min(contract.next_cut(start), contract.period.end))
    catalog = dossier.catalog
    measured = _measured(dossier, period, catalog.profile(contract.profile_id), utility)
    supply = _with_peaks(dossier.peaks, measured.supply)
    try:
        sheet = contract.prices(catalog)
        calculation = with_abatements(dossier, period, price_ahead(sheet, supply, catalog.vat))
    except Refusal:
        raise NoForecast("Für eine Prognose fehlt uns noch ein Preis oder eine Angabe zu Ihrem Vertrag.") from None

    plan = plan_by_letter(dossier.account, utility, amount=Decimal(1), on=on, not_before=on)
    ledger.post_instalments(dossier.account, period.last_day)
    own = dossier.account.receipts(dossier.instalment_days(period))
    heat = [use for use in measured.meters if use.amount_unit == "kWh"]
    read = (one.day for use in measured.meters for one in use.registers[1:] if not one.estimated)
    found = Forecast(
        period=period,
        kwh=measured.kwh,
        measured_kwh=measured.kwh - sum(one.amount for use in heat for one in use.estimations),
        read_on=max(read, default=None),
        bases=tuple(basis for use in heat if (basis := _basis(use))),
        gross=calculation.gross,
        paid=total(item.received for item in own) + dossier.account.overpaid,
        to_come=total(item.open for item in own),
        carried=calculation.carried,
        price_changes=tuple(v.valid_from for v in sheet.versions if start < v.valid_from < period.end),
    )
    if not plan or not contract.pays_instalments:
        return found
    old, new = (
        [one.amount for one in ledger.planned(contract, plans, period.last_day) if one.due_on >= plan.first_due]
        for plans in (dossier.plans, [*dossier.plans, plan])
    )
    suggestion = _suggestion(
        uncovered=found.balance + total(old),
        count=len(new),
        level=_level(contract, sheet, supply, catalog.vat),
        current=dossier.plans[-1].amount if dossier.plans else ZERO,
        first_due=plan.first_due,
    )
    return replace(found, suggestion=suggestion)


def _basis(use: MeterUse) -> Metered | None:
    basis = use.estimations[-1].basis if use.estimations else None
    return basis if isinstance(basis, Metered) else None


def _measured(dossier: Dossier, period: Period, profile: Profile, utility: Utility) -> Measured:
    # An estimate that staff asked for may go by earlier occupants.
    dossier.releases = [release for release in dossier.releases if release.kwh is not None]
    try:
        measured = measure(dossier, period, profile, ahead=True)
        with suppress(checks.Swing):  # Of an unusual consumption the customer should learn early.
            checks.refuse_implausible(dossier, measured, utility)
    except NoReading:
        raise TooFewReadings("Für eine Prognose fehlt uns noch ein abgelesener Zählerstand.") from None
    except NoOpeningReading:
        raise NoForecast("Für eine Prognose fehlt uns noch der Anfangsstand Ihres Zählers.") from None
    except Refusal:
        raise NoForecast("Ein Zählerstand muss erst geprüft werden. Danach ist eine Prognose möglich.") from None
    for use in measured.meters:
        basis = _basis(use)
        if basis and profile.weight(basis.period) < min(ENOUGH, profile.weight(use.estimations[-1].period)):
            raise TooFewReadings(
                f"Wir kennen Ihren Verbrauch erst für {basis.period}. Das ist zu wenig für eine Prognose: "
                "Sie braucht einen Zählerstand nach einigen Wochen Heizzeit."
            )
    return measured


def _with_peaks(peaks: list[Peak], supply: Supply) -> Supply:
    """The peaks of the last year that has some stand in for a year without any."""
    if not peaks:
        return supply
    last = [peak.kw for peak in peaks if peak.day.year == peaks[-1].day.year]
    assumed = (peak for peak in in_each_year(last, supply.period) if peak.day.year > peaks[-1].day.year)
    return replace(supply, peaks=(*supply.peaks, *assumed))


def _level(contract: Contract, sheet: Sheet, supply: Supply, vat: VatTable) -> Decimal | None:
    """The instalment that a bill for this supply would set."""
    if supply.period.end == contract.period.end or not tells_of_a_year(supply, supply.so_far):
        return None
    with suppress(Refusal):
        return instalment_for(price_ahead(sheet, coming_year(supply), vat).gross, contract.instalments_per_year)
    return None


def _suggestion(
    *, uncovered: Decimal, count: int, level: Decimal | None, current: Decimal, first_due: date
) -> Suggestion | None:
    """`uncovered` is the cost less the instalments that can no longer change.

    A credit lowers the instalment no further than to `level`, since the plan runs on into the next year.
    """
    catching_up = instalment_for(uncovered, count) if count >= FEWEST_TO_CATCH_UP else None
    amount = level if catching_up is None else max(catching_up, min(level or ZERO, current))
    if amount is None:
        return None
    return Suggestion(amount, current, first_due, count, amount == catching_up, uncovered - amount * count)
