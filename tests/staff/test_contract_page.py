"""A contract's page, and names in place of codes."""

import time_machine
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.customers.models import Contract
from portal.staff.access import roles
from portal.staff.models import Change
from portal.staff.parts.base import admin_url
from tests.billing.helpers import bill, run_bills
from tests.factories import make_contract, read_meter
from tests.staff.pages import Page
from tests.staff.test_roles import member


@time_machine.travel("2026-01-21 12:00Z")
def test_the_page_opens_with_state_and_figures(client, clerk, utility):
    contract = make_contract()
    read_meter(contract, "2025-12-31", 18_000)
    bill(contract)
    client.force_login(clerk)
    text = Page(client.get(admin_url(contract))).text
    in_order = ("V-1 läuft", "Offen 2.210,37 €", "Abgerechnet bis 31.12.2025", "Z-V-1 18.000 kWh", "Weitere Aktionen")
    places = [text.index(part) for part in (*in_order, "Preisblatt wechseln", "Stammdaten")]
    assert places == sorted(places)


def test_a_reader_sees_warnings_but_no_action_that_writes(client, utility):
    contract = make_contract(end="2025-12-31")
    run_bills()
    client.force_login(member(roles.READER))
    text = Page(client.get(admin_url(contract))).text
    assert "beendet, Schlussrechnung fehlt" in text and "zurückgehalten: Zählerstand fehlt" in text
    assert "Konto und Zahlungen" in text and "Stand erfassen" not in text and "Auszug" not in text


def test_the_list_names_tariffs_without_a_query_for_each(staff):
    def listed():
        with CaptureQueriesContext(connection) as queries:
            return Page(staff.get(admin_url(Contract, "changelist"))).text, len(queries)

    make_contract(sheet="weinstadt", tariff="tg2")
    listed()
    _, for_one = listed()
    make_contract("V-2", sheet="weinstadt", tariff="tg1")
    make_contract("V-3")
    text, for_three = listed()
    assert "Tarifgruppe 2, 15 kW" in text and "tg2" not in text
    assert for_three == for_one


def test_the_change_log_names_tariffs_and_options(staff):
    contract = make_contract(sheet="weinstadt", tariff="tg2")
    contract.options.create(code="warmwasser", valid_from=contract.first_day)
    terms = contract.terms.get()
    terms.tariff = "tg1"
    terms.save()
    text = Page(staff.get(admin_url(Change, "changelist"))).text
    assert "Tarif: Tarifgruppe 2 → Tarifgruppe 1" in text and "Aufschlag Warmwasserbereitung ab 01.01.2025" in text
