"""The form for all values that a price change lacks. Weinstadt's change on 1 January 2025 reads May to October."""

from decimal import Decimal as D

import pytest
from django.urls import reverse

from tariffs import catalog
from tariffs.indices import rebasing, store
from tariffs.indices.importing import import_indices
from tariffs.models import IndexValue
from tests.indices.files import months, own
from tests.staff.pages import Page

SEPTEMBER, OCTOBER, WAGE = "wert.erdgas.2015.2024-09", "wert.erdgas.2015.2024-10", "wert.lohn-energie.2022.2024-04"


@pytest.fixture
def url(staff):
    rows = months("fernwaerme", 2024, "103,7", 2015) + months("investitionsgueter", 2024, "98,9", 2015)
    import_indices(own(*rows, *months("erdgas", 2024, 204, 2015)[:8]))
    return reverse("admin:tariffs_missing_values", args=[catalog.find_sheet("weinstadt").pk]) + "?day=01.01.2025"


def asked(response):
    return [name for name in Page(response).values if name.startswith("wert.")]


def test_it_lists_exactly_what_is_missing(staff, url):
    response = staff.get(url)
    assert asked(response) == [SEPTEMBER, OCTOBER, WAGE]
    assert "Zuletzt 2024-08: 204." in Page(response).text and "2. Quartal 2024" in Page(response).text
    assert asked(staff.get(url.partition("?")[0])) == [SEPTEMBER, OCTOBER, WAGE]


def test_some_values_lead_back_and_the_last_lead_on(staff, url):
    assert staff.post(url, {SEPTEMBER: "204,5", OCTOBER: ""}).url == url
    assert asked(staff.get(url)) == [OCTOBER, WAGE]
    compute = reverse("admin:pricechanges_compute", args=[catalog.find_sheet("weinstadt").pk]) + "?day=01.01.2025"
    assert staff.post(url, {OCTOBER: "205", WAGE: "85,8"}).url == staff.get(url).url == compute
    assert IndexValue.objects.get(series__code="erdgas", start="2024-09-01", base_year=2015).value == D("204.5")


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ({SEPTEMBER: "204", WAGE: "0"}, "lohn-energie 2024-Q2 muss größer als 0 sein"),
        ({SEPTEMBER: "204", WAGE: "hoch"}, "keine Zahl"),
        ({}, "mindestens einen Wert"),
    ],
)
def test_one_fault_stores_nothing(staff, url, typed, message):
    assert message in Page(staff.post(url, typed)).text
    assert asked(staff.get(url)) == [SEPTEMBER, OCTOBER, WAGE]


def test_a_slipped_comma_is_warned_of(staff, url):
    assert "Bitte prüfen Sie das Komma" in Page(staff.post(url, {SEPTEMBER: "2040"}, follow=True)).text


def test_a_value_that_came_in_meanwhile_is_not_replaced(staff, url):
    import_indices(own("erdgas;2024-09;200;2015"))
    assert "inzwischen schon erfasst" in Page(staff.post(url, {SEPTEMBER: "204"}, follow=True)).text
    assert IndexValue.objects.get(series__code="erdgas", start="2024-09-01").value == 200


def test_after_a_rebasing_it_asks_on_the_new_base(staff, url):
    import_indices(own("erdgas;2024-09;170;2021"))
    assert "Die Klausel nutzt sie nach einer Umbasierung" in Page(staff.get(url)).text
    rebasing.record(store.find_series("erdgas"), old_base=2015, new_base=2021, factor=D("1.2"), note="Amt", by="test")
    assert asked(staff.get(url)) == ["wert.erdgas.2021.2024-10", WAGE]


@pytest.mark.parametrize(
    ("day", "message"),
    [("bald", "kein Datum"), ("01.02.2025", "kein Stichtag"), ("01.01.2020", "keine veröffentlichte")],
)
def test_a_wrong_day_is_named(staff, url, day, message):
    assert message in Page(staff.get(url.replace("01.01.2025", day), follow=True)).text
