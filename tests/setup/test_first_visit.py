import re

import pytest
from django.contrib.admin.models import LogEntry
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from billing.customers.models import Utility
from portal.accounts.models import User
from portal.setup import code, steps
from portal.setup.models import FirstVisit
from tests.factories import ADDRESS
from tests.portal.test_mfa import set_up

pytestmark = pytest.mark.usefixtures("new_installation")

SETUP = "/einrichtung/"
UTILITY_STEP = "/admin/einrichtung/versorger/"
MAIL_STEP = "/admin/einrichtung/testmail/"
PASSWORD = "Hackschnitzel im Bunker"
UTILITY = {
    **ADDRESS, "name": "Nahwärme Au eG", "state": "BY", "email": "kasse@au.example", "phone": "0831 1",
    "tax_number": "127/106/12345", "iban": "DE02 1001 0010 0006 8201 01",
}  # fmt: skip


def first_login(client, **changes):
    typed = {"code": code.current(), "name": "Resi", "email": "Resi@au.example"}
    return client.post(SETUP, typed | {"password1": PASSWORD, "password2": PASSWORD} | changes, follow=True)


def path(response):
    return response.request["PATH_INFO"]


def test_from_the_code_to_the_checklist(client, mail_server, django_capture_on_commit_callbacks):
    assert path(client.get("/", follow=True)) == SETUP
    page = first_login(client, code=code.current().lower().replace("-", " "))
    assert "Die Verwaltung öffnet sich erst" in page.text
    assert path(client.post(UTILITY_STEP, UTILITY, follow=True)) == "/zugang/zweiter-faktor/"
    assert not Utility.objects.exists()

    _, recovery_codes = set_up(client, PASSWORD)
    assert recovery_codes
    assert path(client.get("/", follow=True)) == UTILITY_STEP
    assert path(client.post(UTILITY_STEP, UTILITY, follow=True)) == MAIL_STEP
    with django_capture_on_commit_callbacks(execute=True):
        client.post(MAIL_STEP, {"to": "resi@au.example"})
    assert "hat der Mailserver angenommen" in client.get(MAIL_STEP).text
    assert [to for to, mail in mail_server.received if "Testmail" in mail["Subject"]] == [["resi@au.example"]]

    page = client.post(MAIL_STEP, {"finish": ""}, follow=True)
    assert path(page) == "/admin/"
    assert "1 von 8 Schritten erledigt" in page.text
    login = User.objects.get()
    assert (login.email, login.name, login.is_superuser) == ("resi@au.example", "Resi", True)
    assert (Utility.get().iban, Utility.get().is_sample) == ("DE02100100100006820101", False)
    assert LogEntry.objects.filter(user=login).count() == 2


@pytest.mark.parametrize("url", ["/", "/anmelden/", "/preise/", "/impressum/", "/admin/", "/admin/customers/customer/"])
def test_every_page_leads_to_the_setup(client, url):
    assert client.get(url).url == SETUP


@pytest.mark.parametrize("url", ["/health/", "/static/portal/portal.css", "/api/v1/docs/", SETUP])
def test_what_answers_before_the_setup(client, url):
    response = client.get(url)
    assert response.status_code == 200
    assert code.current().encode() not in response.getvalue()


def test_an_installation_run_by_commands_keeps_its_public_pages(client, utility):
    assert client.get("/preise/").status_code == 200
    assert client.get("/admin/").url == SETUP
    first_login(client)
    assert path(client.post(UTILITY_STEP, UTILITY, follow=True)) == MAIL_STEP
    assert Utility.get().name == utility.name


