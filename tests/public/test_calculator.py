import pytest

from tests.engine.helpers import sheet_of, with_version
from tests.public.conftest import network_of, url, words

pytestmark = pytest.mark.usefixtures("utility")
HEAT = 'code = "arbeit", unit = "ct/kWh", price = 10'


def ask(client, sheet, **query):
    return words(client.get(url("calculator", sheet), query))


@pytest.mark.parametrize(
    ("sheet", "query", "net", "gross"),
    [
        # 150 × 25.67 + 10 × 22.32 + 100,000 × 0.0818 + 188,000 × 0.0797
        ("wuerzburg", {"kw": "160", "kwh": "288.000"}, "27.237,30", "32.412,39"),
        # 385.05 + 2,208.60 + 12 × 3.50, at the 7 % of that day
        (
            "wuerzburg",
            {"kw": "15", "kwh": "27000", "mit_impulsausgang": "on", "stand": "31.3.24"},
            "2.635,65",
            "2.820,15",
        ),
        # 3,807.00 + 493.20 + 246.30 + 162.60
        (
            "weinstadt",
            {"tarif": "tg2", "kw": "15", "kwh": "27000", "mit_warmwasser": "on", "mit_zusatzzaehler": "on"}
            | {"qn_zusatzzaehler": "3,5"},
            "4.709,10",
            "5.603,83",
        ),
        # 700 h × 44.5 kW = 31.15 MWh × 51.00 + 12 × 6.50
        ("schongau", {"kw": "44,5", "kwh": "10000"}, "1.666,65", "1.983,31"),
        # 2,316.60 + 12 × 4.47
        ("quierschied", {"kw": "15", "kwh": "27000"}, "2.370,24", "2.820,59"),
        # 10 × 1.70431 × 12 = 204.52; + 2,362.50 + 214.65 + 64.32
        ("neuhaus", {"tarif": "leistungspreis", "kwh": "27000", "peak": "10", "qn": "1,5"}, "2.845,99", "3.386,73"),
    ],
)
def test_a_year_at_one_days_prices(client, sheet, query, net, gross):
    page = ask(client, sheet, **query)
    assert f"Summe netto {net} €" in page
    assert f"Summe brutto {gross} €" in page
    assert "abgelesen" not in page


def test_it_asks_only_for_what_the_tariff_needs(client):
    def fields(sheet, **query):
        form = client.get(url("calculator", sheet), query).context["form"]
        assert not form.errors
        return [name for name, field in form.fields.items() if field.required]

    assert fields("schongau") == ["kw", "kwh"]
    assert fields("neuhaus") == ["kw", "kwh", "qn"]
    assert fields("neuhaus", tarif="leistungspreis") == ["kwh", "qn", "peak"]
    assert fields("neuhaus", tarif="mengenpreis") == ["kwh", "qn"]


def test_a_price_by_agreement_is_named_and_left_out(client):
    page = ask(client, "weinstadt", kw="60", kwh="100000")
    assert "Ihre Kosten im Jahr, ohne Grundpreis 13.566,00 €" in page
    assert "Grundpreis nach Vereinbarung" in page
    assert "im Monat" not in page


@pytest.mark.parametrize(
    ("sheet", "last_day", "next_day", "name"),
    [
        ("neuhaus", "31.12.2022", "01.01.2023", "Emissionspreis."),
        ("weinstadt", "31.12.2024", "1.1.2025", "Arbeitspreis,"),
    ],
)
def test_a_price_that_ran_out_is_carried_forward_and_says_so(client, sheet, last_day, next_day, name):
    figures = {"kw": "15", "kwh": "27000", "qn": "1,5"}
    assert "ortgeschrieben" not in ask(client, sheet, stand=last_day, **figures)
    assert f"Fortgeschrieben: {name}" in ask(client, sheet, stand=next_day, **figures)


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ({"kwh": ""}, "Bitte tragen Sie hier eine Zahl ein."),
        ({"kwh": "viel"}, "„viel“ ist keine Zahl."),
        ({"kwh": "27,000"}, "keine Nachkommastellen"),
        ({"kwh": "99999999999"}, "zu viele Stellen"),
        ({"kw": "-1"}, "darf nicht negativ sein"),
        ({"stand": "31.02.2024"}, "gibt es nicht"),
        ({"stand": "31.12.2023"}, "Preise gibt es erst ab dem 01.01.2024."),
        ({"tarif": "tg9"}, "Den gewählten Tarif gibt es am 15.06.2024 nicht."),
        ({"mit_zusatzzaehler": "on"}, "Qn in m³/h Bitte tragen Sie hier eine Zahl ein."),
    ],
)
def test_bad_input_is_refused(client, query, message):
    page = ask(client, "weinstadt", **{"kw": "15", "kwh": "27000", **query})
    assert message in page
    assert "Summe brutto" not in page


def test_no_consumption_leaves_the_fixed_prices(client):
    assert "Summe brutto 586,91 €" in ask(client, "weinstadt", kw="15", kwh="0")  # 493.20 × 1.19


def test_later_and_draft_prices_do_not_reach_todays_result(client):
    sheet = with_version(sheet_of(HEAT), "2024-05-01", {"arbeit": "99"}, draft=True)
    network_of(with_version(sheet, "2024-07-01", {"arbeit": "20"}, draft=False))
    assert "Summe netto 100,00 €" in ask(client, "muster", kwh="1000")
    assert "Summe netto 200,00 €" in ask(client, "muster", kwh="1000", stand="01.07.2024")


def test_seasons_levies_and_areas(client):
    network_of(
        sheet_of(
            f"{HEAT}, months = [1, 2, 3, 10, 11, 12]",
            'code = "arbeit", unit = "ct/kWh", price = 5, months = [4, 5, 6, 7, 8, 9]',
            'code = "alt", unit = "ct/kWh", price = 7, valid_until = 2023-12-31, lapses = true',
            'code = "umlage", unit = "ct/kWh", price = 1, valid_until = 2024-06-30',
            'code = "umlage", unit = "ct/kWh", price = 3, valid_from = 2024-07-01',
            'code = "grund", unit = "€/m²/Jahr", price = 2',
        )
    )
    page = ask(client, "muster", kwh="10000", area="100")
    assert "April bis September 1.900 kWh × 5 ct/kWh" in page
    assert "Summe netto 1.205,00 €" in page  # 8,100 × 0.10 + 95 + 100 + 200
