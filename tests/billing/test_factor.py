"""A percentage that is a factor, from the sheet to the bill, its e-invoice and the public pages."""

from datetime import date
from decimal import Decimal

import pytest

from billing.invoices.einvoice.invoice import Factors
from core.errors import Faults
from tariffs.engine import comparing
from tariffs.engine.fees import FeeItem, price_fees
from tariffs.engine.pricing import price_supply
from tariffs.engine.vat import VatChange, VatTable
from tests.billing.helpers import bill, standard
from tests.engine.helpers import VAT, nets, sheet_of, supply, with_version
from tests.engine.test_recipes import sheet_of as recipe
from tests.public.conftest import network_of, url, words

RECIPE = "A factor by return temperature"
HEAT = 'code = "a", unit = "ct/kWh", price = 10'
FACTOR = 'code = "f", unit = "%", of = ["a"], factor = true'


def plain(text):
    return text.replace("\u00a0", " ")


def test_the_line_holds_the_difference_and_says_how_it_came_about():
    calculation = price_supply(recipe(RECIPE), supply("2025", kwh=64_434, return_temp=43), VAT)
    line = calculation.lines[1]
    assert (plain(line.working), line.net) == ("6.443,40 € × −20 %", Decimal("-1288.68"))
    assert plain(line.origin) == "Faktor 80 % auf Arbeitspreis: 80 % − 100 % = −20 %; Rücklauftemperatur 43 °C"
    assert calculation.net == Decimal("5154.72")  # 6,443.40 × 0.8
    assert Factors.of(line) == Factors(Decimal(-20), "P1", Decimal("6443.40"), 100)


def test_an_agreed_price_is_a_factor_too():
    own = supply("2025", kwh=10_000, agreed={"f": Decimal(90)})
    assert nets(price_supply(sheet_of(HEAT, f"{FACTOR}, agreed = true"), own, VAT)) == "1000.00 -100.00"


def test_a_factor_needs_the_unit_percent():
    with pytest.raises(Faults, match="braucht die Einheit %"):
        sheet_of(f"{HEAT}, factor = true")


def test_a_surcharge_that_becomes_a_factor_is_not_compared_with_it():
    old = sheet_of(HEAT, 'code = "f", unit = "%", of = ["a"], price = 5').versions[0]
    new = sheet_of(HEAT, f"{FACTOR}, price = 105").versions[0]
    assert [move.percent for move in comparing.moves(old, new)] == [0, None, None]


def test_a_fee_can_have_a_factor():
    fees = (
        'fees = [{ code = "h", name = "Stunde", unit = "€/h", price = 50 }, '
        '{ code = "n", name = "Nachts", unit = "%", price = 150, factor = true, of = ["h"], part_of = "h" }]'
    )
    vat = VatTable((VatChange("standard", date(2007, 1, 1), Decimal(19)),))
    calculation = price_fees(sheet_of(HEAT, version=fees), [FeeItem(code="h", hours=2)], date(2025, 1, 2), vat, "BY")
    assert nets(calculation) == "100.00 50.00"


def test_a_bill_discloses_a_changed_factor_as_the_sheet_prints_it(utility):
    network_of(with_version(sheet_of(HEAT, f"{FACTOR}, price = 80"), "2025-07-01", {"f": "90"}))
    issued = bill(standard(sheet="muster"))
    (move,) = issued.snapshot.disclosures.price_moves
    assert (move.old, move.new, move.scope) == (80, 90, "als Faktor")


def test_the_public_pages_tell_a_factor_from_a_surcharge(client, utility):
    network_of(recipe(RECIPE))
    page = words(client.get(url("edition", "muster", "2025-01-01")))
    assert "Faktor (100 % ist der volle Preis) für: Arbeitspreis" in page
    assert "bis 40 °C 70 % 30 % Nachlass" in page and "160 % 60 % Zuschlag" in page
    cost = words(client.get(url("calculator", "muster"), {"kwh": "10000", "return_temp": "40", "stand": "01.01.2025"}))
    assert "833,00 €" in cost  # 70 % of 1,000 €, and 19 %
