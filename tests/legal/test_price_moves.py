import pytest

from billing.customers.models import Network
from billing.pricechanges.loading import store_sheet
from tariffs.engine.sheet import Sheet
from tariffs.models import IndexSeries, IndexValue
from tests.billing.helpers import bill, standard
from tests.factories import command, day, make_contract, read_meter
from tests.legal.helpers import printed

pytestmark = pytest.mark.usefixtures("utility")


def version(start, small, large):
    tiers = [{"up_to": 20, "price": small}, {"price": large}]
    fixed = {"code": "gp", "name": "Grundpreis", "kind": "fixed", "unit": "€/Jahr", "tiering": "bands", "tier_by": "kw"}
    energy = {"code": "ap", "name": "Arbeitspreis", "kind": "energy", "unit": "ct/kWh", "price": "10.00"}
    tariffs = [{"code": "standard", "name": "Standard"}]
    return {"valid_from": start, "tariffs": tariffs, "components": [energy, {**fixed, "tiers": tiers}]}


@pytest.fixture
def own_sheet():
    versions = [version("2024-01-01", 100, 200), version("2025-01-01", 110, 220), version("2025-07-01", 120, 240)]
    sheet = Sheet.model_validate({"format": 1, "code": "eigen", "name": "Eigen", "versions": versions})
    Network.objects.create(name="Eigenes Netz", sheet=store_sheet(sheet).sheet)


def moves(issued):
    return [(str(move.day), move.name, move.old, move.new) for move in issued.snapshot.disclosures.price_moves]


def test_only_the_customers_own_changed_prices_since_moving_in(own_sheet):
    assert moves(bill(standard(sheet="eigen", kw=30))) == [("2025-07-01", "Grundpreis", 220, 240)]


def test_an_agreed_price_changes_on_its_own_day(own_sheet):
    contract = standard(sheet="eigen")
    for start, price in (("2025-01-01", 90), ("2025-10-01", 95)):
        contract.agreed_prices.create(code="gp", price=price, valid_from=day(start))
    assert moves(bill(contract)) == [("2025-10-01", "Grundpreis", 90, 95)]


def test_a_clause_change_shows_old_and_new_price_and_the_fuel_share():
    # Wages rise by 10 % and coal by 20 %: 0.30 × 0.1 + 0.25 × 0.2 = 0.08, of which 0.05 is fuel.
    values = {"tariflohn": "21.01", "steinkohle": "179.88", "heizoel": "119.1", "dampfkessel": "100"}
    for series in IndexSeries.objects.filter(code__in=values):
        for month in (1, 2, 3):
            IndexValue.objects.create(
                series=series, start=day(f"2019-0{month}-01"), value=values[series.code],
                base_year=None if series.code == "tariflohn" else 2015,
            )  # fmt: skip
    assert "error" not in command("adjust_prices", "quierschied", "--on", "2019-07-01", "--publish")
    contract = standard(sheet="quierschied", start="2019-04-01", end="2019-09-30", kwh=3000)
    text = printed(bill(contract, "2019-09-30", "2019-10-20"))
    assert "01.07.2019 Wärmepreis in €/kWh 0,08580 0,09266 Brennstoffanteil 62,5 % (50 %)" in text
    assert "kg/kWh" not in text  # No CO2 price before 2021.


def test_a_change_on_the_first_day_counts_for_a_customer_of_the_year_before(own_sheet):
    contract = make_contract(sheet="eigen", start="2024-01-01")
    read_meter(contract, "2024-12-31", 9000)
    read_meter(contract, "2025-12-31", 18_000)
    assert moves(bill(contract, "2024-12-31", "2025-01-20")) == []
    assert moves(bill(contract)) == [("2025-01-01", "Grundpreis", 100, 110), ("2025-07-01", "Grundpreis", 110, 120)]
