import re
from datetime import timedelta

import pytest
from django.test import Client

from portal.accounts.models import User
from portal.staff.parts.base import admin_url
from tests.portal.conftest import PASSWORD, link_in, log_in, login_for
from tests.staff.pages import submit
from tests.system.site import free_port

NEW = {"password1": "ganz-neu-und-lang", "password2": "ganz-neu-und-lang"}


def test_logging_in_and_out(client, contract):
    login_for(contract)
    assert "Erika Beispiel V-1" in log_in(client, "Erika@Example.org").text
    assert "Sie sind abgemeldet" in client.post("/abmelden/", follow=True).text
    assert client.get("/").status_code == 302


def test_a_wrong_password_and_an_unknown_address_read_alike(client, contract):
    login_for(contract)
    for response in (log_in(client, password="falsch"), log_in(client, "niemand@example.org")):
        assert "E-Mail-Adresse oder Passwort stimmen nicht" in response.text


def test_a_locked_login_is_told_so(client, contract):
    login = login_for(contract)
    login.is_active = False
    login.save()
    assert "Zugang gesperrt" in log_in(client).text


def test_staff_without_customers_land_in_the_admin(client, clerk, utility):
    assert log_in(client, clerk.email, "geheim").redirect_chain[-1][0] == "/admin/"


def test_the_mailed_link_sets_a_password_once(client, contract, mailoutbox):
    login_for(contract)
    client.post("/passwort/vergessen/", {"email": "erika@example.org"})
    (mail,) = mailoutbox
    assert mail.subject == "Stadtwerke Musterstadt GmbH: Neues Passwort festlegen"
    assert mail.body.endswith("Stadtwerke Musterstadt GmbH")
    link = re.search(r"/passwort/neu/\S+", mail.body)[0]
    assert "Passwort gespeichert" in client.post(client.get(link).url, NEW, follow=True).text
    assert "wurde schon benutzt" in client.get(link, follow=True).text
    assert "Erika Beispiel" in log_in(client, password=NEW["password1"]).text


def test_an_unknown_address_gets_the_same_page_and_no_mail(client, utility, mailoutbox):
    response = client.post("/passwort/vergessen/", {"email": "niemand@example.org"}, follow=True)
    assert "Wenn es zu dieser Adresse einen Zugang gibt" in response.text
    assert not mailoutbox


def test_changing_the_password_needs_the_old_one(customer):
    assert "nicht Ihr bisheriges Passwort" in customer.post("/passwort/", {"oldpassword": "falsch", **NEW}).text
    assert (
        "Ihr Passwort ist geändert" in customer.post("/passwort/", {"oldpassword": PASSWORD, **NEW}, follow=True).text
    )


def test_an_expired_form_is_explained(db):
    response = log_in(Client(enforce_csrf_checks=True))
    assert response.status_code == 403
    assert "Das Formular ist abgelaufen" in response.text


def change_address(client, email="neu@example.org", password=PASSWORD):
    return client.post("/zugang/e-mail/", {"email": email, "password": password}, follow=True)


def test_a_new_address_counts_once_it_is_confirmed_and_the_old_one_is_then_dead(customer, mailoutbox):
    Client().post("/passwort/vergessen/", {"email": "erika@example.org"})
    assert "nicht Ihr Passwort" in change_address(customer, password="falsch").text
    change_address(customer, "Neu@example.org")
    reset, link = map(link_in, mailoutbox)
    assert mailoutbox[1].to == ["neu@example.org"]
    stranger = Client()
    stranger.force_login(login_for(email="fremd@example.org"))
    assert stranger.post(link).status_code == 410
    assert "neu@example.org" in customer.get(link).text
    assert User.objects.filter(email="erika@example.org").exists()
    assert "ab jetzt mit neu@example.org" in customer.post(link, follow=True).text
    assert customer.post(link).status_code == 410
    assert mailoutbox[2].to == ["erika@example.org"]
    assert "wurde schon benutzt" in Client().get(reset, follow=True).text
    assert "stimmen nicht" in log_in(Client()).text
    assert "Erika Beispiel" in log_in(Client(), "neu@example.org").text


def test_an_address_that_is_taken_reads_like_a_free_one(customer, mailoutbox):
    login_for(email="neu@example.org")
    assert "Wir haben an neu@example.org geschrieben" in change_address(customer).text
    assert "http" not in mailoutbox[0].body


def test_staff_move_a_login_to_another_address_by_invitation(staff, contract, mailoutbox):
    login = login_for(contract)
    assert "gibt es schon" in submit(staff, admin_url(login, "new_address"), email="sachbearbeitung@example.org").text
    submit(staff, admin_url(login, "new_address"), email="neu@example.org")
    assert [mail.to for mail in mailoutbox] == [["neu@example.org"], ["erika@example.org"]]
    visitor = Client()
    assert "stimmen nicht" in log_in(visitor, "neu@example.org").text
    visitor.post(visitor.get(link_in(mailoutbox[0])).url, NEW)
    assert "Erika Beispiel" in log_in(visitor, "neu@example.org", NEW["password1"]).text


def test_a_mail_server_that_is_down_breaks_no_page(customer, settings):
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", free_port()
    assert "nicht angenommen" in change_address(customer).text
    assert "Link angefordert" in Client().post("/passwort/vergessen/", {"email": "erika@example.org"}, follow=True).text
    assert "ist geändert" in customer.post("/passwort/", {"oldpassword": PASSWORD, **NEW}, follow=True).text


@pytest.mark.usefixtures("counted")
def test_five_wrong_passwords_close_a_login_for_five_minutes(contract, time_machine):
    login_for(contract)
    for number in range(5):
        visitor = Client(REMOTE_ADDR=f"192.0.2.{number}", HTTP_HOST=f"localhost:{8000 + number}")
        assert "stimmen nicht" in log_in(visitor, password="falsch").text
    assert "zu viele Versuche" in log_in(Client()).text
    time_machine.shift(timedelta(minutes=6))
    assert "Erika Beispiel" in log_in(Client()).text


@pytest.mark.usefixtures("counted")
@pytest.mark.parametrize(("proxies", "neighbour_passes"), [(0, False), (1, True)])
def test_only_the_proxys_own_entry_names_the_visitor(contract, settings, proxies, neighbour_passes):
    settings.ALLAUTH_TRUSTED_PROXY_COUNT = proxies
    login_for(contract)
    for number in range(10):
        log_in(Client(HTTP_X_FORWARDED_FOR=f"198.51.100.{number}, 192.0.2.1"), f"{number}@example.org")
    assert "zu viele Versuche" in log_in(Client(HTTP_X_FORWARDED_FOR="198.51.100.99, 192.0.2.1")).text
    assert ("Erika Beispiel" in log_in(Client(HTTP_X_FORWARDED_FOR="192.0.2.2")).text) == neighbour_passes
