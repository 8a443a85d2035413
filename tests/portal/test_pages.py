import re
from decimal import Decimal

from django.db import connection
from django.template.loader import render_to_string
from django.test.utils import CaptureQueriesContext
from django.utils.html import strip_tags

from billing.invoices.plans import change_plan
from core import german
from tests.factories import day, make_contract
from tests.portal.conftest import bill_2025, login_for, pay


def plain(text):
    return " ".join(text.split())


def read(client, url):
    return plain(strip_tags(client.get(url).text.replace("<", " <")))


def test_each_instalment_shows_its_day_and_state(customer, contract, time_machine):
    time_machine.move_to("2025-03-15 12:00+01:00")
    pay(contract, 250, "2025-02-16")
    text = read(customer, f"/vertrag/{contract.pk}/abschlaege/")
    assert "15.01.2025 bezahlt 200,00 €" in text
    assert "15.02.2025 noch 150,00 € offen überfällig 200,00 €" in text
    assert "15.03.2025 heute fällig 200,00 €" in text
    assert "15.04.2025 geplant 200,00 €" in text
    assert text.count("geplant") == 12


def test_the_overview_asks_only_for_what_is_due(customer, contract):
    pay(contract, 2_350, "2025-12-20")  # Of 13 instalments of 200 €, 250 € are left.
    text = read(customer, "/")
    assert "Zu zahlen 250,00 € überfällig seit dem 15.12.2025" in text
    assert "IBAN DE02 1203 0000 0000 2020 51 Betrag 250,00 € Verwendungszweck Vertrag V-1" in text
    assert "Nächster Abschlag 200,00 € am 15.02.2026" in text


def test_an_overpayment_is_credit_and_lowers_the_next_instalment(customer, contract):
    pay(contract, 2_650, "2026-01-20")
    text = read(customer, "/")
    assert "Ihr Guthaben 50,00 €" in text
    assert "Nächster Abschlag 150,00 € am 15.02.2026" in text
    assert "Bitte überweisen" not in text


def test_with_a_mandate_no_transfer_is_asked_for(client, utility):
    client.force_login(login_for(make_contract(instalment=200, iban="DE89370400440532013000")))
    text = read(client, "/")
    assert "Wir buchen von Ihrem Konto" in text
    assert "Verwendungszweck" not in text
    assert "3704" not in text


def test_a_bill_shows_its_working_and_follows_its_payment(customer, contract):
    pay(contract, 1_000, "2025-05-20")
    bill = bill_2025(contract)
    url, rest = f"/vertrag/{contract.pk}/rechnungen/{bill.pk}/", bill.gross - 1_000
    text = read(customer, url)
    assert "Ihr Verbrauch 18.000 kWh" in text
    assert plain(f"Erhaltene Abschläge −1.000,00 € Nachzahlung {german.euro(rest)}") in text
    assert plain(f"{german.euro(rest)} offen") in text
    assert all(plain(line.working) in text for line in bill.snapshot.calculation.lines)
    assert "15.12.2025 in Rechnung enthalten" in read(customer, f"/vertrag/{contract.pk}/abschlaege/")

    pay(contract, rest + 200, "2026-01-24")  # With January's instalment.
    assert "vom 20.01.2026 bezahlt" in read(customer, url)
    assert "Ihr Kontostand 0,00 €" in read(customer, "/")


def test_a_cancelled_bill_says_so_and_leaves_the_overview(customer, contract):
    bill = bill_2025(contract)
    contract.bills.update(live=False)
    assert "storniert" in read(customer, f"/vertrag/{contract.pk}/rechnungen/")
    assert f"/rechnungen/{bill.pk}/" not in customer.get("/").text


def test_the_postbox_lists_other_letters(customer, contract):
    change_plan(contract, amount=Decimal(220), on=day("2026-01-20"))
    assert "Abschlagsplan ab 15.02.2026" in read(customer, f"/vertrag/{contract.pk}/postfach/")


def test_empty_pages_explain_themselves(client, utility):
    login = login_for()
    client.force_login(login)
    assert "noch kein Vertrag" in read(client, "/")
    contract = make_contract()
    login.customers.add(contract.customer)
    for page, words in {
        "rechnungen": "keine Rechnung",
        "abschlaege": "keine Abschläge",
        "postfach": "keine Post",
    }.items():
        assert words in read(client, f"/vertrag/{contract.pk}/{page}/")


def test_many_contracts_are_paged_and_cost_no_more_queries(client, utility):
    contracts = [make_contract(f"V-{number:02}", instalment=100) for number in range(22)]
    client.force_login(login_for(*contracts))
    with CaptureQueriesContext(connection) as twenty:
        first = client.get("/").text
    with CaptureQueriesContext(connection) as two:
        second = client.get("/?seite=2").text
    assert (first.count("Vertrag öffnen"), second.count("Vertrag öffnen")) == (20, 2)
    assert len(twenty) == len(two)
    assert client.get("/?seite=viele").status_code == 200


def test_pages_carry_no_scripts_inline_styles_or_foreign_files(customer, contract):
    bill = bill_2025(contract)
    for url in ("/", f"/vertrag/{contract.pk}/rechnungen/{bill.pk}/", "/passwort/"):
        assert not re.search(r'<script|<style| style=|(src|href)="(https?:)?//', customer.get(url).text), url


def test_the_page_for_a_server_error_needs_no_database():
    assert "Der Fehler liegt bei uns" in render_to_string("500.html")
