"""The search, and lists that do not read their whole table."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from billing.customers.models import Contract, Customer, SupplyPoint
from billing.documents.models import Document
from billing.invoices.models import Bill
from billing.ledger.models import Entry
from portal.accounts.models import User
from portal.staff.parts import finding
from portal.staff.parts.base import admin_url
from portal.staff.start import words
from tests.factories import ADDRESS, command, make_contract, read_meter
from tests.staff.pages import Page


def found(client, text):
    groups = client.get(reverse("admin:staff_search"), {"suche": text}).context["groups"]
    return {str(hit[0]) for group in groups for hit in group["hits"]}


@pytest.fixture
def contract(utility):
    customer = Customer.objects.create(
        number="K-0042", name="José Müller-Übel", email="jose@example.org", phone="089 123-456",
        street="Hauptstr.", house_number="7", postcode="80331", town="München",
    )  # fmt: skip
    make_contract("V-2")
    return make_contract("V-0815", customer=customer, iban="DE02100100100006820101")


@pytest.fixture
def long_lists(monkeypatch):
    monkeypatch.setattr(finding, "NEWEST", 1)


def test_a_customer_is_found_however_it_is_typed(staff, contract):
    for text in (
        "müller", "MUELLER", "übel jose", "José", "Hauptstraße 7", "80331 münch", "k-0042", "K0042", "42",
        "jose@example.org", "089123456",
    ):  # fmt: skip
        assert "José Müller-Übel (K-0042)" in found(staff, text), text
    assert found(staff, "Müller Hamburg") == set()


def test_every_number_is_found(staff, contract):
    read_meter(contract, "2025-06-30", 9000)
    command("bill_run", "--until", "2025-06-30")
    bill, mandate = Bill.objects.get(), str(contract.mandate)
    assert {"V-0815", "Z-V-0815"} <= found(staff, "v-0815")
    assert {bill.number, bill.document.title} <= found(staff, bill.number.lower())
    assert mandate in found(staff, "M-0815") & found(staff, "de02 1001 0010 0006 8201 01") & found(staff, "DE021001")


@pytest.mark.parametrize("text", ["'", '"a" OR *', "a:* & !(", "%_\\", "\0", "x" * 5000, "😀", "²"])
def test_odd_input_finds_nothing(staff, contract, long_lists, text):
    assert found(staff, text) == set()
    assert staff.get(admin_url(Contract, "changelist"), {"q": text}).status_code == 200


def test_the_index_follows_bulk_writes(utility):
    Customer.objects.bulk_create([Customer(number="K-1", name="Anna Alt", **ADDRESS)])
    Customer.objects.update(name="Anna Neu")
    assert [len(words.matching(Customer, text, 9)) for text in ("alt", "neu")] == [0, 1]
    Customer.objects.all().delete()
    assert words.matching(Customer, "anna", 9) == []


def test_the_search_shows_only_what_a_login_may_see(client, contract):
    client.force_login(User.objects.create_user("neu@example.org", is_staff=True))
    assert found(client, "Müller") == set()


def test_a_long_list_is_searched_by_index_across_tables(staff, contract, long_lists):
    def listed(text):
        return [
            row.number for row in staff.get(admin_url(Contract, "changelist"), {"q": text}).context["cl"].result_list
        ]

    with CaptureQueriesContext(connection) as queries:
        assert listed("Müll") == listed("Z-V-0815") == ["V-0815"]
    assert not [query for query in queries if " LIKE " in query["sql"]]
    assert listed("Müller Lindenweg") == ["V-0815"]
    assert listed("Lindenweg") == ["V-0815", "V-2"]


def test_a_search_says_where_it_stopped_short(staff, contract, long_lists, monkeypatch):
    monkeypatch.setattr(finding, "FOUND", 2)
    assert "zu viele Treffer" in Page(staff.get(admin_url(SupplyPoint, "changelist"), {"q": "Linden"})).text
    for one in Contract.objects.all():
        read_meter(one, "2025-06-30", 9000)
    command("bill_run", "--until", "2025-06-30")
    assert "In „Titel“ wurden nur" in Page(staff.get(admin_url(Document, "changelist"), {"q": "Zwischen"})).text


def test_a_long_list_is_not_counted_but_paged_to_its_end(staff):
    Customer.objects.bulk_create(Customer(number=f"K-{n:04}", name="Beispiel", **ADDRESS) for n in range(1, 1121))
    url = admin_url(Customer, "changelist")
    assert "Seite 1 Weiter · über 1.000 Kunden" in Page(staff.get(url)).text
    last = Page(staff.get(url, {"p": 23})).text
    assert "K-1120" in last and "1.120 Kunden" in last


def test_a_list_is_filtered_by_year_without_asking_for_the_years(staff, contract):
    read_meter(contract, "2025-06-30", 9000)
    command("bill_run", "--until", "2025-06-30", "--on", "2025-07-10")
    with CaptureQueriesContext(connection) as queries:
        counts = [
            staff.get(admin_url(Bill, "changelist"), {"zeitraum": y}).context["cl"].result_count for y in (2025, 2024)
        ]
        staff.get(admin_url(Entry, "changelist"))
    assert counts == [1, 0]
    assert not [query for query in queries if "MIN(" in query["sql"] or "trunc" in query["sql"].lower()]
