import pytest

from core.errors import Faults
from tariffs import sheetfile
from tariffs.engine.tiers import tier_faults
from tests.engine.helpers import SHEETS, day, sheet_of, sheet_text

ENERGY = 'code = "a", unit = "ct/kWh"'
GOOD = sheet_text(f"{ENERGY}, price = 10")
VERSION = "Fassung „2019-01-01“"
AT = f"{VERSION} › Preisbestandteil „a“"
FEE = f'{GOOD}[[versions.fees]]\ncode = "f"\nname = "Termin"\nunit = "€"\nprice = 9\n'


def zones(tiers):
    return f'{ENERGY}, tiering = "zones", tiers = [{tiers}]'


def faults(text):
    with pytest.raises(Faults) as caught:
        sheetfile.read(text.encode())
    return caught.value.faults


@pytest.mark.parametrize("code", SHEETS)
def test_a_written_sheet_reads_back_with_every_digit(code):
    again = sheetfile.read(sheetfile.write(SHEETS[code]).encode())
    assert again.model_dump_json() == SHEETS[code].model_dump_json()


@pytest.mark.parametrize("price", ["8.750", "400", "0", "-0.50", "0.0000001"])
def test_a_price_keeps_its_printed_digits(price):
    again = sheetfile.read(sheetfile.write(sheet_of(f"{ENERGY}, price = {price}")).encode())
    assert format(again.versions[0].components[0].price, "f") == price


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_files_from_windows_editors_are_read(encoding):
    sheet = sheetfile.read(FEE.replace("\n", "\r\n").encode(encoding))
    assert (sheet.versions[0].tariffs[0].name, sheet.versions[0].fees[0].unit) == ("Wärme", "€")


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        (GOOD.replace('"Muster"', "Muster"), "Zeile 3, Spalte 8", "Anführungszeichen"),
        (FEE.replace("price = 9", "price = 9,50"), "Zeile 12, Spalte 10", "Dezimalpunkt"),
        (GOOD.replace("2019-01-01", "2019-02-30"), "Zeile 5, Spalte 14", "Datum gibt es nicht"),
        (GOOD.replace("format = 1", "format = 2"), "format", "Format 2"),
        (GOOD.replace('code = "muster"', ""), "code", "fehlt"),
        (GOOD + "[[versions]]\nvalid_from = 2019-01-01", "versions", "„01.01.2019“ kommt doppelt vor"),
        (sheet_text(ENERGY), AT, "es fehlt der Preis"),
        (sheet_text(f"{ENERGY}, prise = 1"), f"{AT} › prise", "vielleicht „price“"),
        (sheet_text(f'{ENERGY}, price = "8,18"'), f"{AT} › price", "„8,18“ ist keine Zahl"),
        (sheet_text(f"{ENERGY}, price = nan"), f"{AT} › price", "keine Zahl"),
        (sheet_text(f"{ENERGY}, price = 1, agreed = true"), AT, "schließen einander aus"),
        (sheet_text('code = "a", unit = "€/Tag", price = 1'), f"{AT} › unit", "„€/Tag“ ist nicht möglich"),
        (sheet_text(f"{ENERGY}, price = 1, peaks = 3"), AT, "nur bei Preisen nach kW"),
        (sheet_text(f"{ENERGY}, price = 1, valid_from = 2020-01-01, valid_until = 2019-12-31"), AT, "vor dem Beginn"),
        (sheet_text(f"{ENERGY}, tiers = [{{ price = 1 }}]"), AT, "Art der Staffel"),
        (sheet_text(zones("{ price = 1 }, { up_to = -5, price = 1 }")), f"{AT} › Stufe 2 › up_to", "größer als 0"),
        (sheet_text(f'{ENERGY}, price = 1, tariffs = ["x"]'), VERSION, "Tarif „x“, den es nicht gibt"),
        (sheet_text(f'{ENERGY}, price = 1, clause = "x"'), VERSION, "Klausel „x“, die es nicht gibt"),
        (sheet_text(f"{ENERGY}, price = 1", f"{ENERGY}, price = 2"), VERSION, "zwei Preise"),
        (sheet_text('code = "a", unit = "%", price = 1, of = ["a"]'), VERSION, "selbst abgeleitet"),
        (FEE + "office_from = 7\noffice_until = 19:00:00", f"{VERSION} › Entgelt „f“ › office_from", "Uhrzeit"),
        (FEE + "office_from = 07:00:00", f"{VERSION} › Entgelt „f“", "office_until"),
        (GOOD + "dunning = { interest_rate = 7, statutory_interest = true }", f"{VERSION} › dunning", "entweder"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_fault_names_place_and_cause(text, place, cause):
    (fault,) = faults(text)
    assert fault.startswith(f"{place}: ")
    assert cause in fault


def test_all_faults_are_listed_at_once():
    assert faults("") == ["format: die Angabe fehlt", "code: die Angabe fehlt", "name: die Angabe fehlt"]


@pytest.mark.parametrize(
    ("tiers", "cause"),
    [
        ("{ up_to = 10, price = 1 }, { starts = 12, price = 1 }", "Ab 10 bleibt eine Lücke"),
        ("{ up_to = 10, price = 1 }, { starts = 9, price = 1 }", "Stufe 2 beginnt bei 9 und überschneidet"),
        ("{ up_to = 10, price = 1 }, { up_to = 10, price = 1 }, { price = 1 }", "Stufe 2 endet bei 10"),
        ("{ price = 1 }, { price = 2 }", "Stufe 1 hat keine Obergrenze"),
        ("{ up_to = 10, price = 1 }", "Über 10 bleibt eine Lücke"),
    ],
)
def test_gaps_and_overlaps_are_found(tiers, cause):
    (fault,) = tier_faults(sheet_of(zones(tiers)).versions[0].components[0])
    assert cause in fault


@pytest.mark.parametrize(
    ("code", "expected"), [("weinstadt", day("2025-01-01")), ("quierschied", day("2019-07-01")), ("schongau", None)]
)
def test_prices_hold_until_the_next_clause_date(code, expected):
    assert SHEETS[code].versions[0].next_change == expected
