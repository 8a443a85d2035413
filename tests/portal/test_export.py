import json
from io import BytesIO
from zipfile import ZipFile

from django.contrib.admin.models import LogEntry
from django.core.files.storage import default_storage

from billing.customers.models import Customer
from billing.documents.archive import ensure_file
from portal.staff.parts.base import admin_url
from tests.factories import command, make_contract
from tests.portal.conftest import PASSWORD, bill_2025, login_for, pay


def opened(response):
    archive = ZipFile(BytesIO(response.getvalue()))
    return archive, json.loads(archive.read("Daten.json"))


def test_a_customer_downloads_own_tables_and_letters_after_the_password(client, utility):
    contract = make_contract(iban="DE89370400440532013000")
    make_contract("V-2", start="2026-01-01")
    pay(contract, "123.45", "2025-03-01")
    bill = bill_2025(contract)
    contract.customer.name = "=Erika"
    contract.customer.save()
    login_for(contract, email="verwaltung@example.org")
    client.force_login(login_for(contract))
    url = f"/zugang/daten/{contract.customer_id}/"
    assert url in client.get("/zugang/").text
    assert "nicht Ihr Passwort" in client.post(url, {"password": "falsch"}).text

    archive, data = opened(client.post(url, {"password": PASSWORD}))
    assert [row["Name"] for row in data["Frühere Kundendaten"]] == ["Erika Beispiel V-1", "=Erika"]
    assert [row["E-Mail"] for row in data["Zugänge"]] == ["erika@example.org"]
    assert data["SEPA-Mandate"][0]["IBAN"] == "DE89370400440532013000"
    assert [(row["Datum"], float(row["Stand"])) for row in data["Zählerstände"]] == [
        ("2025-01-01", 0),
        ("2025-12-31", 18000),
    ]
    assert data["Buchungen"][0]["Betrag"] == "-123.45"
    assert "01.03.2025" in (entries := archive.read("Tabellen/Buchungen.csv").decode()) and ";-123,45" in entries
    assert "K-1;'=Erika;" in archive.read("Tabellen/Kunde.csv").decode()
    bill.document.refresh_from_db()
    assert archive.read(f"Dokumente/{bill.number}.pdf") == bill.document.file.read()
    assert "V-2" not in json.dumps(data) and "md5$" not in json.dumps(data)


def test_staff_export_for_a_customer_on_record(staff, contract):
    login_for(contract)
    _, data = opened(staff.post(admin_url(contract.customer, "export_data")))
    assert data["Verträge"][0]["Vertragsnummer"] == "V-1"
    assert LogEntry.objects.get().change_message == "Datenauskunft erstellt."


def test_the_command_names_a_lost_file_and_exports_the_rest(contract, tmp_path):
    document = ensure_file(bill_2025(contract).document)
    default_storage.delete(document.file.name)
    Customer.objects.update(number="../K 1")
    assert command("export_customer", "../K 1", tmp_path / "k.zip")["missing"] == [document.reference]
    assert document.reference in ZipFile(tmp_path / "k.zip").read("Liesmich.txt").decode()
    assert "gibt es nicht" in command("export_customer", "K-9", tmp_path / "k.zip")["error"]
