import pytest

from billing.customers.models import Network
from billing.pricechanges.publishing import store_sheet
from tariffs.engine.sheet import Sheet
from tests.billing.helpers import bill, standard
from tests.factories import day

pytestmark = pytest.mark.usefixtures("utility")


def version(start, small, large):
    tiers = [{"up_to": 20, "price": small}, {"price": large}]
    fixed = {"code": "gp", "name": "Grundpreis", "kind": "fixed", "unit": "€/a", "tiering": "bands", "tier_by": "kw"}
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
    raise NotImplementedError
