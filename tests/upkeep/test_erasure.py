"""Walburga Quastenflosser is supplied in 2025 and billed in January 2026, so her periods end in 2032, 2034 and 2036."""

import io
from contextlib import suppress
from decimal import Decimal as D
from pathlib import Path

import pytest
import time_machine
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import DatabaseError, connection, transaction
from pypdf import PdfReader

from billing.accounting import reconciliation
from billing.accounting.models import Report
from billing.banking.models import Rule
from billing.banking.sepa import transfers
from billing.banking.statements import statement_import
from billing.customers.models import Contract, Customer, SupplyPoint
from billing.documents import archive
from billing.documents.dispatch import printing
from billing.documents.dispatch.models import Delivery
from billing.documents.models import Document
from billing.invoices import plans
from billing.invoices.models import Bill
from billing.ledger.models import Entry
from billing.monthly.models import MonthlyInfo
from billing.service.models import Consent, Photo, Request
from core import guards
from core.errors import Faults
from portal.accounts.models import User
from portal.staff.parts.base import admin_url
from portal.upkeep import erasing, retention
from portal.upkeep.models import Erasure
from portal.upkeep.verifying import verify
from tests.accounting.helpers import cancel, configure, export, report
from tests.banking.debiting import collect
from tests.billing.helpers import IBAN, bill, pay, standard
from tests.factories import command, day, make_contract, read_meter
from tests.staff.pages import Page, edit, submit

CONTACT = ("walburga@example.org", "wq-alt@example.org", "wq-login@example.org", "4711081")
PERSON = ("Quastenflosser", "Walburga", "Zinnoberstieg", "Ockerpfad", IBAN, "0532 0130", *CONTACT)
STATEMENT = (
    "Auftragskonto;Buchungstag;Valutadatum;Buchungstext;Verwendungszweck;Beguenstigter/Zahlungspflichtiger;"
    "Kontonummer/IBAN;Betrag;Waehrung;Info\n"
    f"DE02120300000000202051;26.01.26;26.01.26;GUTSCHRIFT;V-1 Zinnoberstieg;Walburga Quastenflosser;{IBAN};2050,37;EUR;"
    "Umsatz gebucht\n"
)


@pytest.fixture(autouse=True)
def own_storage(settings, tmp_path, utility):
    settings.MEDIA_ROOT = tmp_path


def traces(words, folder=None):
    """The tables and stored files that hold one of the words."""
    texts = {}
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            cursor.execute(f'SELECT * FROM "{table}"')
            cells = (cell for row in cursor.fetchall() for cell in row)
            texts[table] = str([bytes(cell) if isinstance(cell, memoryview) else cell for cell in cells])
    for path in filter(Path.is_file, folder.rglob("*") if folder else ()):
        texts[path.name] = (data := path.read_bytes()).decode("latin-1")
        if data.startswith(b"%PDF"):
            texts[path.name] += " ".join(page.extract_text() for page in PdfReader(io.BytesIO(data)).pages)
    return {place for place, text in texts.items() if any(word.lower() in text.lower() for word in words)}


@pytest.fixture
def former(staff):
    """With a trace in as many places as the product has."""
    customer = Customer.objects.create(
        number="K-1", name="Walburga Quastenflosser", email=CONTACT[1], phone="0931 4711081", street="Ockerpfad",
        postcode="86999", town="Musterstadt",
    )  # fmt: skip
    edit(staff, customer, email=CONTACT[0], street="Zinnoberstieg")
    contract = make_contract(customer=Customer.objects.get(), end="2025-12-31", instalment=160, iban=IBAN)
    edit(staff, contract.supply_point, street="Zinnoberstieg")
    contract = Contract.objects.get()
    Rule.objects.create(label="Anteile Walburga Quastenflosser", text="Anteil")
    edit(staff, Rule.objects.create(label="Pacht", text="Pacht", iban=IBAN), iban="")
    login = User.objects.create_user(CONTACT[2], "geheim", name=customer.name)
    login.customers.add(customer)
    edit(staff, login, name="W. Quastenflosser")
    transfers.settle(list(collect().order.transfers.all()), day("2025-01-15"))
    plans.change_plan(contract, amount=D(0), on=day("2025-01-20"), reason="Anruf der Tochter von Frau Quastenflosser")
    reading = read_meter(contract, "2025-12-31", 18000, note="von Frau Quastenflosser, walburga@example.org")
    Photo.objects.create(
        reading=reading, contract=contract, file=default_storage.save("f.jpg", ContentFile(b"Walburga"))
    )
    Request.objects.create(
        number="AN-1", contract=contract, kind="move", state="accepted", received_on="2025-11-01", day="2025-12-31",
        message="Rückruf unter 0931/4711081. Walburga", address={"street": "Ockerpfad"}, created_by=login,
    ).replies.create(dated="2025-11-02", text="Frau Quastenflosser, per walburga@example.org")  # fmt: skip
    Consent.objects.create(mandate=contract.mandate, login=login.email, holder=customer.name, iban=IBAN, wording="Ich")
    MonthlyInfo.objects.create(contract=contract, month="2025-03-01", problem="Kein Stand am Zinnoberstieg")
    cancel(bill(contract), "2026-01-21")
    issued = bill(contract, on="2026-01-22")
    mail = {"state": "dropped", "address": CONTACT[0]}
    Delivery.objects.update_or_create(mail, document=issued.document, channel="email")
    report(Report.Kind.OPEN_ITEMS, "2026-01-23")
    statement_import.import_statement(STATEMENT.encode(), filename="auszug.csv", on=day("2026-01-27"))
    return contract


