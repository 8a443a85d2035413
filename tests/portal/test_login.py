import re

from django.test import Client

from tests.portal.conftest import PASSWORD, login_for

NEW = {"password1": "ganz-neu-und-lang", "password2": "ganz-neu-und-lang"}


def log_in(client, email="erika@example.org", password=PASSWORD):
    return client.post("/anmelden/", {"login": email, "password": password}, follow=True)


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
