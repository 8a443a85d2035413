import re
from datetime import date
from decimal import Decimal

import pytest

from billing.customers.models import Network, NetworkYear
from billing.pricechanges import changes, drafting
from tariffs.models import IndexSeries, IndexValue, PriceSheet
from tests.engine.helpers import SHEETS, sheet_of, with_version
from tests.public.conftest import network_of, url, words
from tests.staff.pages import edit

pytestmark = pytest.mark.usefixtures("utility")
HEAT = 'code = "arbeit", unit = "ct/kWh", price = 10'


def test_a_visitor_reaches_every_page_from_the_login(client):
    seen, waiting = set(), re.findall(r'href="(/preise/[^"]*)"', client.get("/anmelden/").text)
    while waiting:
        if (path := waiting.pop()) not in seen and not path.endswith(".pdf"):
            seen.add(path)
            response = client.get(path)
            assert response.status_code == 200, path
            assert "<script" not in response.text
            assert not response.cookies
            waiting += re.findall(r'href="(/preise/[^"]*)"', response.text)
    assert {url(name, sheet) for name in ("prices", "calculator", "history", "facts") for sheet in SHEETS} <= seen


@pytest.mark.parametrize(
    ("sheet", "start", "text"),
    [
        ("wuerzburg", "2022-10-01", "bis 100.000 kWh 8,75 ct/kWh 8,18 ct/kWh"),
        ("wuerzburg", "2024-04-01", "bis 100.000 kWh 9,73 ct/kWh 8,18 ct/kWh"),
        ("wuerzburg", "2022-10-01", "Sperrung des Zählers Mit 19 % Umsatzsteuer. 70,00 € 58,82 €"),
        ("wuerzburg", "2024-04-01", "Einfamilienhaus 15 kW, 27.000 kWh 11,43 ct/kWh 3.086,44 €"),  # 2,593.65 net
        ("wuerzburg", "2024-04-01", "1.080.000 kWh 11,00 ct/kWh"),  # 13,671.50 + 86,126.00 net
        ("weinstadt", "2024-01-01", "über 25 bis 50 kW 1.319,20 €/Jahr 1.232,90 €/Jahr über 50 kW nach Vereinbarung"),
        ("weinstadt", "2024-01-01", "288.000 kWh Grundpreis nach Vereinbarung"),
        ("weinstadt", "2024-01-01", "Arbeitspreis, Tarifgruppe 2 7,8 ct/kWh"),
        ("quierschied", "2019-04-01", "Wärmepreis 10,210 ct/kWh 8,580 ct/kWh 0,08580 €/kWh"),
        ("schongau", "2019-01-01", "700 kWh je kW Anschlussleistung. 6,069 ct/kWh 5,100 ct/kWh 51,00 €/MWh"),
        ("schongau", "2020-07-01", "5,916 ct/kWh"),
        ("schongau", "2019-01-01", "Forderung bis 500,00 € 10,00 € 10,00 € in allen anderen Fällen 15,00 €"),
        ("neuhaus", "2022-01-01", "über Qn 10 bis Qn 15 32,80 €/Monat 27,56 €/Monat"),
        ("neuhaus", "2024-04-01", "mit Zähler Qn 1,5; Emissionspreis fortgeschrieben"),
    ],
)
def test_the_sheets_read_gross_at_the_vat_of_their_time(client, sheet, start, text):
    assert text in words(client.get(url("edition", sheet, start)))


def test_other_units_become_cents_and_unknown_figures_give_no_mixed_price(client):
    network_of(sheet_of('code = "a", unit = "€/GJ", price = 31.55', 'code = "b", unit = "€/m²/Jahr", price = 2'))
    page = words(client.get(url("prices", "muster")))
    assert "13,516 ct/kWh 11,358 ct/kWh 31,55 €/GJ" in page
    assert "27.000 kWh Je nach Wohnfläche" in page


