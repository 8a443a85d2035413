import base64
import hmac
import re
import time
from datetime import timedelta

import pytest
from allauth.mfa.models import Authenticator
from django.contrib.auth.models import Group
from django.contrib.sessions.models import Session
from django.test import Client

from billing.customers.models import Utility
from portal.accounts.models import User
from portal.staff.parts.base import admin_url
from tests.factories import command
from tests.portal.conftest import PASSWORD, link_in, log_in
from tests.staff.pages import submit

PAGE = "/zugang/zweiter-faktor/"
pytestmark = pytest.mark.usefixtures("counted")


def shown(secret):
    """What an app shows now, by RFC 6238."""
    digest = hmac.digest(base64.b32decode(secret), (int(time.time()) // 30).to_bytes(8), "sha1")
    return f"{(int.from_bytes(digest[digest[-1] & 15 :][:4]) & 0x7FFFFFFF) % 10**6:06}"


def set_up(client, password=PASSWORD):
    asked = client.get(f"{PAGE}einrichten/").url
    page = client.post(asked, {"password": password}, follow=True)
    secret = re.search(r"\b[A-Z2-7]{32}\b", page.text)[0]
    assert "Dieser Code stimmt nicht" in client.post(f"{PAGE}einrichten/", {"code": "x"}).text
    page = client.post(f"{PAGE}einrichten/", {"code": shown(secret)}, follow=True)
    return secret, re.findall(r"<li>(\d{8})</li>", page.text)


def enter(code, *login):
    client = Client()
    assert "Code eingeben" in log_in(client, *login).text
    assert client.get("/").url.startswith("/anmelden/")
    return client.post("/anmelden/code/", {} if code is None else {"code": code}, follow=True)


@pytest.fixture
def real(settings, utility):
    settings.STAFF_SECOND_FACTOR = None
    Utility.objects.update(is_sample=False)


def test_a_customer_may_add_a_factor_whose_codes_work_once(customer, mailoutbox, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        secret, spare = set_up(customer)
    assert len(spare) == 10
    assert any("ein zweiter Faktor eingerichtet" in mail.body for mail in mailoutbox)
    assert spare[0] in customer.get(f"{PAGE}notfallcodes.txt").text
    assert "Dieses Feld ist zwingend" in enter(None).text
    for code in (shown(secret), spare[0]):
        assert "Erika Beispiel" in enter(code).text
        assert "wurde schon benutzt" in enter(code).text
    assert "noch 9 übrig" in customer.get(PAGE).text
    customer.post(f"{PAGE}abschalten/")
    assert "Erika Beispiel" in log_in(Client()).text


def test_a_new_password_does_not_pass_the_factor(customer, mailoutbox):
    set_up(customer)
    visitor = Client()
    visitor.post("/passwort/vergessen/", {"email": "erika@example.org"})
    visitor.post(visitor.get(link_in(mailoutbox[-1])).url, dict.fromkeys(("password1", "password2"), "ganz-neu-hier"))
    assert visitor.get("/").status_code == 302
    assert "stimmt nicht" in enter("x", "erika@example.org", "ganz-neu-hier").text


def test_guessing_stops_after_five_codes(customer, time_machine):
    secret, _ = set_up(customer)
    for _ in range(5):
        enter("x")
    assert "zu viele Versuche" in enter(shown(secret)).text
    time_machine.shift(timedelta(minutes=6))
    assert "Erika Beispiel" in enter(shown(secret)).text


def test_staff_see_nothing_before_they_have_a_factor_and_keep_it(real, staff, clerk):
    earlier = Client()
    earlier.force_login(clerk)
    for url in ("/admin/", "/admin/customers/customer/", "/zugang/", "/passwort/"):
        assert staff.get(url).url == staff.post(url).url == PAGE
    assert "Die Verwaltung öffnet sich erst" in staff.get(PAGE).text
    secret, _ = set_up(staff, "geheim")
    assert staff.get("/admin/").status_code == 200
    assert "ist der zweite Faktor Pflicht" in staff.post(f"{PAGE}abschalten/").text
    for url in ("/admin/", f"{PAGE}notfallcodes/", "/passwort/bestaetigen/"):
        assert earlier.get(url).url == f"{PAGE}bestaetigen/?next={url}"
    assert enter(shown(secret), clerk.email, "geheim").redirect_chain[-1][0] == "/admin/"


@pytest.mark.parametrize(
    ("setting", "sample", "status"), [(None, True, 200), (None, False, 302), (True, True, 302), (False, False, 200)]
)
def test_only_the_demo_or_the_setting_lifts_the_duty(staff, settings, setting, sample, status):
    settings.STAFF_SECOND_FACTOR = setting
    Utility.objects.update(is_sample=sample)
    assert staff.get("/admin/customers/customer/").status_code == status


def test_an_administrator_or_the_command_resets_a_factor(customer, clerk):
    login, helper = User.objects.get(is_staff=False), User.objects.create_user("hilfe@example.org", is_staff=True)
    helper.groups.add(Group.objects.get(name="Kundenservice"))
    set_up(customer)
    (office := Client()).force_login(helper)
    assert office.post(admin_url(login, "reset_factor")).status_code == 403
    office.force_login(clerk)
    assert "ist zurückgesetzt" in submit(office, admin_url(login, "reset_factor")).text
    log_in(again := Client())
    set_up(again)
    assert command("reset_second_factor", "Erika@example.org") == {"login": "erika@example.org"}
    assert "Erika Beispiel" in log_in(Client()).text
    assert "hat keinen zweiten Faktor" in command("reset_second_factor", login.email)["error"]
    assert "gibt es nicht" in command("reset_second_factor", "niemand@example.org")["error"]


def test_the_database_holds_no_secret_from_which_codes_follow(customer):
    secret, _ = set_up(customer)
    app, spare = (factor.data for factor in Authenticator.objects.order_by("-type"))
    assert secret not in str([app, [session.get_decoded() for session in Session.objects.all()]])
    assert app["secret"].startswith("fernet:") and spare["seed"].startswith("fernet:")


def test_a_changed_key_is_explained_and_has_two_ways_out(customer, settings, tmp_path):
    settings.DATA_DIR = tmp_path
    secret, spare = set_up(customer)
    former = settings.SECRET_KEY
    settings.SECRET_KEY = "ein anderer"
    for code in (shown(secret), spare[0]):
        page = enter(code)
        assert page.status_code == 409 and "zweiten Faktor nicht lesen" in page.text
    settings.SECRET_KEY_FALLBACKS = [former]
    assert command("reset_second_factor", "--unreadable") == {"logins": []}
    assert "Erika Beispiel" in enter(spare[0]).text
    settings.SECRET_KEY_FALLBACKS = []
    assert "entweder" in command("reset_second_factor")["error"]
    command("reset_second_factor", "erika@example.org")
    assert "Erika Beispiel" in log_in(Client()).text
