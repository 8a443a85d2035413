"""The trial calculation of a version."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from billing.pricechanges.loading import store_sheet
from tariffs import drafts
from tariffs.models import SheetVersion
from tests.engine.test_recipes import sheet_of as recipe
from tests.staff.pages import Page
from tests.staff.test_german import ENGLISH

ALWAYS = {"tarif", "von", "bis", "kwh", "jahresbeginn"}


def published(code):
    return SheetVersion.objects.get(sheet__code=code, published=True)


def tried(client, stored, **query):
    return Page(client.get(reverse("admin:editor_trial", args=[stored.pk]), query))


def draft(code, valid_from, change):
    """A copy of the sample in which `change` has edited the list of components."""
    original = published(code)
    stored = drafts.create_draft(original.sheet, valid_from=valid_from, original=original)
    stored.set_value(stored.value.model_copy(update={"components": tuple(change(list(stored.value.components)))}))
    stored.save()
    return stored


@pytest.mark.parametrize(
    ("code", "tariff", "asked"),
    [
        ("neuhaus", "mengenpreis", "qn"),
        ("neuhaus", "leistungspreis", "qn peak"),
        ("neuhaus", "grundpreis", "qn kw"),
        ("weinstadt", "tg3", "kw anzahl_zusatzzaehler qn_zusatzzaehler"),
    ],
)
def test_it_asks_only_for_what_the_tariff_needs(staff, code, tariff, asked):
    page = tried(staff, published(code), tarif=tariff)
    fields = {name for name in page.values if not name.startswith(("preis_", "csrf"))} - {"s", "suche"}
    assert fields == ALWAYS | set(asked.split())
    assert not ENGLISH.search(page.text)


def test_a_draft_stands_beside_the_version_before(staff):
    def dearer(components):
        return [components[0].model_copy(update={"price": Decimal("12.00")}), *components[1:]]

    stored = draft("weinstadt", date(2025, 1, 1), dearer)
    text = tried(staff, stored, tarif="tg1", kwh="18.000", kw="15").text
    assert "Arbeitspreis 2.052,00 € 2.160,00 € +108,00 €" in text
    assert "Grundpreis 493,20 € 493,20 € 0,00 €" in text
    assert "Summe brutto 3.028,79 € 3.157,31 € +128,52 €" in text  # 2,545.20 and 2,653.20, with 19 %
    assert "Änderung: +4,24 %" in text
    assert not SheetVersion.objects.get(pk=stored.pk).published


def test_a_price_of_several_lines_has_one_subtotal(staff):
    text = tried(staff, published("wuerzburg"), von="01.01.2025", bis="31.12.2025", kwh="120000", kw="200").text
    assert "Grundpreis 4.966,50 €" in text  # 150 × 25.67 + 50 × 22.32
    assert "Arbeitspreis 9.774,00 €" in text  # 100,000 × 8.18 ct + 20,000 × 7.97 ct


def test_peaks_and_meter_size_count_and_a_price_that_ran_out_is_named(staff):
    year = {"von": "01.01.2025", "bis": "31.12.2025", "tarif": "leistungspreis"}
    text = tried(staff, published("neuhaus"), kwh="1000", qn="6", peak="9; 10; 11; 2", **year).text
    assert "Leistungspreis 204,52 €" in text  # 10 × 1.70431 × 12
    assert "Messpreis 224,40 €" in text
    assert "Ausgelaufen und hier fortgeschrieben: Emissionspreis" in text


def test_options_and_agreed_prices_count(staff):
    stored = published("weinstadt")
    query = {"tarif": "tg2", "kwh": "0", "kw": "80", "anzahl_zusatzzaehler": "2", "qn_zusatzzaehler": "3,5"}
    assert "individuell zu vereinbaren" in tried(staff, stored, **query).text
    text = tried(staff, stored, preis_grundpreis="2500", **query).text
    assert "Summe netto 2.825,20 €" in text  # 2,500 + 2 × 162.60


def test_water_and_return_temperature_count(staff):
    stored = store_sheet(recipe("Per m³", "A factor by return temperature")).sheet.versions.get()
    text = tried(staff, stored, kwh="10000", m3="42,5", return_temp="45").text
    assert "Summe netto 1.216,50 €" in text  # 80 % of 1,000, and 42.5 × 9.80


def test_a_version_that_starts_in_summer_is_tried_for_twelve_months(staff):
    text = tried(staff, published("quierschied"), kwh="10000", kw="15").text
    assert "01.04.2019 bis 31.03.2020" in text
    assert "Summe netto 911,64 €" in text  # 858 + 12 × 4.47
    assert "Zum 01.07.2019 ändert eine Klausel die Preise" in text


def test_what_the_version_before_cannot_price_leaves_the_trial_standing(staff):
    def without_capacity(components):
        return [component for component in components if component.code != "grundpreis"]

    stored = draft("wuerzburg", date(2026, 1, 1), without_capacity)
    text = tried(staff, stored, kwh="1000").text
    assert "lässt sich nicht vergleichen" in text and "Summe netto 81,80 €" in text
    assert "Grundpreis 256,70 € – −256,70 €" in tried(staff, stored, kwh="1000", kw="10").text


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ({"kwh": "viel"}, "keine Zahl"),
        ({"peak": ""}, "zwingend erforderlich"),
        ({"peak": "9; -1"}, "negativ oder zu groß"),
        ({"bis": "31.12.2021"}, "liegt vor dem ersten"),
        ({"bis": "01.01.2023"}, "Das Abrechnungsjahr endet am 31.12.2022"),
        ({"jahresbeginn": "01.07."}, "Das Abrechnungsjahr endet am 30.06.2022"),
        ({"jahresbeginn": "bald"}, "kein Tag, den jedes Jahr hat"),
    ],
)
def test_bad_input_is_named(staff, query, message):
    sound = {"tarif": "leistungspreis", "kwh": "1000", "qn": "6", "peak": "9"}
    text = tried(staff, published("neuhaus"), **sound | query).text
    assert message in text and "Summe netto" not in text


def test_an_empty_draft_says_what_it_lacks(staff):
    stored = drafts.create_sheet(name="Leer", code="", source="", valid_from=date(2026, 1, 1), original=None)
    assert "Die Fassung hat keinen Tarif" in tried(staff, stored, kwh="1").text