def test_a_request_erases_login_and_contacts_and_names_what_is_kept(former):
    dry = command("erase_customer", "K-1", "--on", "2026-03-01")
    assert [kept["until"] for kept in dry["kept"]] == ["2032-12-31", "2034-12-31", "2036-12-31"]
    assert User.objects.filter(email=CONTACT[2]).exists() and not Erasure.objects.exists()
    erasing.erase(former.customer, on=day("2026-03-01"))
    assert traces(CONTACT) == {"documents_document", "service_consent"}
    assert Customer.objects.get().name == "Walburga Quastenflosser" and verify().faults == []


def test_after_the_periods_nothing_of_the_person_is_left_and_the_books_stand(former, staff, tmp_path):
    configure(per_customer=True)
    export("2026-02-01")
    printing.print_waiting(day("2026-02-01"), size=10)
    assert len(traces(PERSON, tmp_path)) > 25

    def left(on):
        erasing.sweep(on=day(on), dry=False)
        return set(Document.objects.exclude(file=retention.NOTICE).values_list("kind", flat=True))

    assert not retention.due(day("2032-12-31")).exists()
    assert left("2033-01-01") == {"plan", "bill", "cancellation"} and not retention.due(day("2034-12-31")).exists()
    assert left("2035-01-01") == set() and Customer.objects.get().name == "Walburga Quastenflosser"
    left("2037-01-01")
    assert traces(PERSON, tmp_path) == set()
    assert not retention.due(day("2040-01-01")).exists()
    assert not any(rows.exists() for rows in retention.shared(day("2040-01-01")).values())
    assert verify().faults == []
    again = export("2037-01-01")
    assert not again.postings.exists() and not any(line.difference for line in reconciliation.lines(again))
    assert reconciliation.lines(again)[2].exported == D("1857.45")
    for row in (former.customer, former, former.mandate, *Bill.objects.all()):
        assert staff.get(admin_url(row)).status_code == 200
    assert (
        "Aufbewahrungsfrist"
        in PdfReader(io.BytesIO(archive.attachments(Bill.objects.first().document)[0][1])).pages[0].extract_text()
    )


def test_a_document_of_an_unknown_kind_is_kept_for_the_longest_period(former):
    Document.objects.create(contract=former, kind="voucher", dated=day("2026-01-20"), content={"text": "Walburga"})
    kept = Document.objects.filter(kind="voucher", content__text="Walburga")
    erasing.sweep(on=day("2034-12-31"), dry=False)
    assert kept.exists()
    erasing.sweep(on=day("2035-01-01"), dry=False)
    assert not kept.exists()


def test_a_successor_keeps_the_address_and_a_shared_login_its_other_customer(former):
    other = standard("V-2", start="2026-01-01", end="2026-06-30").customer
    Contract.objects.filter(number="V-2").update(supply_point=former.supply_point, last_day=None)
    User.objects.get(email=CONTACT[2]).customers.add(other)
    erasing.erase(former.customer, on=day("2037-01-01"))
    assert [point.street for point in SupplyPoint.objects.filter(contracts__customer=other)] == ["Zinnoberstieg"]
    assert Contract.objects.get(number="V-1").supply_point.street == "gelöscht"
    assert list(User.objects.get(email=CONTACT[2]).customers.all()) == [other]
    assert Customer.objects.get(pk=other.pk).email == "v-2@example.org"
    # What holds others too waits for its own erasure.
    assert {"banking_order", "banking_bankfile"} <= traces([IBAN])


def test_it_is_refused_while_supply_runs_or_money_is_open():
    contract = standard(end="2025-12-31")

    def obstacle(on):
        with pytest.raises(Faults) as refusal:
            erasing.erase(contract.customer, on=day(on))
        return refusal.value.faults[0]

    assert "läuft noch" in obstacle("2025-12-31") and "keine Schlussrechnung" in obstacle("2026-01-10")
    bill(contract)
    assert "2.210,37" in obstacle("2040-01-01")
    assert [one.customer.number for one in erasing.sweep(on=day("2040-01-01"), dry=False).spared] == ["K-1"]
    pay(contract, 2220, "2026-02-01")
    assert "9,63" in obstacle("2026-03-01") and Customer.objects.get().email
    assert "Zukunft" in command("erase_expired", "--confirm", "--on", "2090-01-01")["error"]


def test_the_way_past_the_guards_is_for_texts_only_and_closes_again():
    entry = pay(standard(), 10, "2025-02-01")
    entries = Entry.objects.filter(pk=entry.pk)

    def refused(change):
        with suppress(DatabaseError), transaction.atomic():
            change()
            return False
        return True

    assert refused(lambda: entries.update(text="x"))
    with guards.erasing():
        assert not refused(lambda: entries.update(text="x"))
        assert refused(lambda: entries.update(amount=-1)) and refused(entries.delete)
    assert refused(lambda: entries.update(text="y")) and verify().faults == []


def test_in_the_admin_a_person_confirms(former, staff):
    url = f"{admin_url(Erasure, 'on_request')}?kunde={former.customer_id}"
    assert "aufzubewahren bis 31.12.2036" in submit(staff, url).text and not Erasure.objects.exists()
    assert "Gelöscht: Zugang und Kontaktdaten" in submit(staff, url, sure="on").text
    with time_machine.travel("2037-01-02"):
        staff.force_login(User.objects.get(is_staff=True))
        assert "Quastenflosser (K-1)" in Page(staff.get(url := admin_url(Erasure, "expired"))).text
        assert "Zurzeit ist nichts zu löschen" in submit(staff, url, sure="on").text
        staff.force_login(User.objects.create_user("lesen@example.org", is_staff=True))
        assert staff.post(url, {"sure": "on", "shared": "on"}).status_code == 403
    assert traces(PERSON) == set()
