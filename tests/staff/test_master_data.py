import re
from datetime import date
from decimal import Decimal

import pytest
from django.contrib.auth.models import Permission
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from billing.customers.models import Contract, Customer, Mandate, Network, SupplyPoint, Utility
from billing.metering.models import Meter, Peak, Reading
from portal.accounts.models import User
from portal.staff.parts.base import admin_url
from tariffs.models import PriceSheet, SeasonProfile, SheetVersion
from tests.factories import ADDRESS, make_contract, read_meter
from tests.staff.pages import Page, add, edit, submit

IBAN = "DE02100100100006820101"


@pytest.fixture
def contract(staff):
    return make_contract()


@pytest.fixture
def meter(contract):
    return Meter.objects.get()


@pytest.fixture
def new_contract(staff):
    network = Network.objects.get(sheet__code="wuerzburg")
    return {
        "number": "V-7",
        "customer": Customer.objects.create(number="K-7", name="Max Muster", **ADDRESS).pk,
        "supply_point": SupplyPoint.objects.create(network=network, **ADDRESS).pk,
        "sheet": network.sheet_id,
        "first_day": "1.3.25",
        "terms__0__valid_from": "01.03.2025",
        "terms__0__tariff": "standard",
        "terms__0__kw": "12,5",
    }


def test_a_contract_is_entered_with_german_numbers_and_days(staff, new_contract):
    add(staff, Contract, **new_contract)
    terms = Contract.objects.get(first_day=date(2025, 3, 1)).terms.get()
    assert (terms.tariff, terms.kw) == ("standard", Decimal("12.5"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"terms__0__tariff": "luxus"}, "„luxus“ steht nicht auf diesem Preisblatt"),
        ({"terms__0__valid_from": "02.03.2025"}, "Für den Lieferbeginn am 01.03.2025 fehlen Tarif und Leistung"),
        ({"terms__0__kw": "viel"}, "keine Zahl"),
        ({"first_day": "30.02.2025"}, "Den Tag „30.02.2025“ gibt es nicht"),
        ({"last_day": "01.01.2025"}, "Das Ende liegt vor dem Beginn"),
        ({"customer": "", "supply_point": "", "sheet": ""}, "Dieses Feld ist zwingend erforderlich"),
        ({"terms__0__valid_from": "", "terms__0__tariff": "", "terms__0__kw": ""}, "zwingend erforderlich"),
    ],
)
def test_a_faulty_contract_is_refused(staff, new_contract, change, message):
    assert message in add(staff, Contract, **new_contract | change).text
    assert not Contract.objects.exists()


def test_a_meter_gets_its_opening_reading(staff, contract):
    fields = {"number": "Z-2", "supply_point": contract.supply_point_id, "installed_on": "01.06.2025", "digits": "3"}
    assert "nur 3 Stellen" in add(staff, Meter, **fields, first_value="1000").text
    add(staff, Meter, **fields, first_value="17,5")
    reading = Reading.objects.get(meter__number="Z-2")
    assert (reading.day, reading.value, reading.opening) == (date(2025, 6, 1), Decimal("17.5"), True)


def test_a_meter_is_not_removed_before_its_readings(staff, contract, meter):
    read_meter(contract, "2025-06-30", 5000)
    assert "Der Stand 5.000 am 30.06.2025 passt nicht" in edit(staff, meter, removed_on="31.05.2025").text


def test_an_implausible_reading_waits_until_it_is_confirmed(staff, meter):
    # 15 kW deliver 360 kWh a day.
    assert "wartet auf Prüfung" in add(staff, Reading, meter=meter.pk, day="02.01.2025", value="9000").text
    reading = Reading.objects.get(status="review")
    assert "1 Stand bestätigt" in submit(staff, admin_url(reading, "review"), decision="confirm").text
    edit(staff, reading, note="Foto liegt vor")
    reading.refresh_from_db()
    assert (reading.status, reading.note) == ("valid", "Foto liegt vor")


def test_a_corrected_reading_is_assessed_again(staff, contract):
    reading = read_meter(contract, "2025-01-02", 9000)
    edit(staff, reading, value="90")
    reading.refresh_from_db()
    assert (reading.status, reading.value) == ("valid", 90)