def test_the_code_belongs_to_one_installation(settings):
    first = code.current()
    assert re.fullmatch(r"\w{4}-\w{4}-\w{4}", first)
    assert code.current() == first
    settings.SITE_URL = "https://other.example"
    at_another_address = code.current()
    settings.SECRET_KEY = "another key"
    assert len({first, at_another_address, code.current()}) == 3


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"code": "AAAA-AAAA-AAAA"}, "Einrichtungscode stimmt nicht"),
        ({"code": "ÄÄÄÄ-ÄÄÄÄ-ÄÄÄÄ"}, "Einrichtungscode stimmt nicht"),
        ({"code": "AAAA"}, "Der Code hat 12 Zeichen, Ihre Eingabe hat 4."),
        ({"password2": "ein anderes"}, "Die beiden Passwörter sind verschieden."),
        ({"password1": "12345678", "password2": "12345678"}, "Ziffern"),
        ({"email": "Kunde@au.example"}, "meldet sich schon ein Kunde an"),
    ],
)
def test_a_refused_form_stores_nothing_and_leaves_the_code_valid(client, changes, message):
    User.objects.create_user("kunde@au.example")
    assert message in first_login(client, **changes).text
    assert not User.objects.filter(is_staff=True).exists()
    assert "Ihr Zugang ist angelegt" in first_login(client).text


def test_guessing_locks_out_only_the_guesser(client):
    guesser = Client(REMOTE_ADDR="192.0.2.7")
    answers = [first_login(guesser, code="AAAA-AAAA-AAAA").status_code for _ in range(6)]
    assert answers == [200] * 5 + [429]
    assert first_login(guesser).status_code == 429
    assert "Ihr Zugang ist angelegt" in first_login(client).text


def test_the_second_visitor_gets_no_login(client):
    printed = code.current()
    first_login(client)
    page = first_login(Client(), code=printed, email="zweiter@au.example")
    assert path(page) == "/anmelden/"
    assert "hat schon einen Zugang zur Verwaltung" in page.text
    assert User.objects.count() == 1


def test_the_code_stays_dead_when_the_last_administrator_is_gone(client):
    printed = code.current()
    first_login(client)
    User.objects.all().delete()
    assert code.current() is None
    with pytest.raises(steps.AlreadySetUp):
        steps.make_first_login(typed_code=printed, email="b@au.example", name="B", password=PASSWORD)


def test_a_login_made_by_a_command_needs_no_setup(client, clerk, settings):
    settings.STAFF_SECOND_FACTOR = False
    assert code.current() is None
    assert path(client.get(SETUP, follow=True)) == "/anmelden/"
    client.force_login(clerk)
    assert "0 von 8 Schritten erledigt" in client.get("/admin/").text


def test_an_abandoned_setup_goes_on_at_the_next_login(client, settings):
    settings.STAFF_SECOND_FACTOR = False
    first_login(client)
    refused = client.post(UTILITY_STEP, UTILITY | {"tax_number": "", "iban": "DE02 1"})
    assert "Steuernummer oder die USt-IdNr. stehen" in refused.text
    assert "keine gültige IBAN" in refused.text

    def next_day():
        return Client().post("/anmelden/", {"login": "resi@au.example", "password": PASSWORD}, follow=True)

    assert path(next_day()) == UTILITY_STEP
    client.post(UTILITY_STEP, UTILITY)
    assert path(next_day()) == MAIL_STEP
    client.post(MAIL_STEP, {"finish": ""})
    assert path(next_day()) == "/admin/"


def test_the_utility_can_wait_for_the_checklist(client, settings):
    settings.STAFF_SECOND_FACTOR = False
    first_login(client)
    assert "0 von 8 Schritten erledigt" in client.post(MAIL_STEP, {"finish": ""}, follow=True).text


def test_a_utility_entered_meanwhile_stays(utility):
    assert not steps.add_utility(Utility(**UTILITY))
    assert Utility.get().name == utility.name


def test_once_set_up_it_costs_no_query(staff, settings):
    def queries(client):
        client.get("/admin/")
        with CaptureQueriesContext(connection) as captured:
            assert client.get("/admin/").status_code == client.get("/preise/").status_code == 200
        return len(captured)

    FirstVisit.objects.create(pk=1, finished=True)
    with_gate = queries(staff)
    settings.MIDDLEWARE = settings.MIDDLEWARE[:-1]
    without_gate = Client()
    without_gate.cookies = staff.cookies
    assert with_gate == queries(without_gate)
