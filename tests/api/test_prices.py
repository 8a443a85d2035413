import pytest

from billing.customers.models import Network
from tests.api.helpers import fields_of

YEAR = {"sheet": "wuerzburg", "tariff": "standard", "from": "2025-01-01", "to": "2025-12-31", "kw": 15, "kwh": "18000"}


def prices_of(code):
    return f"networks/{Network.objects.get(sheet__code=code).pk}/prices/"


def test_prices_are_net_and_gross_strings(anyone):
    prices = anyone.get(prices_of("wuerzburg") + "?on=2025-06-01")
    rates = {component["code"]: component["rates"] for component in prices["components"]}
    # 25.67 × 1.19 = 30.5473
    assert (rates["grundpreis"][0]["net"], rates["grundpreis"][0]["gross"]) == ("25.67", "30.55")
    assert [tariff["code"] for tariff in prices["tariffs"]] == ["standard"]
    assert "01.01.1995" in anyone.get(prices_of("wuerzburg") + "?on=1995-01-01", 422)["error"]


def test_every_network_has_its_prices(anyone):
    for network in anyone.get("networks/")["results"]:
        assert anyone.get(f"networks/{network['id']}/prices/?on=2026-06-01")["sheet"] == network["sheet"]


def test_a_quote(anyone):
    """15 × 25.67 + 18,000 × 0.0818 = 1,857.45."""
    quote = anyone.post("quote/", YEAR, 200)
    assert (quote["net"], quote["vat"], quote["gross"]) == ("1857.45", {"19": "352.92"}, "2210.37")
    assert {"385.05", "1472.40"} <= {line["net"] for line in quote["lines"]}


def test_a_quote_for_fees_names_the_fee_that_does_not_exist(anyone):
    asked = {"sheet": "wuerzburg", "on": "2025-05-06", "items": [{"code": "wegegeld"}]}
    assert [line["code"] for line in anyone.post("quote/", asked, 200)["lines"]] == ["wegegeld"]
    assert "„kaffee“" in anyone.post("quote/", asked | {"items": [{"code": "kaffee"}]}, 422)["error"]


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"kwh": "18.000,5"}, "kwh"),
        ({"kwh": -1}, "kwh"),
        ({"kwh": True}, "kwh"),
        ({"kwh": 1e300}, "kwh"),
        ({"to": "9999-12-31"}, "to"),
        ({"items": [{"code": "impulsausgang"}] * 21}, "items"),
        ({"items": [{"code": "impulsausgang"}, {"code": "x", "qn": "groß"}]}, "items[1].qn"),
        ({"peaks_kw": [1] * 25}, "peaks_kw"),
    ],
)
def test_a_quote_names_the_field_at_fault(anyone, change, field):
    assert fields_of(anyone.post("quote/", YEAR | change, 400)) == [field]


def test_a_quote_covers_one_billing_year_at_most(anyone):
    assert "Abrechnungsjahr" in anyone.post("quote/", YEAR | {"to": "2090-12-31"}, 422)["error"]


def test_a_sheet_without_a_network_is_not_public(anyone):
    Network.objects.filter(sheet__code="wuerzburg").delete()
    assert fields_of(anyone.post("quote/", YEAR, 400)) == ["sheet"]
