import re
from decimal import Decimal
from html import unescape

from django.db import connection
from django.template.loader import render_to_string
from django.test.utils import CaptureQueriesContext
from django.utils.html import strip_tags

from billing import ledger
from billing.banking.sepa import refunds
from billing.dunning.waivers import write_off
from billing.invoices.bills import corrections
from billing.invoices.plans import change_plan
from core import german
from tests.billing import helpers
from tests.einvoice.helpers import charge
from tests.factories import day, make_contract, read_meter
from tests.portal.conftest import bill_2025, login_for, pay


def plain(text):
    return " ".join(text.split())


def read(client, url):
    return plain(unescape(strip_tags(client.get(url).text.replace("<", " <"))))


def pages_of(contract, bill):
    names = ("", "rechnungen/", f"rechnungen/{bill.pk}/", "abschlaege/", "konto/", "preise/", "verbrauch/", "postfach/")
    return [f"/vertrag/{contract.pk}/{name}" for name in names]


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
    assert "Sie brauchen nichts zu tun: Wir buchen 2.600,00 € von Ihrem Konto" in text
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
    corrections.cancel_bill(bill, reason="Stand falsch", on=day("2026-01-22"))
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
        "verbrauch": "kein Verbrauch",
        "konto": "keine Buchung",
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
    for url in ("/passwort/", *pages_of(contract, bill)):
        assert not re.search(r'<script|<style| style=|(src|href)="(https?:)?//', customer.get(url).text), url


def test_the_page_for_a_server_error_needs_no_database():
    assert "Der Fehler liegt bei uns" in render_to_string("500.html")


def test_the_overview_forecasts_and_offers_the_suggested_instalment(customer, contract, time_machine):
    time_machine.move_to("2025-04-05 12:00+02:00")
    assert "fehlt uns noch ein abgelesener Zählerstand" in read(customer, "/")
    read_meter(contract, "2025-03-31", 13_500)
    # 30,000 kWh cost (385.05 + 2,454) × 1.19 = 3,378.47; less four instalments, over eight, that is 322.31.
    text = read(customer, "/")
    assert "Voraussichtliche Nachzahlung rund 978 €" in text
    assert "322,00 € statt 200,00 €, ab dem 15.05.2025" in text
    assert '?betrag=322"' in customer.get("/").text


def test_one_offs_and_cancellations_are_among_the_bills(customer, contract):
    charge(contract, {"name": "Ventil", "price": "100"})
    bill = bill_2025(contract)
    corrections.cancel_bill(bill, reason="Falscher Stand", on=day("2026-01-22"))
    text = read(customer, f"/vertrag/{contract.pk}/rechnungen/")
    assert f"Hebt die Rechnung {bill.number} über 2.210,37 € auf. Grund: Falscher Stand" in text
    assert re.search("119,00 €, einmalig, für die Leistung am .{10} 119,00 € überfällig", text)


def test_the_statement_keeps_the_remarks_of_staff_to_itself(customer, contract):
    today = day("2026-01-22")
    bill = bill_2025(contract)
    entry = ledger.record_payment(contract, amount=Decimal(50), on=today, today=today, text="GEHEIM, bar")
    ledger.reverse_entry(entry, on=today, reason="GEHEIM")
    write_off(contract, [bill.entry_id], reason="GEHEIM", on=today)
    url = f"/vertrag/{contract.pk}/konto"
    text, table = read(customer, f"{url}/"), customer.get(f"{url}.csv").content.decode()
    assert "Ausbuchung" in text and "Zurückgenommen. 2 Buchungen dazu Zahlung −50,00 € Storno: Zahlung 50,00 €" in text
    assert "Stand am 25.01.2026 200,00 € offen" in text
    assert "Storno: Zahlung" in table and "GEHEIM" not in text + table
    assert "Stand am 31.12.2025 2.400,00 € offen" in read(customer, f"{url}/?jahr=2025")


