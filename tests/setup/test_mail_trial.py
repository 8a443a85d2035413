from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone

from billing.customers.models import Customer, Utility
from portal.accounts.models import User
from portal.setup import tasks
from portal.setup.models import MailTrial
from tests.factories import make_contract
from tests.system.site import free_port

STATUS = "/admin/betriebszustand/"
TO = "resi@au.example"


@pytest.fixture
def try_mail(staff, django_capture_on_commit_callbacks):
    def press():
        with django_capture_on_commit_callbacks(execute=True):
            assert staff.post(STATUS, {"to": TO}).url == STATUS
        page = staff.get(STATUS)
        assert "Refresh" not in page
        return page.text

    return press


def test_the_page_waits_for_the_worker_and_then_gives_up(staff, mail_server):
    page = staff.post(STATUS, {"to": TO}, follow=True)
    assert page["Refresh"]
    assert f"Die Testmail an {TO} wird gesendet" in page.text
    with time_machine.travel(timezone.now() + timedelta(minutes=3)):
        page = staff.get(STATUS)
    assert "Refresh" not in page
    assert "wartet noch" in page.text
    assert mail_server.received == []


def test_a_task_delivered_twice_sends_one_mail(try_mail, mail_server):
    assert "hat der Mailserver angenommen" in try_mail()
    tasks.send_trial(MailTrial.objects.get().pk)
    assert len(mail_server.received) == 1


def test_an_outcome_says_nothing_about_other_settings(staff, try_mail, mail_server, settings):
    try_mail()
    settings.EMAIL_HOST_PASSWORD = "another"
    assert "Mit einer Testmail sehen Sie" in staff.get(STATUS).text


def test_a_bad_address_is_refused(staff):
    assert "gültige E-Mail-Adresse" in staff.post(STATUS, {"to": "resi"}).text
    assert not MailTrial.objects.exists()


@pytest.mark.parametrize(
    ("answers", "told"),
    [
        ({TO: "550 <b>Relay</b> denied"}, "lehnt den Empfänger ab. Seine Antwort: „550 &lt;b&gt;Relay"),
        ({"DATA": "452 Full"}, "hat die E-Mail nicht angenommen. Seine Antwort: „452 Full“"),
    ],
)
def test_a_refusal_is_quoted(try_mail, mail_server, answers, told):
    mail_server.answers.update(answers)
    assert told in try_mail()
    mail_server.answers.clear()
    assert "hat der Mailserver angenommen" in try_mail()


@pytest.mark.parametrize(
    ("name", "value", "told"),
    [
        ("EMAIL_USE_TLS", True, "bietet diese Art der Verschlüsselung oder Anmeldung nicht an"),
        ("EMAIL_USE_SSL", True, "bietet diese Art der Verschlüsselung oder Anmeldung nicht an"),
        ("DEFAULT_FROM_EMAIL", "Kasse <kasse@", "keine gültige Adresse"),
    ],
)
def test_a_wrong_setting_is_explained(try_mail, mail_server, settings, name, value, told):
    setattr(settings, name, value)
    assert told in try_mail()


def test_a_server_that_is_away(try_mail, mail_server, settings):
    settings.EMAIL_PORT = free_port()
    assert f"Der Mailserver 127.0.0.1:{settings.EMAIL_PORT} ist nicht erreichbar." in try_mail()


def test_a_server_that_hangs(try_mail, mail_server, settings):
    settings.EMAIL_TIMEOUT = 0.2
    mail_server.answer_data.clear()
    assert "antwortet nicht oder bricht die Verbindung ab" in try_mail()


def test_without_a_server_the_mail_only_reaches_the_folder(try_mail, mail_folder):
    page = try_mail()
    assert (
        f"wurde nicht versandt. Es ist kein Mailserver eingetragen. E-Mails werden nur in den Ordner {mail_folder}"
        in page
    )
    assert "EMAIL_URL" in page
    assert len(list(mail_folder.iterdir())) == 1


def test_the_start_page_of_a_real_utility_warns_all_staff_of_the_folder(staff, mail_folder):
    assert "kein Mailserver" not in staff.get("/admin/").text
    Utility.objects.update(is_sample=False)
    make_contract("V-1")
    make_contract("V-2")
    Customer.objects.filter(number="K-1").update(delivery="electronic")
    page = staff.get("/admin/").text
    assert "gelten trotzdem als versandt. Das betrifft 1 Kunden." in page
    assert STATUS in page

    staff.force_login(User.objects.create_user("kasse@au.example", is_staff=True))
    page = staff.get("/admin/").text
    assert "kein Mailserver" in page
    assert STATUS not in page