def test_a_second_reading_for_a_day_needs_the_first_rejected(staff, contract, meter):
    first = read_meter(contract, "2025-06-30", 5000)
    second = {"meter": meter.pk, "day": "30.06.2025", "value": "5100"}
    assert "schon den Stand 5.000" in add(staff, Reading, **second).text
    staff.post(admin_url(Reading, "changelist"), {"action": "reject", "_selected_action": [first.pk]})
    add(staff, Reading, **second)
    assert dict(meter.readings.filter(opening=False).values_list("value", "status")) == {
        5000: "rejected",
        5100: "valid",
    }


def test_an_invited_customer_sets_a_password(staff, contract, mailoutbox):
    submit(staff, admin_url(contract.customer, "create_login"), email="Erika@example.org")
    (mail,) = mailoutbox
    visitor = Client()
    form = visitor.get(re.search(r"http\S+", mail.body)[0]).url
    visitor.post(form, {"password1": "warme-stube-7", "password2": "warme-stube-7"})
    login = User.objects.get(email="erika@example.org")
    assert mail.to == [login.email]
    assert login.check_password("warme-stube-7")
    assert list(login.contracts()) == [contract]


def test_only_administrators_hand_out_rights(client, clerk, utility):
    helper = User.objects.create_user("aushilfe@example.org", is_staff=True)
    helper.user_permissions.set(Permission.objects.filter(codename="change_user"))
    other = User.objects.create_user("kunde@example.org")
    client.force_login(helper)
    edit(client, other, name="Max Muster", is_superuser="on")
    other.refresh_from_db()
    assert (other.name, other.is_superuser) == ("Max Muster", False)
    assert client.post(admin_url(clerk), {"email": "neu@example.org"}).status_code == 403
    assert "Verträge" not in Page(client.get(reverse("admin:index"))).text


def test_the_utility_exists_once(staff, utility):
    assert staff.get(admin_url(Utility, "changelist")).url == admin_url(utility)
    assert staff.get(admin_url(Utility, "add")).status_code == 403


def test_a_profile_has_a_weight_for_each_month(staff):
    months = {f"month_{number}": f"{number},5" for number in range(1, 13)}
    assert "Gewicht über 0" in add(staff, SeasonProfile, name="Bad", **months | {"month_7": "0"}).text
    add(staff, SeasonProfile, name="Bad", **months)
    profile = SeasonProfile.objects.get(name="Bad")
    assert profile.weights == [f"{number}.5" for number in range(1, 13)]
    assert Page(staff.get(admin_url(profile))).values["month_12"] == "12,5"


def test_the_history_names_the_change_and_restores_nothing(staff, meter):
    edit(staff, meter, qn="3,5")
    assert "2,5 → 3,5" in Page(staff.get(admin_url(meter, "history"))).text
    staff.post(reverse("admin:metering_meter_simple_history", args=[meter.pk, meter.history.earliest().pk]))
    assert Meter.objects.get().qn == Decimal("3.5")


def test_a_downloaded_sheet_is_uploaded_under_a_new_code(staff):
    def upload(content):
        return submit(staff, admin_url(PriceSheet, "upload"), file=SimpleUploadedFile("blatt.toml", content)).text

    original = PriceSheet.objects.get(code="wuerzburg")
    content = staff.get(admin_url(original, "download")).content
    assert "Zeile 1" in upload(b"format 1")
    upload(content.replace(b'code = "wuerzburg"', b'code = "kopie"'))
    assert SheetVersion.objects.filter(sheet__code="kopie").count() == original.versions.count() > 0


def test_a_version_shows_every_price(staff):
    for version in SheetVersion.objects.all():
        text = Page(staff.get(admin_url(version))).text.replace(".", "")
        entries = (*version.value.components, *version.value.fees)
        prices = {str(abs(r.price)).replace(".", ",") for entry in entries for r in entry.rates if r.price is not None}
        assert prices and [price for price in prices if price not in text] == []


@pytest.mark.parametrize("model", [Customer, Contract, SupplyPoint, Mandate, Meter, Reading, Peak])
def test_a_longer_list_needs_no_more_queries(staff, model):
    def queries_with(*numbers):
        for number in numbers:
            make_contract(f"V-{number}", iban=IBAN).peaks.create(day=date(2025, 2, 1), kw=9)
        with CaptureQueriesContext(connection) as queries:
            assert staff.get(admin_url(model, "changelist"), {"q": "-"}).status_code == 200
        return len(queries)

    assert queries_with(1) == queries_with(2, 3, 4)
