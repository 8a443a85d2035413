"""Each duty on the bill. The standard case is 18,000 kWh in 2025 for 1,857.45 net; see tests.billing.helpers."""

from decimal import Decimal

import pytest
from django.urls import reverse

from billing.customers.models import (
    Co2Price,
    Contact,
    DegreeDays,
    Levy,
    Network,
    NetworkYear,
    SupplyPoint,
    UserCategory,
)
from billing.documents.archive import html_of
from billing.invoices.bills.letter import BILL
from portal.accounts.models import User
from tests.billing.helpers import bill, pay, standard
from tests.factories import day, make_contract, read_meter
from tests.legal.helpers import co2_facts, network, only_facts, printed, words

pytestmark = pytest.mark.usefixtures("utility")


def shows(text, *parts):
    assert [part for part in parts if part not in text] == [], text


def test_invoice_particulars():
    contract = standard(instalment=119)
    pay(contract, 119, "2025-01-15")
    shows(
        printed(bill(contract)),
        "Stadtwerke Musterstadt GmbH Am Heizwerk 1, 86999 Musterstadt",
        "Erika Beispiel V-1 Lindenweg 3 86999 Musterstadt",
        "USt-IdNr. DE123456789", "Rechnung Nr. R-2026-000001", "Datum 20.01.2026", "für Fernwärme",
        "Lieferzeitraum 01.01.2025 – 31.12.2025", "Umsatzsteuer 19 % auf 1.857,45 € 352,92 €",
        "Erhaltene Abschläge mit 19 % Umsatzsteuer −100,00 € −19,00 € −119,00 €",
    )  # fmt: skip


def test_prices_and_consumption():
    shows(printed(bill(standard())), "Z-V-1", "18.000 kWh × 8,18 ct/kWh", "15 kW × 25,67")


def test_the_networks_figures():
    only_facts(
        2025, {"Erdgas": 60, "Holz": 40}, {"Heizkessel": 100}, fed_in=9000, drawn=8000, greenhouse_gases=1200,
        primary_energy_factor="0.45", renewable_share=0, origin_proof="Register Nr. 7",
    )  # fmt: skip
    shows(
        printed(bill(standard())),
        "Durchschnitt des Jahres 2025", "Erdgas 60 % Holz 40 %", "Heizkessel 100 %", "1.200 t, 150 g je kWh",
        "Primärenergiefaktor 0,45", "erneuerbarer Energien 0 %", "Herkunftsnachweise: Register Nr. 7",
    )  # fmt: skip


def test_a_missing_figure_comes_from_an_earlier_year_or_not_at_all():
    only_facts(2023, {"Kohle": 100}, primary_energy_factor="0.9")
    only_facts(2024, primary_energy_factor="0.7")
    only_facts(2025, renewable_share=30)
    only_facts(2026, technologies={"Wärmepumpe": 100}, greenhouse_gases=5, co2_factor=0, fuel_ratio=1, ets_share=0)
    shows(
        printed(bill(standard())),
        "Energieträger (Werte von 2023)", "0,7 (Wert von 2024)", "Energien 30 % Primär",
        "Die Anteile liegen noch nicht vor",
        "CO₂-Äquivalent liegt noch nicht vor", "Brennstoffmenge für 2025 liegen noch nicht vor. offen offen",
    )  # fmt: skip


def test_a_bill_in_a_running_year_names_the_last_whole_one():
    assert "Durchschnitt des Jahres 2024" in printed(bill(standard(end="2025-06-30"), "2025-06-30", "2025-07-15"))


def test_invented_data_are_marked():
    shows(printed(bill(standard())), "sind erfundene Beispiele", "Musterstadt; erfundene", "Kunden; erfundener")


