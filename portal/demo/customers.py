"""Turns the cast into contracts with meters, readings and a first instalment plan."""

from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from schwifty import IBAN

from billing.customers.models import Contract, Customer, Mandate, Network, SupplyPoint
from billing.metering import readings
from billing.metering.models import Meter, Reading
from core.errors import Refusal
from core.money import rounded
from core.periods import DAY, Period, add_months
from portal.demo.cast import STREETS, Case
from tariffs.catalog import Catalog
from tariffs.engine.consumption import DEGREE_DAYS
from tariffs.engine.requests import BookedItem, SupplyRequest, quote_supply

_TROUBLE_FACTORS = {"falling": Fraction(-1, 100), "capacity": Fraction(10), "swing": Fraction(1, 10)}


def create_contract(index: int, case: Case, year: Period, catalog: Catalog) -> Contract:
    """`year` is the last billing year that has ended."""
    number, first_day = 1001 + index, add_months(year.end, -case.months)
    address = {
        "street": STREETS[index % len(STREETS)],
        "house_number": str(2 + index * 3 % 41),
        "postcode": "86999",
        "town": "Musterstadt",
    }
    customer = Customer.objects.create(
        number=f"K-{number}",
        name=case.name,
        email=f"kunde{number}@example.org",
        is_consumer=not case.business,
        is_business=case.business,
        **address,
    )
    network = Network.objects.get(sheet__code=case.sheet)
    contract = Contract.objects.create(
        number=f"V-{number}",
        customer=customer,
        supply_point=SupplyPoint.objects.create(network=network, **address),
        sheet=network.sheet,
        first_day=first_day,
        last_day=add_months(year.end, -case.left_months_ago) - DAY if case.left_months_ago else None,
        year_starts=f"{year.start:%d.%m.}",
        instalments_per_year=case.per_year,
        mandate=_mandate(customer, first_day) if case.debit else None,
    )
    contract.terms.create(valid_from=first_day, tariff=case.tariff, kw=case.kw)
    if case.option:
        contract.options.create(code=case.option, valid_from=first_day)
    if case.agreed:
        contract.agreed_prices.create(code="grundpreis", price=case.agreed, valid_from=first_day)
    if case.tariff == "leistungspreis":
        for month in range(12):
            contract.peaks.create(day=add_months(year.start, month) + 9 * DAY, kw=case.kw - 20 - month * 7 % 31)
    _meter(contract, case, year)
    contract.plans.create(
        first_due=first_day.replace(day=15),
        amount=_instalment(contract, case, catalog),
        per_year=case.per_year,
        day_of_month=15,
        announced_on=first_day - timedelta(days=30),
    )
    return contract


def _mandate(customer: Customer, signed_on: date) -> Mandate:
    # No bank has this code, so the account cannot be anyone's.
    iban = IBAN.from_bban("DE", f"99999999{customer.number[2:]:0>10}").compact
    return customer.mandates.create(
        reference=f"M{customer.number[1:]}", holder=customer.name, iban=iban, signed_on=signed_on
    )


def _qn(case: Case) -> Decimal:
    return Decimal("2.5") if case.kw <= 100 else Decimal(10)


def _meter(contract: Contract, case: Case, year: Period) -> None:
    meter = Meter.objects.create(
        number=f"7{contract.number[2:]}204",
        supply_point=contract.supply_point,
        unit=case.unit,
        digits=7,
        qn=_qn(case),
        installed_on=contract.first_day,
        calibrated_in=contract.first_day.year - int(contract.number[-1]) % 5,
    )
    places = 0 if case.unit == "kWh" else 2
    kwh = Fraction(case.kw * 2345)
    meter.readings.create(day=contract.first_day, value=rounded(kwh / meter.size, places), opening=True)
    for billing_year in (year.shifted(-12), year):
        part = billing_year.overlap(contract.period)
        if not part or (billing_year == year and case.trouble == "no_reading"):
            continue
        part = Period(part.start, part.end - DAY * case.read_days_early)
        factor = _TROUBLE_FACTORS.get(case.trouble, 1) if billing_year == year else Fraction(96, 100)
        kwh += (case.kw * case.hours + 37 * len(case.name)) * DEGREE_DAYS.weight(part) * factor
        reading = Reading(meter=meter, day=part.last_day, value=rounded(kwh / meter.size, places))
        readings.record(reading, today=reading.day)


def _instalment(contract: Contract, case: Case, catalog: Catalog) -> Decimal:
    year = contract.billing_year(contract.first_day)
    request = SupplyRequest.model_validate(
        {
            "sheet": case.sheet,
            "tariff": case.tariff,
            "from": year.start,
            "to": year.last_day,
            "year_starts": contract.year_starts,
            "kw": case.kw,
            "kwh": case.kw * case.hours,
            "qn": _qn(case),
            "peaks_kw": [case.kw],
            "items": [BookedItem(code=case.option)] if case.option else [],
            "agreed": {"grundpreis": case.agreed} if case.agreed else {},
        }
    )
    try:
        gross = quote_supply(catalog.sheet(contract.sheet), request, catalog.vat, carry_forward=True).gross
    except Refusal:  # The contract whose price is still to be agreed.
        gross = request.kwh / 6
    return rounded(gross * case.instalment_percent / 100 / case.per_year, 0)
