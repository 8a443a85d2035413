"""Würzburg's Grundpreis for 15 kW is 385.05 € a year, so ten days of 2025 are 10.55 €."""

from decimal import Decimal as D

import pytest

from billing.customers.models import Contract
from billing.invoices.bills.corrections import cancel_bill
from billing.invoices.bills.outages import record_outage, withdraw
from core.errors import Refusal
from tariffs.engine.abating import abated, in_force
from tests.billing.helpers import bill, cents, run_bills, standard
from tests.engine import helpers as engine
from tests.factories import day, make_contract, read_meter

pytestmark = pytest.mark.usefixtures("utility")
TODAY = day("2026-01-20")


def outage(first="2025-02-01", last="2025-02-10", **options):
    days = {"first_day": day(first), "last_day": day(last)}
    return record_outage(Contract.objects.all(), **days, reason="Rohrbruch", on=TODAY, **options)


def abatements(issued):
    return [(line.net, line.vat_rate) for line in issued.snapshot.calculation.lines if line.role == "abatement"]


def live(contract):
    return [abatements(one) for one in contract.bills.filter(live=True).order_by("first_day")]


def test_the_grundpreis_is_abated_on_its_own_line():
    contract = standard()
    outage()
    issued = bill(contract)
    assert abatements(issued) == [(D("-10.55"), 19)]
    assert (issued.net, issued.gross) == (D("1846.90"), D("2197.81"))


def test_each_zone_and_vat_rate_is_abated_as_it_was_charged():
    contract = standard(start="2024-01-01", end="2024-12-31", kw=200, kwh=240_000)
    outage("2024-03-30", "2024-04-03")
    yearly = (150 * D("25.67"), 50 * D("22.32"))
    expected = [(-cents(price * days / 366), rate) for days, rate in ((2, 7), (3, 19)) for price in yearly]
    assert sorted(abatements(bill(contract))) == sorted(expected)


def test_a_monthly_price_is_abated_by_the_months_days_and_meter_rent_is_not():
    sheet = engine.sheet_text('code = "g", unit = "€/Monat", price = 28').replace("other", "fixed")
    for kind, expected in (("fixed", [-10]), ("meter", [])):
        read = engine.sheetfile.read(sheet.replace("fixed", kind).encode())
        (year,) = engine.bills(read, engine.supply("2025", kw=10))
        assert [one.net for one in abated(in_force(year.lines), engine.span("2025-02-01..2025-02-10"), "")] == expected


def test_billed_days_go_on_the_next_bill_once_at_their_own_vat_rate():
    contract = make_contract(start="2024-01-01", billing_months=3)
    read_meter(contract, "2024-12-31", 18_000)
    first = bill(contract, "2024-03-31")
    assert outage("2024-03-22", "2024-04-05").late == 1
    run_bills("2024-12-31")
    expected = [[], [(-cents(D("385.05") * 10 / 366), 7), (-cents(D("385.05") * 5 / 366), 19)], [], []]
    assert live(contract) == expected
    cancel_bill(first, reason="Irrtum", on=TODAY)
    run_bills("2024-12-31")
    assert live(contract) == expected


def test_an_abatement_follows_the_peaks_when_the_year_is_priced_again():
    contract = make_contract(sheet="neuhaus", tariff="leistungspreis", start="2022-01-01", kw=200)
    contract.peaks.create(day=day("2022-01-10"), kw=100)
    contract.peaks.create(day=day("2022-12-10"), kw=140)
    read_meter(contract, "2022-12-31", 100_000)
    outage("2022-02-01", "2022-02-10")
    both = [bill(contract, "2022-06-30"), bill(contract, "2022-12-31")]
    own = [line for one in both for line in one.snapshot.calculation.lines if line.code == "grundpreis"]
    assert abs(sum(line.net for line in own) - 120 * D("1.70431") * (11 + D(18) / 28)) <= D("0.02")


def test_no_day_is_abated_twice():
    contract = standard()
    outage()
    with pytest.raises(Refusal, match="schon gemindert"):
        outage("2025-02-03", "2025-02-04")
    outage("2025-02-06", "2025-02-20")
    assert abatements(bill(contract)) == [(D("-10.55"), 19)] * 2


def test_a_finally_billed_contract_is_refused_or_left_out_of_its_network():
    bill(standard("V-1", end="2025-06-30"))
    running = standard("V-2")
    standard("V-3", start="2025-03-01")
    with pytest.raises(Refusal, match=r"V-1 hat schon seine Schlussrechnung. Stornieren"):
        outage()
    made = outage(skip=True)
    assert "V-1" in made.outage.left_out and "V-3" not in made.outage.left_out
    assert [row.contract for row in made.outage.abatements.all()] == [running]


def test_an_outage_is_withdrawn_only_while_no_live_bill_holds_it():
    contract = standard()
    made, issued = outage().outage, bill(contract)
    with pytest.raises(Refusal, match="Storno"):
        withdraw(made)
    cancel_bill(issued, reason="Irrtum", on=TODAY)
    withdraw(made)
    assert bill(contract).net == D("1857.45")