def test_taxes_and_levies():
    Levy.objects.all().delete()
    for start, rate in (("2023-01-01", "0.1"), ("2024-07-01", "0.25"), ("2025-07-01", "0.3")):
        network().levies.create(name="Speicherumlage", rate=rate, valid_from=day(start))
    text = printed(bill(standard()))
    shows(
        text, "enthalten 352,92 € Umsatzsteuer", "01.01.2025 – 30.06.2025 0,25 ct/kWh", "01.07.2025 – 31.12.2025 0,3 ct"
    )
    assert text.count("Speicherumlage") == 2


def test_a_sheets_emission_price_is_named_among_the_levies():
    contract = standard(sheet="neuhaus", tariff="grundpreis", start="2022-01-01", end="2022-09-30", kwh=9000)
    assert "Emissionspreis (netto)" in printed(bill(contract, "2022-09-30", "2022-10-20"))


def two_years(**fields):
    """2025 was a fifth milder than the mean, 2026 a quarter colder."""
    Network.objects.update(base_share=0)
    DegreeDays.objects.update(mean=200, value=200)
    DegreeDays.objects.filter(year=2025).update(value=160)
    DegreeDays.objects.filter(year=2026).update(value=250)
    contract = standard(**fields)
    bill(contract)
    read_meter(contract, "2026-12-31", 18_000 + 20_000)
    return contract


def test_the_chart_compares_both_years_adjusted_for_weather():
    shows(
        printed(bill(two_years(), "2026-12-31", "2027-01-20")),
        "Verbrauch, witterungsbereinigt Ihr Verbrauch 16.000 kWh Ihr Verbrauch im Jahr davor 22.500 kWh",
        "20.000 kWh × Wetterfaktor 0,800 (3.000 Gradtage, im Mittel 2.400)", "18.000 kWh × Wetterfaktor 1,250",
    )  # fmt: skip


def test_a_shorter_year_before_is_scaled_to_the_same_season():
    # From April: 550 of 1,000 parts. 11,000 × 1.25 ÷ 0.55
    contract = two_years(start="2025-04-01", kwh=11_000)
    shows(
        printed(bill(contract, "2026-12-31", "2027-01-20")),
        "im Jahr davor 25.000 kWh",
        "auf Ihren Zeitraum umgerechnet",
    )


def test_without_degree_days_for_one_year_neither_is_adjusted():
    contract = two_years()
    DegreeDays.objects.filter(year=2025, month=3).delete()
    shows(
        printed(bill(contract, "2026-12-31", "2027-01-20")),
        "nicht witterungsbereinigt Ihr Verbrauch 20.000 kWh Ihr Verbrauch im Jahr davor 18.000 kWh",
    )


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"kw": 25}, "33.750 kWh"),  # 25 × 1,350
        ({"kw": 26}, "40.300 kWh"),  # 26 × 1,550
        ({"kw": 20, "start": "2025-04-01"}, "14.850 kWh"),  # 20 × 1,350 × 0.55
    ],
)
def test_comparison_with_similar_customers(fields, expected):
    assert f"Durchschnitt ähnlicher Kunden {expected}" in printed(bill(standard(**fields)))


def test_a_supply_points_own_category_wins():
    contract = standard()
    category = UserCategory.objects.create(name="Kirchen", audience="chosen", basis="connection")
    for year, kwh in ((2020, 1), (2024, 30_000), (2026, 2)):
        category.uses.create(year=year, kwh=kwh, source="Verband")
    SupplyPoint.objects.update(category=category)
    shows(
        printed(bill(contract)), "ähnlicher Kunden 30.000 kWh", "(Kirchen): 30.000 kWh im Jahr je Anschluss (Verband)"
    )


def test_advice_and_arbitration():
    shows(printed(bill(standard())), "https://energieagentur.example", "https://schlichtung.example", "zuerst an uns")
    Contact.objects.all().delete()
    assert "Schlichtungsstelle können wir Ihnen hier noch nicht nennen" in printed(bill(standard("V-2")))


