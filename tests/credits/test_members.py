"""Membership in the import, the admin and the API."""

import pytest
from django.urls import reverse

from billing.customers.models import Customer
from billing.imports.contracts import import_contracts
from portal.staff.parts.base import admin_url
from tests.api.helpers import api_for
from tests.credits.helpers import join
from tests.factories import day, make_contract
from tests.imports.files import contract_row, faults, table
from tests.staff.pages import Page, edit

pytestmark = pytest.mark.usefixtures("utility")


def test_the_import_reads_number_and_dates():
    row = contract_row(Mitgliedsnummer="017", **{"Mitglied seit": "01.03.2019", "Mitglied bis": "31.12.2027"})
    assert import_contracts(table(row)).warnings == []
    customer = Customer.objects.get()
    assert customer.member_number == "017"
    assert (customer.member_since, customer.member_until) == (day("2019-03-01"), day("2027-12-31"))
    (warning,) = import_contracts(table(row | {"Mitgliedsnummer": "18"})).warnings
    assert "nicht übernommen: Kunde (Mitgliedsnummer)" in warning


def test_the_import_knows_the_headings_of_a_member_list():
    cells = {"Mitgliedernummer": "7", "Eintritt": "01.03.94", "Ausgeschieden am": "31.12.24"}
    assert import_contracts(table(contract_row(**cells))).warnings == []
    stored = Customer.objects.values_list("member_number", "member_since", "member_until").get()
    assert stored == ("7", day("1994-03-01"), day("2024-12-31"))


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"Mitgliedsnummer": "nein"}, "Für Nichtmitglieder bleibt sie leer"),
        ({"Mitgliedsnummer": "0"}, "Für Nichtmitglieder bleibt sie leer"),
        ({"Mitgliedsnummer": "", "Mitglied seit": "01.01.2020"}, "Mitgliedsnummer"),
        ({"Mitgliedsnummer": "7", "Mitglied seit": "01.01.2020", "Mitglied bis": "01.01.2019"}, "endet vor ihrem"),
        ({"Mitgliedsnummer": "7", "Mitglied seit": "15.07.62"}, "der 15.07.2062 liegt weit in der Zukunft"),
    ],
)
def test_the_import_refuses_a_doubtful_membership(cells, cause):
    (fault,) = faults(import_contracts, table(contract_row(**cells)))
    assert "Zeile 2" in fault and cause in fault


def test_staff_enter_find_and_trace_a_member(staff):
    customer = make_contract().customer
    listing = admin_url(Customer, "changelist")
    assert "Mitglied" not in Page(staff.get(listing)).text
    assert "gehört eine Mitgliedsnummer" in edit(staff, customer, member_since="01.01.2020").errors
    edit(staff, customer, member_number="4711", member_since="01.01.2020")
    assert "4711" in Page(staff.get(listing, {"mitglied": "ja"})).text
    assert customer.name not in Page(staff.get(listing, {"mitglied": "nein"})).text
    assert customer.name in Page(staff.get(listing, {"q": "4711"})).text
    assert "Mitglied 4711" in Page(staff.get(reverse("admin:staff_search"), {"suche": "4711"})).text
    assert "Mitgliedsnummer: leer → 4711" in Page(staff.get(reverse("admin:staff_change_changelist"))).text


def test_the_api_reads_and_changes_a_membership(clerk):
    join(make_contract())
    make_contract("V-2")
    api = api_for(clerk, for_staff=True)
    assert api.column("customers/?member_number=17", "number") == ["K-1"]
    assert api.patch("customers/K-1/", {"member_until": "2026-12-31"})["member_until"] == "2026-12-31"
    assert "Mitgliedsnummer" in api.patch("customers/K-2/", {"member_since": "2026-01-01"}, 422)["error"]
