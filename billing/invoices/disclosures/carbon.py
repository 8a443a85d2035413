"""The emissions of a delivery and their cost (§ 3 CO2KostAufG). They inform, and are never added to the bill."""

from datetime import date

from billing.customers.models import Contract
from billing.invoices.disclosures.facts import Facts
from billing.invoices.disclosures.values import Co2, Co2Row
from core.periods import Period
from tariffs.engine.supply import Supply
from tariffs.engine.vat import VatTable

PRICED = Period(date(2021, 1, 1), date.max)
ETS_CONNECTED_BY = date(2023, 1, 1)
"""The act leaves out heat from EU-ETS plants for buildings that were first connected later (§ 2 (4))."""


def priced_years(period: Period) -> list[Period]:
    """The period's days with a CO2 price, by calendar year."""
    days = period.overlap(PRICED)
    return days.split(date(year, 1, 1) for year in range(days.start.year, days.end.year + 1)) if days else []


def connected_late(contract: Contract) -> bool | None:
    """None where it is not known."""
    if contract.first_day <= ETS_CONNECTED_BY:
        return False
    first = contract.supply_point.first_connected_on
    return first > ETS_CONNECTED_BY if first else None


def co2(contract: Contract, supply: Supply, vat: VatTable, facts: Facts, on: date) -> Co2:
    changes = [c.valid_from for c in vat.changes if c.category == "heat" and c.split]
    return Co2(
        rows=tuple(
            Co2Row(
                period=part,
                kwh=supply.consumed(part),
                vat_rate=vat.rate_within("heat", part.start, supply.period),
                basis=facts.co2_basis(contract.supply_point.network_id, part.start.year, on.year),
                ets_exempt=bool(connected_late(contract)),
            )
            for year in priced_years(supply.period)
            for part in year.split(changes)
        )
    )
