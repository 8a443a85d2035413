"""Puts one bill's statements together, without a query of its own."""

from datetime import date

from billing.customers.models import Contract
from billing.invoices.bills.consumption import Measured
from billing.invoices.disclosures import carbon, comparing, prices
from billing.invoices.disclosures.facts import Facts
from billing.invoices.disclosures.values import Disclosures
from tariffs.engine.lines import Calculation
from tariffs.engine.sheet import Sheet
from tariffs.engine.vat import VatTable


def disclose(
    contract: Contract,
    measured: Measured,
    calculation: Calculation,
    *,
    sheet: Sheet,
    vat: VatTable,
    facts: Facts,
    on: date,
) -> Disclosures:
    supply = measured.supply
    return Disclosures(
        network=facts.page(contract.supply_point.network_id, supply.period, on),
        co2=carbon.co2(contract, supply, vat, facts, on),
        comparison=comparing.compare(contract, measured, facts),
        price_moves=prices.price_moves(contract, sheet, supply, calculation.lines, facts),
    )
