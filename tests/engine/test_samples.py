"""The five sample sheets. Seasonal weights per mille: January to March 450, to June 583⅓, to September 640."""

from decimal import Decimal

import pytest

from core.money import places_of, rounded
from tariffs.engine.errors import CannotPrice, MissingMeasure, NoPrice
from tariffs.engine.requests import quote_supply
from tariffs.engine.tiers import tier_faults
from tests.engine.helpers import SHEETS, VAT, nets, request, vat_table

Q2_2019 = "2019-04-01..2019-06-30"


def quote(sheet, days, vat=VAT, **figures):
    code, _, tariff = sheet.partition("/")
    return quote_supply(SHEETS[code], request(days, tariff or "standard", **figures), vat)


# fmt: off
PRICED = {
    "first zones": ("wuerzburg", "2023", {"kw": 15, "kwh": 27_000}, "385.05 2208.60"),
    "limits are included": ("wuerzburg", "2023", {"kw": 150, "kwh": 100_000}, "3850.50 8180.00"),
    "just above the limits": ("wuerzburg", "2023", {"kw": "150.5", "kwh": 100_001}, "3850.50 11.16 8180.00 0.08"),
    "all zones and an option": (
        "wuerzburg", "2025", {"kw": 600, "kwh": 1_200_000, "items": [{"code": "impulsausgang", "quantity": 2}]},
        "3850.50 7812.00 2009.00 8180.00 71730.00 15540.00 84.00",
    ),
    "no consumption": ("wuerzburg", "2023", {"kw": 10}, "256.70 0.00"),
    "leap year, 91 and 275 of 366 days": ("wuerzburg", "2024", {"kw": 10, "kwh": 20_000}, "63.82 192.88 736.20 899.80"),
    "leap February": ("wuerzburg", "2024-02-01..2024-02-29", {"kw": 10, "kwh": 1000}, "20.34 81.80"),
    "zones fill in time order": (
        "wuerzburg", "2024", {"kw": 10, "kwh": 300_000}, "63.82 192.88 8180.00 2789.50 13150.50",
    ),
    "a part year shrinks the zone to 36,000 kWh": (
        "wuerzburg", "2022-10-01..2022-12-31", {"kw": 10, "kwh": 50_000}, "64.70 2944.80 1115.80",
    ),
    "billing year from October, twice 183 of 366 days": (
        "wuerzburg", "2023-10-01..2024-09-30", {"kw": 10, "kwh": 10_000, "year_starts": "10-01"},
        "128.35 128.35 662.58 155.42",
    ),
    "first band": ("weinstadt/tg1", "2024", {"kw": 25, "kwh": 10_000}, "513.00 627.00 122.63 370.57"),
    "second band": ("weinstadt/tg1", "2024", {"kw": "25.5", "kwh": 10_000}, "513.00 627.00 306.54 926.36"),
    "agreed above 50 kW": (
        "weinstadt/tg1", "2024", {"kw": 80, "kwh": 10_000, "agreed": {"grundpreis": 3660}},
        "513.00 627.00 910.00 2750.00",
    ),
    "agreed in place of a band": (
        "weinstadt/tg1", "2024", {"kw": 10, "kwh": 10_000, "agreed": {"grundpreis": 366}}, "513.00 627.00 91.00 275.00",
    ),
    "hot water and an extra meter": (
        "weinstadt/tg2", "2024",
        {"kw": 12, "kwh": 10_000, "items": [{"code": "warmwasser"}, {"code": "zusatzzaehler", "qn": 6}]},
        "634.50 775.50 122.63 370.57 61.24 185.06 55.07 166.43",
    ),
    "per kW": ("weinstadt/tg3", "2024", {"kw": 8, "kwh": 10_000}, "751.50 918.50 150.97 456.23"),
    "a quarter": ("quierschied", Q2_2019, {"kw": 100, "kwh": 10_000}, "858.00 13.41"),
    "30.675 rounds up": ("quierschied", "2019-04-16..2019-06-30", {"kw": "100.5", "kwh": 10_000}, "858.00 30.68"),
    "agreed above 8,000 kW": (
        "quierschied", Q2_2019, {"kw": 8001, "kwh": 10_000, "agreed": {"verrechnungspreis": 50}}, "858.00 150.00",
    ),
    "exactly 700 hours": ("schongau", "2019", {"kw": 44, "kwh": 30_800}, "1570.80 60.00"),
    "44.5 kW, 11,150 kWh short": ("schongau", "2019", {"kw": "44.5", "kwh": 20_000}, "1020.00 568.65 78.00"),
    "shortfall across a VAT change": (
        "schongau", "2020", {"kw": 100, "kwh": 50_000}, "1487.52 1062.48 595.02 424.98 78.00 78.00",
    ),
    "a summer shrinks the minimum to 7,700 kWh": (
        "schongau", "2025-05-01..2025-09-30", {"kw": 100, "kwh": 5000}, "255.00 137.70 65.00",
    ),
    "agreed kW": (
        "neuhaus/grundpreis", "2022", {"kw": 10, "kwh": 10_000, "qn": "2.5"},
        "153.39 51.13 560.00 315.00 50.88 28.62 48.24 16.08",
    ),
    "peaks average 90.17 kW": (
        "neuhaus/leistungspreis", "2022", {"kwh": 10_000, "qn": 10, "peaks_kw": [90, 20, 100, "80.5"]},
        "1383.10 461.03 560.00 315.00 50.88 28.62 180.00 60.00",
    ),
    "no capacity price, part months": (
        "neuhaus/mengenpreis", "2022-02-10..2022-04-20", {"kwh": 1000, "qn": 3}, "116.42 7.95 39.45",
    ),
}

