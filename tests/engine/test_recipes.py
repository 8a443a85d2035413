"""The recipes are read from the docs themselves, so neither they nor the handbook can drift from the engine."""

import re
import tomllib
from decimal import Decimal
from pathlib import Path

import pytest

from billing.customers.models import Contract, Customer, Network, SupplyPoint
from billing.metering.models import Meter, Reading
from billing.pricechanges.loading import store_sheet
from tariffs import sheetfile
from tariffs.engine.check import check
from tariffs.engine.requests import SupplyRequest, quote_supply
from tests.billing.helpers import bill, run_bills
from tests.engine.clause_helpers import changed, series
from tests.engine.helpers import VAT, nets
from tests.factories import ADDRESS
from tests.staff.pages import add, edit

DOCS = Path(__file__).parents[2] / "docs"
HEAD, *SECTIONS = (DOCS / "developers" / "recipes.md").read_text("utf-8").split("\n## ")
RECIPES = {section.partition("\n")[0]: section for section in SECTIONS}
SUPPLY = {"sheet": "muster", "tariff": "standard", "from": "2025-01-01", "to": "2025-12-31", "kwh": 10_000}


def sheet_of(*titles):
    blocks = (re.search(r"```toml\n(.*?)```", text, re.DOTALL)[1] for text in (HEAD, *map(RECIPES.get, titles)))
    return sheetfile.read("\n".join(blocks).encode())


def rows(title, heading):
    table = RECIPES[title].partition(f"\n| {heading} |")[2].partition("\n\n")[0]
    return [[cell.strip(" `") for cell in line.strip("|").split("|")] for line in table.splitlines()[2:]]


def with_changes(sheet, index_rows):
    """One price change for each index value."""
    frequencies = {one.code: one.frequency for one in sheet.series}
    for code, first, value in index_rows:
        data = series(code, first, value, frequency=frequencies[code])
        following = changed(sheet.versions[-1], str(sheet.versions[-1].next_change), data)
        sheet = sheet.model_copy(update={"versions": (*sheet.versions, following)})
    return sheet


@pytest.mark.parametrize("title", RECIPES)
def test_a_recipe_passes_the_check_and_gives_its_figures(title):
    sheet = with_changes(sheet_of(title), rows(title, "Series"))
    assert check(sheet.versions[0], None, VAT) == []
    assert rows(title, "Supply")
    for figures, _, net in rows(title, "Supply"):
        own = tomllib.loads(f"supply = {{ {figures} }}", parse_float=Decimal)["supply"]
        assert f"{quote_supply(sheet, SupplyRequest.model_validate(SUPPLY | own), VAT).net:,} €" == net


@pytest.mark.parametrize("title", RECIPES)
def test_the_handbook_states_a_recipes_figures(title):
    handbook = (DOCS / "handbuch" / "preisbeispiele.md").read_text("utf-8")
    example = handbook.partition(f"<!-- rezept: {title} -->")[2].partition("\n#")[0]
    stated = re.findall(r"[\d.]+,\d\d €", example)
    for _, _, net in rows(title, "Supply"):
        assert net.translate(str.maketrans(",.", ".,")) in stated


def test_what_a_clerk_enters_on_a_contract_reaches_the_bill(staff):
    recipes = sheet_of("Per l/h", "Per m²", "Per dwelling", "Per m³", "A surcharge by return temperature")
    point = SupplyPoint.objects.create(network=Network.objects.first(), **ADDRESS)
    customer = Customer.objects.create(number="K-7", name="Max Muster", **ADDRESS)
    add(
        staff, Contract, number="V-7", customer=customer.pk, supply_point=point.pk, sheet=store_sheet(recipes).sheet.pk,
        first_day="01.01.2025", terms__0__valid_from="01.01.2025", terms__0__tariff="standard", terms__0__kw="15",
        terms__0__flow="400", terms__0__area="86,5", terms__0__dwellings="6",
    )  # fmt: skip
    for number, unit, last in [("Z-1", "kWh", "10000"), ("W-1", "m³", "42,5")]:
        add(staff, Meter, number=number, unit=unit, supply_point=point.pk, installed_on="01.01.2025", first_value="0")
        add(staff, Reading, meter=Meter.objects.get(number=number).pk, day="31.12.2025", value=last)
    assert "fehlt die Angabe Rücklauftemperatur" in run_bills().items.get().reason

    contract = Contract.objects.get()
    edit(staff, contract, terms__0__return_temp="55,5")
    issued = bill(contract)
    assert nets(issued.snapshot.calculation) == "800.00 420.00 435.96 171.00 416.50 1000.00 50.00"
    assert (issued.kwh, issued.gross) == (10_000, Decimal("3919.22"))  # 3,293.46 and 19 %
