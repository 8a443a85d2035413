"""Prices that cannot be meant."""

import pytest

from tariffs import sheetfile
from tariffs.engine import plausibility
from tariffs.engine.check import check
from tests.engine.helpers import SHEETS, VAT, sheet_text

HEAT = 'kind = "energy", unit = "ct/kWh", price = 10'
BY_TEMPERATURE = 'kind = "other", unit = "%", of = ["p0"], tiering = "bands", tier_by = "return_temp"'


def version(*components, fee=""):
    """The components are called p0, p1 and so on."""
    text = sheet_text(*(f'code = "p{number}", {one}' for number, one in enumerate(components)))
    text += f'fees = [{{ code = "f", name = "Entgelt", unit = "€", {fee} }}]' if fee else ""
    return sheetfile.read(text.replace('name = "Preis", kind = "other",', 'name = "Preis",').encode()).versions[0]


def doubts(new, old=None):
    return " | ".join(doubt.message for doubt in plausibility.doubts(new, old)).replace("\u00a0", " ")


def tiers(*prices):
    limited = (f"{{ up_to = {40 + 5 * number}, price = {price} }}" for number, price in enumerate(prices[:-1]))
    return f"tiers = [{', '.join(limited)}, {{ price = {prices[-1]} }}]"


@pytest.mark.parametrize("code", SHEETS)
def test_no_sample_raises_a_doubt(code):
    (sample,) = SHEETS[code].versions
    assert doubts(sample) == doubts(sample, sample) == ""


def test_the_check_warns_at_the_price_and_does_not_block():
    (finding,) = check(version('kind = "energy", unit = "€/kWh", price = 93.12'), None, VAT)
    assert (finding.place, finding.blocking) == ("Preis (p0)", False)
    assert "also 9.312\u00a0ct/kWh, sind ungewöhnlich viel" in finding.message


@pytest.mark.parametrize(
    ("component", "part"),
    [
        ('kind = "energy", unit = "ct/kWh", price = 93.12', "ungewöhnlich viel"),
        ('kind = "energy", unit = "ct/kWh", price = 0.09312', "ungewöhnlich wenig"),
        ('kind = "energy", unit = "€/MWh", price = 9.312', "also 0,9312 ct/kWh, sind ungewöhnlich wenig"),
        ('kind = "energy", unit = "€/MWh", price = 1290.6', "ungewöhnlich viel"),
        ('kind = "emission", unit = "ct/kWh", price = 7.95', "ungewöhnlich viel"),
        ('kind = "capacity", unit = "€/kW/Monat", price = 75.90', "also 910,8 €/kW/Jahr"),
        ('kind = "capacity", unit = "€/MW/Jahr", price = 25.67', "ungewöhnlich wenig"),
        ('kind = "energy", unit = "ct/kWh", price = 0', "kostenlos"),
        ('kind = "fixed", unit = "€/Jahr", price = -400', "Geld heraus"),
        ('kind = "fixed", unit = "€/Jahr", price = 0, computed_price = 480', "die Klausel ergibt aber 480"),
        ('kind = "fixed", unit = "€/Jahr", price = -1, computed_price = 480', "die Klausel ergibt aber 480"),
        ('kind = "fixed", unit = "€/Jahr", price = 47.5, computed_price = 480', "die Klausel ergibt aber 480"),
        ('kind = "energy", unit = "ct/kWh", price = 11.4, base_price = 0.065', "Der Basispreis 0,065 ct/kWh passt"),
        (f'kind = "capacity", unit = "€/kW/Jahr", tiering = "zones", {tiers(25, 223)}', "in der Stufe davor"),
    ],
)
def test_a_price_by_itself(component, part):
    assert part in doubts(version(component))
    assert "|" not in doubts(version(component))


@pytest.mark.parametrize(
    "component",
    [
        'kind = "energy", unit = "€/MWh", price = 420',
        'kind = "energy", unit = "ct/kWh", price = -0.5',
        'kind = "levy", unit = "ct/kWh", price = 0',
        'kind = "fixed", unit = "€/Jahr", price = 400, computed_price = 480',
        f'kind = "capacity", unit = "€/kW/Jahr", tiering = "zones", {tiers(0, 30)}',
        f'kind = "meter", unit = "€/Jahr", tiering = "bands", tier_by = "kw", {tiers(60, 900)}',
        f"{BY_TEMPERATURE}, {tiers(-3, 0, 5)}",
        f"{BY_TEMPERATURE}, {tiers(1, 2, 3)}",
        f"{BY_TEMPERATURE}, factor = true, {tiers(70, 80, 100, 140, 160)}",
    ],
)
def test_what_can_be_meant_beside_a_heat_price(component):
    assert doubts(version(HEAT, component)) == ""


@pytest.mark.parametrize(
    ("kind", "old", "new", "part"),
    [
        ("fixed", '"€/Jahr", price = 129.06', '"€/Jahr", price = 1290.6', "werden 1.290,6 €/Jahr"),
        ("fixed", '"€/Jahr", price = 129.06', '"€/Jahr", price = 12.91', "werden 12,91 €/Jahr"),
        ("fixed", '"€/Jahr", price = 129.06', '"€/Monat", price = 129.06', "werden 129,06 €/Monat"),
        ("fixed", '"€/Jahr", price = 129.06', '"€/Jahr", price = 0', "Ist das gemeint?"),
        ("other", '"ct/kWh", price = -0.5', '"ct/kWh", price = 0.5', "Ist das gemeint?"),
        ("fixed", '"€/Jahr", price = 129.06', '"€/Monat", price = 11', ""),
        ("energy", '"ct/kWh", price = 8', '"ct/kWh", price = 25', ""),
        ("levy", '"ct/kWh", price = 0.059', '"ct/kWh", price = 0.299', ""),
        ("levy", '"ct/kWh", price = 0.299', '"ct/kWh", price = 0', ""),
    ],
)
def test_a_price_after_the_one_before(kind, old, new, part):
    found = doubts(*(version(f'kind = "{kind}", unit = {price}') for price in (new, old)))
    assert part in found
    assert bool(found) == bool(part)


def test_a_fee_after_the_one_before():
    assert "werden 330 €" in doubts(version(HEAT, fee="price = 330"), version(HEAT, fee="price = 33"))


@pytest.mark.parametrize(
    ("entered", "part"),
    [
        (tiers(70, 80, 100, 140, 160), "Bei 70 % zahlen Kunden 170 % des Preises"),
        (tiers(0.7, 1.0, 1.4), "schreiben Sie 100 für 1,0"),
        (f"factor = true, {tiers(0.7, 1.0, 1.4)}", "zahlen Kunden 0,7 % des Preises"),
        (f"factor = true, {tiers(-3, 0, 5)}", "zahlen Kunden −3 % des Preises"),
    ],
)
def test_a_factor_and_a_surcharge_are_mixed_up(entered, part):
    assert part in doubts(version(HEAT, f"{BY_TEMPERATURE}, {entered}"))