REFUSED = [
    ("wuerzburg", "2022", {"kw": 15}, NoPrice, r"\(grundpreis\).*erst ab 01.10.2022"),
    ("wuerzburg", "2023", {}, MissingMeasure, r"\(grundpreis\).*Anschlussleistung"),
    ("wuerzburg/nacht", "2023", {"kw": 15}, NoPrice, "keinen Tarif „nacht“, nur standard"),
    ("wuerzburg", "2023-07-01..2024-06-30", {"kw": 15}, CannotPrice, "über das Abrechnungsjahr"),
    ("wuerzburg", "2023", {"kw": 15, "agreed": {"rabatt": 1}}, CannotPrice, "keinen Preisbestandteil „rabatt“"),
    ("weinstadt/tg1", "2024", {"kw": "50.1"}, NoPrice, r"\(grundpreis\).*50,1.kW individuell"),
    ("weinstadt/tg1", "2024", {"kw": 9, "items": [{"code": "warmwasser"}]}, NoPrice, "Option „Aufschlag Warmwasser"),
    ("weinstadt/tg1", "2024", {"kw": 9, "items": [{"code": "zusatzzaehler", "qn": 4}]}, NoPrice, "zusatzzaehler"),
    ("weinstadt/tg1", "2025", {"kw": 9}, NoPrice, r"Ab dem 01.01.2025 .*\(arbeitspreis\)"),
    ("weinstadt/tg3", "2025", {"kw": 9}, NoPrice, "weder veröffentlicht noch ausgesetzt"),
    ("quierschied", "2019-04-01..2019-07-01", {"kw": 9}, NoPrice, "Ab dem 01.07.2019"),
    ("quierschied", Q2_2019, {"kw": 8001}, NoPrice, "verrechnungspreis"),
    ("schongau", "2019", {"kw": "504.5"}, NoPrice, "verrechnungspreis"),
    ("neuhaus/grundpreis", "2023", {"kw": 9, "qn": 1}, NoPrice, r"\(emissionspreis\).*galt bis 31.12.2022"),
    ("neuhaus/grundpreis", "2022", {"kw": 9, "qn": 25}, NoPrice, "messpreis"),
    ("neuhaus/grundpreis", "2022", {"kw": 9}, MissingMeasure, "Zählergröße"),
    ("neuhaus/leistungspreis", "2022", {"kw": 9, "qn": 1}, MissingMeasure, "Leistungsspitzen des Jahres 2022"),
]
# fmt: on


@pytest.mark.parametrize(("sheet", "days", "figures", "expected"), PRICED.values(), ids=PRICED)
def test_lines(sheet, days, figures, expected):
    assert nets(quote(sheet, days, **figures)) == expected


@pytest.mark.parametrize(("sheet", "days", "figures", "error", "reason"), REFUSED)
def test_a_refusal_names_its_cause(sheet, days, figures, error, reason):
    with pytest.raises(error, match=reason):
        quote(sheet, days, **figures)


@pytest.mark.parametrize(
    ("unsplit", "sums", "gross"),
    [
        ((), ["7 800.02 56.00", "19 1092.68 207.61"], "2156.31"),
        (["2024-04-01"], ["19 1892.70 359.61"], "2252.31"),
    ],
    ids=["split", "rate of the last day"],
)
def test_vat_change(unsplit, sums, gross):
    bill = quote("wuerzburg", "2024", vat_table(unsplit), kw=10, kwh=20_000)
    assert [f"{part.rate} {part.net} {part.vat}" for part in bill.vat] == sums
    assert bill.gross == Decimal(gross)


def test_a_period_that_ends_before_an_unsplit_change_keeps_the_old_rate():
    bill = quote("wuerzburg", "2024-01-01..2024-03-31", vat_table(["2024-04-01"]), kw=10)
    assert [part.rate for part in bill.vat] == [7]


def test_lines_carry_their_working():
    lines = quote("schongau", "2019-01-17..2019-12-31", kw=10, kwh=4321).lines
    # 15/31 of January's 170 ‰ and the other months' 830 ‰ are 912.26 ‰, and so 6,386 of 7,000 kWh.
    assert [(line.working.replace("\u00a0", " "), line.origin.replace("\u00a0", " ")) for line in lines] == [
        ("4,321 MWh × 51,00 €/MWh", "Verbrauch abgelesen: 4.321 kWh"),
        ("2,065 MWh × 51,00 €/MWh", "Mindestmenge 6.386 kWh (700 h × 10 kW, anteilig 91,2 %), verbraucht 4.321 kWh"),
        ("5,00 €/Monat × (11 + 15/31) Monate", "Anschlussleistung 10 kW"),
    ]


@pytest.mark.parametrize(
    ("code", "percent", "misprints"),
    [("wuerzburg", 7, []), ("weinstadt", 7, []), ("schongau", 19, []), ("neuhaus", 19, ["32.79"])],
)
def test_net_prices_give_the_printed_gross(code, percent, misprints):
    version = SHEETS[code].versions[0]
    rates = [rate for entry in (*version.components, *version.fees) for rate in entry.rates if rate.gross]
    wrong = [str(r.gross) for r in rates if rounded(r.price * (100 + percent) / 100, places_of(r.gross)) != r.gross]
    assert rates
    assert wrong == misprints


@pytest.mark.parametrize("code", SHEETS)
def test_tiers_leave_no_gap(code):
    version = SHEETS[code].versions[0]
    assert [fault for entry in (*version.components, *version.fees) for fault in tier_faults(entry)] == []
