import pytest

from billing.customers.models import Contract, Customer, Network, SupplyPoint
from tests.api.helpers import api_for, fields_of, staff_with
from tests.factories import ADDRESS

CUSTOMER = {"number": "K-7", "name": "Max Muster", **ADDRESS}


@pytest.fixture
def move_in(machine):
    machine.post("customers/", CUSTOMER)
    return {
        "number": "V-7", "customer": "K-7", "from": "2026-01-01", "tariff": "standard", "kw": "15", "instalment": "150",
        "new_supply_point": {"network": Network.objects.get(sheet__code="wuerzburg").pk, **ADDRESS},
        "new_meter": {"number": "Z-7", "unit": "kWh", "qn": "2.5"}, "readings": {"Z-7": "120"},
    }  # fmt: skip


def test_a_customer_is_created_once_and_changed_with_a_history(machine, clerk):
    assert machine.post("customers/", CUSTOMER)["delivery"] == "post"
    assert "K-7" in machine.post("customers/", CUSTOMER, 409)["error"]
    changed = machine.patch("customers/K-7/", {"email": "max@example.org", "delivery": "electronic"})
    assert (changed["email"], changed["street"]) == ("max@example.org", "Lindenweg")
    assert [entry.history_user for entry in Customer.history.all()] == [clerk, clerk]
    assert machine.column("customers/?name=muster&email=MAX@example.org", "number") == ["K-7"]


def test_a_customers_data_passes_the_checks_of_the_admin(machine):
    assert "fünf Ziffern" in machine.post("customers/", CUSTOMER | {"postcode": "123"}, 422)["error"]
    machine.post("customers/", CUSTOMER)
    assert "E-Mail-Adresse" in machine.patch("customers/K-7/", {"delivery": "electronic"}, 422)["error"]
    assert fields_of(machine.patch("customers/K-7/", {"number": "K-8"}, 400)) == ["number"]
    assert fields_of(machine.patch("customers/K-7/", {"email": "max", "name": ""}, 400)) == ["name", "email"]
    assert Customer.history.count() == 1


def test_a_move_in_opens_the_meter_plans_instalments_and_confirms(machine, move_in):
    signed = machine.post("contracts/", move_in | {"year_starts": "10-01", "items": [{"code": "impulsausgang"}]})
    assert signed["contract"] == machine.get("contracts/V-7/")
    assert signed["contract"]["year_starts"] == "10-01"
    assert machine.column("contracts/V-7/readings/", "value") == ["120"]
    assert set(machine.column("contracts/V-7/instalments/", "amount")) == {"150.00"}
    assert machine.column("documents/?contract=V-7", "kind") == ["confirmation"]
    assert Contract.objects.get().options.get().code == "impulsausgang"
    machine.post("contracts/", move_in, 409)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"tariff": "gold"}, "tariff"),
        ({"customer": "K-9"}, "customer"),
        ({"customer": ["K-7"]}, "customer"),
        ({"supply_point": "eins"}, "supply_point"),
        ({"supply_point": 10**30}, "supply_point"),
        ({"agreed": {"arbeitspreis": "1"}}, "agreed.arbeitspreis"),
        ({"items": [{"code": "sauna"}]}, "items[0]"),
        ({"instalment": "1.005"}, "instalment"),
        ({"year_starts": "02-30"}, "year_starts"),
        ({"new_meter": {"number": "Z-7", "unit": "Liter"}}, "new_meter.unit"),
    ],
)
def test_a_move_in_names_the_field_at_fault(machine, move_in, change, field):
    assert fields_of(machine.post("contracts/", move_in | change, 400)) == [field]


def test_a_refused_move_in_leaves_nothing_behind(machine, move_in, contract):
    assert "fehlt der Stand" in machine.post("contracts/", move_in | {"readings": {}}, 422)["error"]
    del move_in["new_supply_point"]
    assert "V-1" in machine.post("contracts/", move_in | {"supply_point": contract.supply_point_id}, 422)["error"]
    assert (Contract.objects.count(), SupplyPoint.objects.count()) == (1, 1)


def test_a_new_meter_needs_its_own_right(move_in):
    api = api_for(staff_with("add_contract", "change_contract", "add_supplypoint"), for_staff=True)
    assert "new_meter" in api.post("contracts/", move_in, 403)["error"]


def test_of_a_contract_only_the_mail_address_changes(machine, contract):
    address = {"care_of": "Hausverwaltung Muster", **ADDRESS, "country": "DE"}
    assert machine.patch("contracts/V-1/", {"mail_address": address})["mail_address"] == address
    assert machine.patch("contracts/V-1/", {})["mail_address"] == address
    assert fields_of(machine.patch("contracts/V-1/", {"from": "2024-01-01"}, 400)) == ["from"]
    assert machine.patch("contracts/V-1/", {"mail_address": None})["mail_address"] is None


@pytest.mark.parametrize("network", [-(10**30), 10**30])
def test_an_impossible_network_is_no_filter(machine, network):
    assert fields_of(machine.get(f"contracts/?network={network}", 400)) == ["network"]
