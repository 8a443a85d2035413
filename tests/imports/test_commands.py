import json
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from tariffs import sheetfile
from tariffs.models import PriceSheet
from tests.factories import command
from tests.imports.files import contract_row, table

SHEET = """
format = 1
code = "muster"
name = "Musterwärme"

[[versions]]
valid_from = 2025-01-01
tariffs = [{ code = "standard", name = "Standard" }]

[[versions.components]]
code = "arbeitspreis"
name = "Arbeitspreis"
kind = "energy"
unit = "ct/kWh"
price = 10.00

[[versions.components]]
code = "grundpreis"
name = "Grundpreis"
kind = "capacity"
unit = "€/kW/Jahr"
tiering = "zones"
tiers = [{ up_to = 20, price = 30 }, { starts = 21, price = 25 }]
"""
REQUEST = {"sheet": "muster", "tariff": "standard", "from": "2025-01-01", "to": "2025-12-31", "kw": 10.1, "kwh": 1000}

pytestmark = pytest.mark.django_db


@pytest.fixture
def file(tmp_path):
    def write(content):
        path = tmp_path / "input"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


def printed(name, *args):
    out = StringIO()
    call_command(name, *map(str, args), stdout=out)
    return out.getvalue()


@pytest.mark.parametrize("path", sorted(sheetfile.SAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_a_sample_sheet_comes_back_from_the_database_as_it_went_in(path, tmp_path):
    loaded, copy = command("load_sheet", path), tmp_path / "copy.toml"
    command("dump_sheet", loaded["sheet"], copy)
    before, after = sheetfile.read(path.read_bytes()), sheetfile.read(copy.read_bytes())
    assert set(after.series) == set(before.series)
    assert after.model_dump(exclude={"series"}) == before.model_dump(exclude={"series"})
    assert printed("dump_sheet", loaded["sheet"]) == copy.read_text()
    assert command("load_sheet", copy) == loaded | {"written": [], "unchanged": loaded["written"]}


def test_what_is_worked_out_for_pricing_is_no_key_of_a_file(file):
    text = SHEET.replace("valid_from = 2025-01-01", "valid_from = 2025-01-01\nsuperseded_on = 2025-06-01")
    assert "gehört nicht in die Datei" in str(command("load_sheet", file(text)))


def test_a_published_version_cannot_be_changed(file):
    assert "Fassung ab 01.01.2025: gespeichert" in printed("load_sheet", file(SHEET))
    changed = SHEET.replace("10.00", "11.00").replace("Musterwärme", "Anders")
    assert "ist veröffentlicht" in command("load_sheet", file(changed))["error"]
    assert sheetfile.read(command("dump_sheet", "muster")["toml"].encode()) == sheetfile.read(SHEET.encode())


def test_a_gap_between_tiers_is_refused(file):
    (fault,) = command("load_sheet", file(SHEET.replace("starts = 21", "starts = 25")))["faults"]
    assert "grundpreis" in fault and "Ab 20 bleibt eine Lücke" in fault
    assert not PriceSheet.objects.exists()


def test_dump_sheet_refuses_an_unknown_sheet_and_an_unwritable_file(file, tmp_path):
    command("load_sheet", file(SHEET))
    assert "Vorhanden: muster" in command("dump_sheet", "atlantis")["error"]
    assert "nicht schreiben" in command("dump_sheet", "muster", tmp_path)["error"]


def test_quote_prices_the_good_requests_and_explains_the_bad(file):
    command("load_sheet", file(SHEET))
    requests = file(json.dumps([REQUEST | {"kwh": "viel"}, REQUEST, 7]))
    bad, good, odd = command("quote", requests)["results"]
    # 1,000 kWh at 10 ct and 10.1 kW at 30 euros.
    assert (good["net"], good["vat"], good["gross"]) == ("403.00", {"19": "76.57"}, "479.57")
    assert "kwh" in bad["error"] and "Ungültige Anfrage" in odd["error"]
    assert "479,57" in printed("quote", requests)


@pytest.mark.parametrize(
    ("text", "cause"),
    [('[\n{"kw": 1,5}]', "Zeile 2"), ("7", "Liste"), ('[{"kw": 1, "kw": 2}]', "doppelt"), ("[" * 10**5, "tief")],
    ids=range(4),
)
def test_quote_refuses_a_broken_file(file, text, cause):
    assert cause in command("quote", file(text))["error"]


def test_the_imports_count_what_they_create(utility, file):
    assert command("import_contracts", file(table(contract_row(1), contract_row(2))))["created"] == 2
    assert printed("import_contracts", file(table(contract_row(1)))) == "0 Verträge angelegt, 1 schon vorhanden.\n"
    assert command("import_readings", file("Zähler;Datum;Stand\n001;31.12.2025;500"))["created"] == 1
    with pytest.raises(CommandError, match="Zeile 2, Spalte „Datum“"):
        printed("import_readings", file("Zähler;Datum;Stand\n001;Silvester;500"))


@pytest.mark.parametrize("name", ["quote", "load_sheet", "import_contracts", "import_readings"])
def test_a_missing_file_is_named(name, tmp_path):
    assert "fehlt.csv“ gibt es nicht" in command(name, tmp_path / "fehlt.csv")["error"]