def test_each_login_has_its_own_unread_marks(customer, contract):
    bill = bill_2025(contract)
    change_plan(contract, amount=Decimal(220), on=day("2026-01-22"))
    url = f"/vertrag/{contract.pk}/postfach/"
    assert "Postfach 2 ungelesen" in read(customer, "/")
    customer.get(f"/vertrag/{contract.pk}/rechnungen/{bill.pk}/")
    assert read(customer, url).count(" neu ") == 1
    assert customer.post(url).url == url
    assert "ungelesen" not in read(customer, url)
    customer.force_login(login_for(contract, email="max@example.org"))
    assert "Postfach 2 ungelesen" in read(customer, "/")


def test_own_prices_show_the_own_tier_an_agreement_and_the_vat_change(client, utility):
    contract = make_contract(start="2024-01-01")
    contract.agreed_prices.create(code="grundpreis", price=20, valid_from=day("2026-07-01"))
    client.force_login(login_for(contract))
    text = read(client, f"/vertrag/{contract.pk}/preise/")
    assert "30,55 €/kW/Jahr 25,67" in text
    assert "22,32" not in text and "Impulsausgang" not in text
    assert "Ab dem 01.07.2026 ändern sich Ihre Preise" in text
    assert "23,80 €/kW/Jahr zuvor 30,55" in text
    assert "9,73 ct/kWh zuvor 8,75" in text


def test_contracts_are_found_by_any_words_and_never_another_logins(client, utility):
    contracts = [make_contract("V-1"), make_contract("V-2", end="2025-06-30"), make_contract("V-3")]
    point = contracts[1].supply_point
    point.street, point.house_number = "Ölmühle", "12"
    point.save()
    client.force_login(login_for(*contracts[:2]))
    for query, found in {
        "suche=ölmühle 12": ["V-2"], "suche=linden, 3": ["V-1"], "suche=V-3": [], "suche=%00": ["V-1", "V-2"],
        "nur=beendet": ["V-2"], "nur=laufend": ["V-1"], "nur=post": [],
    }.items():  # fmt: skip
        assert re.findall(r"· (V-\d)", read(client, f"/?{query}")) == found, query


def test_years_of_data_cost_no_more_queries(client, utility):
    counts = []
    for number, years in (("V-1", 2), ("V-2", 3)):
        contract = make_contract(number, start=f"{2026 - years}-01-01", instalment=200)
        for year in range(2026 - years, 2026):
            for month in range(1, 12, 6 // years):
                read_meter(contract, f"{year}-{month:02}-28", (year - 2026 + years) * 12_000 + month * 1_000)
            read_meter(contract, f"{year}-12-31", (year - 2025 + years) * 12_000)
            pay(contract, 2_400, f"{year}-12-20")
            charge(contract, {"name": "Ventil", "price": "100"})
            bill = helpers.bill(contract, f"{year}-12-31", f"{year + 1}-01-20")
        client.force_login(login_for(contract, email=f"{number}@example.org"))
        counts.append([])
        for url in pages_of(contract, bill):
            client.get(url)
            with CaptureQueriesContext(connection) as queries:
                assert client.get(url).status_code == 200
            counts[-1].append(len(queries))
    assert counts[0] == counts[1]


def test_credit_goes_to_the_refund_account_where_there_is_one(customer, contract):
    pay(contract, 2_400, "2025-12-20")
    read_meter(contract, "2025-12-31", 9_000)
    helpers.bill(contract)
    assert "Bitte nennen Sie uns dafür Ihre IBAN" in read(customer, "/")
    refunds.set_account(contract.customer, holder="Erika Beispiel", iban="DE89370400440532013000")
    assert "zahlen wir Ihnen aus, auf Ihr Konto DE89 … 3000" in read(customer, "/")


def test_a_photo_with_an_impossible_number_is_not_found(customer, contract):
    assert customer.get(f"/vertrag/{contract.pk}/service/zaehlerstand/{10**30}.jpg").status_code == 404
