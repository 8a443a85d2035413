import re

import pytest
from django.urls import reverse

from portal.accounts import logins
from portal.accounts.models import User
from portal.api.models import Token
from tests.api.helpers import Api, api_for, staff_with
from tests.portal.conftest import PASSWORD, link_in, login_for

PAGE, ISSUE = "/api-schluessel/", "/admin/api/token/issue/"
WISH = {"name": "Haussteuerung", "scopes": ["contracts:read"], "months": 3, "password": PASSWORD}


def secret_in(response):
    found = re.search(r"wk_[0-9a-f]{64}", response.text)
    return found and found[0]


def test_a_customer_makes_a_token_sees_it_once_and_revokes_it(client, contract):
    client.force_login(login_for(contract))
    response = client.post(PAGE, WISH)
    assert "no-store" in response["Cache-Control"]
    api = Api(secret_in(response))
    assert api.column("contracts/", "number") == ["V-1"]
    listing = client.get(PAGE)
    assert "Gültig bis 25.04.2026, zuletzt benutzt am 25.01.2026" in listing.text
    assert not secret_in(listing)
    revoke = reverse("tokens:revoke", args=[Token.objects.get().pk])
    assert client.get(revoke).status_code == 405
    assert "ist widerrufen" in client.post(revoke, follow=True).text
    api.get("contracts/", 401)


@pytest.mark.parametrize(
    "change", [{"password": "falsch"}, {"scopes": []}, {"scopes": ["customers:read"]}, {"months": 120}, {"name": " "}]
)
def test_the_portal_makes_no_token_from_bad_input_even_for_an_administrator(client, utility, change):
    client.force_login(User.objects.create_superuser("chefin@example.org", PASSWORD))
    assert set(client.post(PAGE, WISH | change).context["form"].errors) == set(change)
    assert not Token.objects.exists()


def test_nobody_sees_or_revokes_anothers_token_in_the_portal(client, erika):
    client.force_login(login_for(email="max@example.org"))
    assert erika.token.hint not in client.get(PAGE).text
    assert client.post(reverse("tokens:revoke", args=[erika.token.pk])).status_code == 404


def test_a_login_holds_twenty_tokens(client, erika):
    for _ in range(19):
        api_for(erika.token.owner)
    client.force_login(erika.token.owner)
    assert "schon 20 gültige" in client.post(PAGE, WISH).text


def test_an_administrator_makes_a_machines_token_within_its_rights(staff, contract):
    wish = WISH | {"owner": staff_with("view_contract").pk, "password": "geheim"}
    assert "fehlt: „Kunden lesen“" in staff.post(ISSUE, wish | {"scopes": ["customers:read"]}).text
    response = staff.post(ISSUE, wish)
    assert "no-store" in response["Cache-Control"]
    api, page = Api(secret_in(response)), f"/admin/api/token/{Token.objects.get().pk}"
    assert not secret_in(staff.get(f"{page}/change/"))
    assert "Haussteuerung" in staff.get("/admin/api/token/").text
    staff.get(f"{page}/revoke/")
    assert api.column("contracts/", "number") == ["V-1"]
    staff.post(f"{page}/revoke/")
    api.get("contracts/", 401)


def test_other_staff_make_tokens_only_for_themselves_and_with_the_right(client, clerk, erika):
    client.force_login(staff_with("view_token", email="azubi@example.org"))
    assert client.post(ISSUE, WISH).status_code == 403
    assert client.post(f"/admin/api/token/{erika.token.pk}/revoke/").status_code == 403
    client.force_login(login := staff_with("add_token", "view_contract", password=PASSWORD))
    assert not secret_in(client.post(ISSUE, WISH | {"owner": clerk.pk}))
    assert secret_in(client.post(ISSUE, WISH | {"owner": login.pk}))


NEW = {"password1": "ganz-neu-und-lang", "password2": "ganz-neu-und-lang"}


def test_a_changed_password_revokes_the_logins_tokens_and_no_others(client, erika, machine):
    client.force_login(erika.token.owner)
    page = client.post("/passwort/", {"oldpassword": PASSWORD, **NEW}, follow=True)
    assert "API-Schlüssel sind widerrufen" in page.text
    erika.get("contracts/", 401)
    machine.get("contracts/")


def test_a_reset_password_revokes_them(client, erika, mailoutbox):
    client.post("/passwort/vergessen/", {"email": "erika@example.org"})
    erika.get("contracts/")
    page = client.post(client.get(link_in(mailoutbox[0])).url, NEW, follow=True)
    assert "API-Schlüssel sind widerrufen" in page.text
    erika.get("contracts/", 401)


def test_a_login_that_staff_move_loses_its_tokens_with_its_password_and_a_machine_has_none_to_lose(erika):
    gateway = api_for(staff_with("view_contract"), for_staff=True)
    logins.reassign(erika.token.owner, email="neu@example.org")
    logins.reassign(gateway.token.owner, email="gateway@example.org")
    erika.get("contracts/", 401)
    gateway.get("contracts/")