def test_past_current_and_announced_prices_but_no_draft(client):
    sheet = with_version(sheet_of(HEAT), "2024-05-01", {"arbeit": "20"})
    sheet = with_version(sheet, "2025-01-01", {"arbeit": "30"})
    network_of(with_version(sheet, "2025-07-01", {"arbeit": "40"}, draft=True))
    page = words(client.get(url("prices", "muster")))
    assert "Aktuelle Preise" in page
    assert "23,80 ct/kWh" in page
    assert "Angekündigt: Preise ab 01.01.2025" in page
    assert "Frühere Preise" in words(client.get(url("edition", "muster", "2019-01-01")))
    assert "Angekündigte Preise" in words(client.get(url("edition", "muster", "2025-01-01")))
    assert "01.07.2025" not in page + words(client.get(url("history", "muster")))
    for name in ("edition", "pdf"):
        for start in ("2025-07-01", "2024-05-02", "gestern"):
            assert client.get(url(name, "muster", start)).status_code == 404


def test_a_network_without_published_prices_says_so(client):
    Network.objects.create(name="Neubaugebiet", sheet=PriceSheet.objects.create(code="leer", name="Leer"))
    for name in ("prices", "history", "calculator", "facts"):
        assert "noch keine" in words(client.get(url(name, "leer")))


def test_prices_past_their_clause_date_are_not_called_current(client):
    page = words(client.get(url("prices", "quierschied")))
    assert "Diese Preise galten bis zum 30.06.2019" in page
    assert "Aktuelle Preise" not in page


def test_a_clause_shows_the_values_it_used_and_their_source(client):
    for code, base, value in [
        ("steinkohle", 2015, "299.8"), ("heizoel", 2015, "119.1"), ("dampfkessel", 2015, "107.5"),
        ("tariflohn", None, "19.10"),
    ]:  # fmt: skip
        series = IndexSeries.objects.get(code=code)
        for month in (1, 2, 3):
            IndexValue.objects.create(series=series, start=date(2019, month, 1), base_year=base, value=Decimal(value))
    day = date(2019, 7, 1)
    changes.publish(drafting.draft_of(PriceSheet.objects.get(code="quierschied"), day), on=day, notify=False)
    IndexValue.objects.update(value=1)
    response = client.get(url("edition", "quierschied", "2019-07-01"))
    assert "2019-01: 299,8 · 2019-02: 299,8 · 2019-03: 299,8" in words(response)
    assert "an der Änderung: 100,0 % 0,10725 €/kWh" in words(response)  # 0.0858 × 1.25
    assert 'href="https://www-genesis.destatis.de/datenbank/online/statistic/61411"' in response.text


def test_the_samples_network_data_are_marked_as_invented(client):
    page = words(client.get(url("facts", "schongau")))
    assert [page.count(f"{year} erfunden") for year in range(2018, 2026)] == [0, 2, 2, 2, 2, 2, 2, 0]


def enter_year(staff, **values):
    NetworkYear.objects.all().delete()
    row = {
        "year": "2023",
        "fed_in": "12000,5",
        "drawn": "10500",
        "primary_energy_factor": "0",
        "renewable_share": "61,5",
    }
    fields = {f"years__0__{name}": value for name, value in (row | values).items()}
    return edit(staff, Network.objects.get(sheet__code="schongau"), years__TOTAL_FORMS=1, **fields)


def test_staff_enter_network_data(staff):
    enter_year(staff)
    page = words(staff.get(url("facts", "schongau")))
    assert "2023 0 61,5 %" in page
    assert "2023 12.000,5 10.500 1.500,5 12,5 %" in page


def test_figures_not_known_yet_stay_open(staff):
    enter_year(staff, fed_in="", drawn="", renewable_share="")
    assert "2023 0 offen" in words(staff.get(url("facts", "schongau")))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"drawn": "13000"}, "nicht mehr Wärme entnommen"),
        ({"drawn": ""}, "die eingespeiste und die entnommene"),
        ({"renewable_share": "101"}, "zwischen 0 und 100"),
        ({"primary_energy_factor": "45"}, "zwischen 0 und 10 "),
    ],
)
def test_impossible_network_data_are_refused(staff, values, message):
    assert message in enter_year(staff, **values).text
    assert not NetworkYear.objects.exists()