def test_co2_cost_informs_and_is_not_charged():
    co2_facts(2025)
    issued = bill(standard())
    assert issued.gross == Decimal("2210.37")
    shows(
        printed(issued),
        "18.000 kWh Wärme × 1,25 = 22.500 kWh Brennstoff zu 0,2 kg/kWh",
        "4.500 kg × 55,00 €/t = 247,50 €, dazu 47,03 € Umsatzsteuer (19 %) 4.500 kg 294,53 €",
        "§ 6 Abs. 2 und § 8 Abs. 2 CO2KostAufG",
    )


def test_co2_cost_is_split_by_calendar_year_and_vat_rate():
    co2_facts(2023)
    NetworkYear.objects.update(network=network("schongau"))
    contract = make_contract(sheet="schongau", start="2023-10-01", year_starts="01.10.")
    for on, value in (("2023-12-31", 4000), ("2024-03-31", 12_000), ("2024-09-30", 14_000)):
        read_meter(contract, on, value)
    issued = bill(contract, "2024-09-30", "2024-10-20")
    # 1 t × 30 × 1.07, 2 t × 45 × 1.07 and 0.5 t × 45 × 1.19
    assert [str(row.gross) for row in issued.snapshot.disclosures.co2.rows] == ["32.10", "96.30", "26.78"]
    shows(printed(issued), "(Werte von 2023)", "Zusammen 3.500 kg 155,18 €")


@pytest.mark.parametrize(
    ("connected", "gross"),
    [("2023-01-01", "348.08"), (None, "348.08"), ("2023-01-02", "176.72")],
)
def test_ets_heat_takes_the_invoice_years_price_unless_connected_late(connected, gross):
    # 2.7 t × 55 = 148.50, and 1.8 t × 80 = 144.00
    co2_facts(2025, ets_share=40)
    Co2Price.objects.filter(year=2026).update(ets=80)
    contract = standard()
    SupplyPoint.objects.update(first_connected_on=day(connected))
    assert bill(contract).snapshot.disclosures.co2.gross == Decimal(gross)


def test_an_unpublished_co2_price_is_never_guessed():
    co2_facts(2027)
    text = printed(bill(standard(start="2027-01-01", end="2027-12-31"), "2027-12-31", "2028-01-20"))
    shows(text, "(nationaler Preis: liegt noch nicht vor) 4.500 kg offen")


def test_an_estimate_is_named_and_explained():
    contract = make_contract()
    read_meter(contract, "2025-12-15", 17_000)
    shows(printed(bill(contract)), "ganz oder zum Teil geschätzt", "15.12.2025", "Jahreszeit")
    assert "geschätzt" not in printed(bill(standard("V-2")))


def test_the_sheets_own_notice():
    contract = standard(sheet="weinstadt", tariff="tg1", start="2024-01-01", end="2024-12-31")
    assert "zwei Jahre" in printed(bill(contract, "2024-12-31", "2025-01-20"))


def test_the_last_page_is_the_same_for_all_customers():
    pages = [html_of(bill(c).document).split("network-page")[1] for c in (standard(), standard("V-2", kwh=9000, kw=30))]
    assert pages[0] == pages[1]


def test_a_bill_keeps_what_it_stated():
    issued = bill(standard())
    before = printed(issued)
    only_facts(2025, primary_energy_factor=1)
    Co2Price.objects.update(national=1)
    assert printed(issued) == before


def test_a_snapshot_without_statements_still_opens():
    content = bill(standard()).document.content
    del content["disclosures"]
    assert "network" not in BILL.template_context(content)


def test_the_portal_states_the_same(client):
    co2_facts(2025)
    issued = bill(standard())
    login = User.objects.create_user("erika@example.org")
    login.customers.add(issued.contract.customer)
    client.force_login(login)
    shows(
        words(client.get(reverse("customer:bill", args=[issued.contract_id, issued.pk])).text),
        "Verbrauch, witterungsbereinigt", "ähnlicher Kunden 20.250 kWh", "4.500 kg CO₂", "294,53 €", "§ 6 Abs. 2",
        "Primärenergiefaktor liegt noch nicht vor", "Energiesteuer", "https://schlichtung.example",
    )  # fmt: skip
