import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.customers.models import Contract
from billing.metering.models import Reading
from portal.accounts.models import User
from portal.staff.parts.base import admin_url
from tests.factories import make_contract
from tests.staff.pages import Page, submit

READINGS = "Zählernummer;Datum;Stand\nZ-V-1;30.06.2025;5000\nZ-V-1;31.12.2025;4000\n"


@pytest.fixture
def url(staff):
    make_contract()
    return admin_url(Reading, "import_table")


def upload(client, url, text):
    return submit(client, url, file=SimpleUploadedFile("tabelle.csv", text.encode()))


def confirm(client, url, preview):
    return Page(client.post(url, {"upload": preview.values["upload"]}, follow=True)).text


def test_nothing_is_stored_before_the_preview_is_confirmed(staff, url):
    preview = upload(staff, url, READINGS)
    assert "Neu: 2 Zählerstände" in preview.text
    assert "Der Stand fällt von 5.000" in preview.text
    assert not Reading.objects.filter(opening=False).exists()
    assert "2 Zählerstände übernommen" in confirm(staff, url, preview)
    assert "schon übernommen" in confirm(staff, url, preview)
    assert "nichts zu übernehmen" in upload(staff, url, READINGS).text
    assert Reading.objects.filter(opening=False).count() == 2


def test_each_bad_row_is_listed(staff, url):
    text = upload(staff, url, READINGS + "Z-9;31.12.2025;1\nZ-V-1;31.02.2025;1\n").text
    assert "2 Zeilen sind fehlerhaft" in text
    assert "Zeile 4, Spalte „Zählernummer“" in text
    assert "Zeile 5, Spalte „Datum“" in text


def test_the_contract_template_is_imported_once_it_names_a_sheet(staff):
    url = admin_url(Contract, "import_table")
    template = staff.get(url, {"vorlage": ""}).content.decode()
    confirm(staff, url, upload(staff, url, template.replace("musterstadt", "wuerzburg")))
    assert Contract.objects.get().number == "V-1001"


def test_importing_needs_the_right_to_add(client, url):
    client.force_login(User.objects.create_user("aushilfe@example.org", is_staff=True))
    assert client.get(url).status_code == 403
