"""What a contract's next twelve months will cost: the basis of an instalment that no bill sets (§ 25 AVBFernwärmeV)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from billing.customers.models import Contract
from billing.invoices.bills.consumption import contract_supply
from billing.invoices.bills.inputs import Dossier
from billing.invoices.models import Bill
from billing.invoices.plans import instalment_for
from billing.metering import bases
from core.errors import Refusal
from core.money import rounded
from core.periods import Period, add_months
from tariffs.catalog import Catalog
from tariffs.engine.consumption import lump
from tariffs.engine.forecast import coming_year, in_each_year
from tariffs.engine.lines import Calculation
from tariffs.engine.pricing import price_supply
from tariffs.engine.sheet import Sheet
from tariffs.engine.supply import Supply

Basis = Literal["given", "own", "previous", "comparable", "assumed"]

ASSUMED_HOURS = 1500
"""Full-load hours a year where nothing better is known."""
TELLING = Fraction(1, 4)
"""Bills for less of a year's consumption say too little about the whole."""


@dataclass(frozen=True)
class Expected:
    basis: Basis
    sheet: Sheet
    supply: Supply
    calculation: Calculation
    instalment: Decimal

    @property
    def kwh(self) -> Decimal:
        return self.supply.consumed(self.supply.period)


def year_of_supply(dossier: Dossier, start: date, amounts: Mapping[str, Decimal], catalog: Catalog) -> Supply:
    """Twelve months with these amounts by measure, and the last bill's peaks or else the agreed kW."""
    contract, year = dossier.contract, Period(start, add_months(start, 12))
    peaks = [agreed_kw(contract, start)]
    if ahead := billed_ahead(dossier):
        peaks = [peak.kw for peak in ahead.peaks if peak.day == ahead.period.start] or peaks
    return contract_supply(
        dossier,
        period=year,
        year=year,
        supplied=year,
        tracks=tuple(lump(year, amount, measure) for measure, amount in amounts.items()),
        peaks=in_each_year(peaks, year),
        profile=catalog.profile(contract.profile_id),
    )


def agreed_kw(contract: Contract, day: date) -> Decimal:
    return terms.kw if (terms := contract.terms_on(day)) else Decimal(0)


def billed_ahead(dossier: Dossier) -> Supply | None:
    """The contract's last bill, scaled to the year after it."""
    return coming_year(dossier.previous.supply) if dossier.bills and dossier.previous else None


def expect(dossier: Dossier, start: date, catalog: Catalog, *, kwh: Decimal | None = None) -> Expected:
    """Refuses where the sheet cannot price the contract, so that nothing is confirmed that could not be billed."""
    if kwh is not None and kwh < 0:
        raise Refusal("Der erwartete Verbrauch kann nicht negativ sein.")
    contract = dossier.contract
    basis: Basis = "given"
    if kwh is None:
        basis, kwh = _yearly_kwh(dossier, start, catalog)
    water = ahead.consumed(ahead.period, "m3") if (ahead := billed_ahead(dossier)) else Decimal(0)
    supply = year_of_supply(dossier, start, {"m3": water, "kwh": kwh}, catalog)
    sheet = contract.prices(catalog)
    priced = price_supply(sheet, supply, catalog.vat, carry_forward=True)
    # A line's origin would call the expected quantity a reading.
    calculation = replace(priced, lines=tuple(replace(line, origin="") for line in priced.lines))
    instalment = instalment_for(calculation.gross, contract.instalments_per_year)
    return Expected(basis, sheet, supply, calculation, instalment)


def _yearly_kwh(dossier: Dossier, start: date, catalog: Catalog) -> tuple[Basis, Decimal]:
    contract = dossier.contract
    bills = Bill.objects.filter(live=True).select_related("contract")
    here = list(bills.filter(contract__supply_point=contract.supply_point_id, first_day__lt=start).order_by("last_day"))
    if own := _per_year([bill for bill in here if bill.contract_id == contract.pk], catalog):
        return "own", rounded(own, 0)
    if dossier.past and (own := dossier.past.yearly_kwh(catalog.profile(contract.profile_id))):
        return "own", rounded(own, 0)
    # Figures of other people are rounded to 100 kWh, so that the letter does not give them away.
    if previous := _per_year(here, catalog):
        return "previous", 100 * rounded(previous / 100, 0)
    profile = catalog.profile(contract.profile_id)
    if similar := bases.similar(contract, start, profile):
        return "comparable", 100 * rounded(similar.yearly(profile) / 100, 0)
    return "assumed", rounded(agreed_kw(contract, start) * ASSUMED_HOURS, 0)


def _per_year(bills: list[Bill], catalog: Catalog) -> Fraction | None:
    """The bills of the last twelve billed months, scaled to a year by seasonal weight. They come in order."""
    recent = [bill for bill in bills if bill.period.end > add_months(bills[-1].period.end, -12)]
    weight = sum(catalog.profile(bill.contract.profile_id).weight(bill.period) for bill in recent)
    return Fraction(sum(bill.kwh for bill in recent)) / weight if weight >= TELLING else None
