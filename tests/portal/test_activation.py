import json
import re
from datetime import timedelta
from io import BytesIO

import pytest
from django.contrib.auth.models import Group
from django.core import serializers
from django.test import Client
from django.urls import reverse
from django.utils import timezone
from pypdf import PdfReader

from billing.customers.models import Customer
from billing.documents import archive
from billing.documents.dispatch.models import Delivery, PrintFile
from portal.accounts import codes
from portal.accounts.models import ActivationCode, User
from portal.staff.parts.base import admin_url
from tests.factories import ADDRESS, command, make_contract
from tests.portal.conftest import PASSWORD, link_in, log_in, login_for
from tests.staff.pages import submit

WRONG = "Kundennummer und Code passen nicht zusammen"
DEAD = "Der Link gilt nicht mehr"


def printed_code(contract):
    return codes.for_paper(codes.send_letter(contract.customer, on=timezone.localdate()).document)["code"]


def activate(client, code, number="K-1", email="neu@example.org", password=PASSWORD, again=None):
    values = {"number": number, "code": code, "email": email, "password1": password, "password2": again or password}
    return client.post("/aktivieren/", values, follow=True)


def text_of(data):
    return " ".join(page.extract_text() for page in PdfReader(BytesIO(data)).pages)


def test_from_the_clerks_letter_to_the_customers_first_login(staff, contract, mailoutbox):
    submit(staff, admin_url(contract.customer, "activation_letter"))
    command("print_letters")
    file = reverse("admin:dispatch_printfile_file", args=[PrintFile.objects.get().pk])
    paper = text_of(staff.get(file).getvalue())
    code = re.search(r"\b\w{4}-\w{4}-\w{4}\b", paper)[0]
    assert "gültig bis 26.03.2026" in paper  # 60 days after 25 January

    document = contract.documents.get()
    archived = text_of(archive.ensure_file(document).file.read())
    stored = serializers.serialize("json", ActivationCode.objects.all()) + json.dumps(document.content) + archived
    assert "steht nur im gedruckten Brief" in archived
    assert code not in stored and code.replace("-", "") not in stored
    reader, visitor = Client(), Client()
    reader.force_login(login := User.objects.create_user("lesen@example.org", is_staff=True))
    login.groups.add(Group.objects.get(name="Nur lesen"))
    assert reader.get(file).status_code == 403

    assert "neu@example.org" in activate(visitor, code.lower().replace("-", " "), number=" k-1 ").text
    assert not User.objects.filter(email="neu@example.org").exists()
    link = link_in(mailoutbox[-1])
    assert "Ihr Zugang ist eingerichtet" in visitor.post(link, {"password": PASSWORD}, follow=True).text
    assert list(User.objects.get(email="neu@example.org").contracts()) == [contract]
    assert DEAD in Client().get(link).text
    assert WRONG in activate(Client(), code, email="zweiter@example.org").text
    assert ActivationCode.objects.values_list("seed", "digest", "pending_password").get() == ("", "", "")


def test_the_letter_goes_by_post_to_the_customer_whatever_else_is_agreed(utility):
    contract = make_contract(mail_care_of="Verwaltung", mail_street="Ring", mail_postcode="80331", mail_town="München")
    Customer.objects.update(delivery="electronic")
    document = codes.send_letter(contract.customer, on=timezone.localdate()).document
    assert Delivery.objects.get(document=document).channel == "post"
    assert "Lindenweg 3" in archive.html_of(document) and "München" not in archive.html_of(document)


def test_wrong_expired_replaced_withdrawn_and_foreign_codes_read_alike(staff, contract, time_machine):
    client = Client()
    replaced, code, foreign = (
        printed_code(contract),
        printed_code(contract),
        printed_code(other := make_contract("V-2")),
    )
    assert list(Delivery.objects.order_by("pk").values_list("state", flat=True)) == ["dropped", "waiting", "waiting"]
    for attempt in ({"code": replaced}, {"code": foreign}, {"code": "0" * 12}, {"code": code, "number": "K-9"}):
        assert WRONG in activate(client, **attempt).text
    chosen = {"action": "withdraw", "_selected_action": other.customer.activation_codes.get().pk}
    staff.post(admin_url(ActivationCode, "changelist"), chosen)
    assert WRONG in activate(client, foreign, number="K-2").text
    time_machine.shift(timedelta(days=60))
    assert "Fast geschafft" in activate(client, code).text
    time_machine.shift(timedelta(days=1))
    assert WRONG in activate(client, code).text


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"code": "ABCD"}, "Der Code hat 12 Zeichen, Ihre Eingabe hat 4."),
        ({"email": "keine"}, "Bitte geben Sie eine gültige E-Mail-Adresse ein."),
        ({"password": "12345678"}, "komplett numerisch"),
        ({"again": "etwas-anderes"}, "Die beiden Passwörter sind verschieden."),
    ],
)
def test_bad_input_is_explained(client, contract, mailoutbox, change, problem):
    assert problem in activate(client, **{"code": printed_code(contract), **change}).text
    assert not mailoutbox


def test_a_mistyped_address_opens_nothing_and_costs_no_letter(client, contract, mailoutbox, time_machine):
    code = printed_code(contract)
    activate(client, code, email="fremd@example.org")
    stray = link_in(mailoutbox[0])
    assert "nicht das Passwort" in Client().post(stray, {"password": "geraten"}).text
    activate(client, code)
    assert DEAD in Client().post(stray, {"password": PASSWORD}).text
    assert DEAD in client.get(link_in(mailoutbox[1])[:-3] + "xx/").text
    time_machine.shift(timedelta(days=3, minutes=1))
    assert DEAD in client.get(link_in(mailoutbox[1])).text
    assert not User.objects.exists()


def test_an_address_with_a_login_keeps_its_password_and_adds_the_customer_itself(client, contract, mailoutbox):
    login, other = login_for(contract), make_contract("V-2")
    code = printed_code(other)
    assert "Fast geschafft" in activate(client, code, "K-2", login.email, "ein-anderes-wort").text
    assert link_in(mailoutbox[0]) == "/zugang/kunde/"
    assert list(login.contracts()) == [contract]
    log_in(client)
    assert WRONG in client.post("/zugang/kunde/", {"number": "K-1", "code": code}).text
    assert "Erika Beispiel V-2" in client.post("/zugang/kunde/", {"number": "K-2", "code": code}, follow=True).text
    assert list(login.contracts()) == [contract, other]


def test_letters_go_once_to_all_who_are_supplied_and_have_no_login(staff, contract, django_capture_on_commit_callbacks):
    make_contract("V-2", customer=contract.customer)
    login_for(make_contract("V-3"))
    make_contract("V-4", end="2025-12-31")
    make_contract("V-5", start="2026-03-01")
    with django_capture_on_commit_callbacks(execute=True):
        assert "1 Brief wird erstellt" in submit(staff, admin_url(ActivationCode, "send_to_all")).text
    assert [code.customer.number for code in ActivationCode.objects.all()] == ["K-1"]
    assert command("activation_letters", "--all") == {"letters": 0}
    assert command("activation_letters", "--all", "--on", "2026-03-27") == {"letters": 2}  # K-1 again, and K-5


def test_a_letter_needs_a_customer_with_a_contract(utility):
    Customer.objects.create(number="K-7", name="Ohne Vertrag", **ADDRESS)
    assert "hat noch keinen Vertrag" in command("activation_letters", "--customer", "K-7")["error"]
    assert "gibt es nicht" in command("activation_letters", "--customer", "K-8")["error"]


@pytest.mark.usefixtures("counted")
def test_five_wrong_codes_close_a_customer_number_for_a_quarter_of_an_hour(client, contract, time_machine):
    code = printed_code(contract)
    for number in range(5):
        assert WRONG in activate(Client(REMOTE_ADDR=f"192.0.2.{number}"), "0" * 12).text
    assert activate(client, code).status_code == 429
    time_machine.shift(timedelta(minutes=16))
    assert [activate(client, code).status_code for _ in range(6)] == [200] * 5 + [429]  # Each sends a mail.


@pytest.mark.usefixtures("counted")
def test_one_address_tries_twenty_codes(client, utility):
    assert [activate(client, "0" * 12, f"K-{n}").status_code for n in range(21)] == [200] * 20 + [429]


def test_a_letter_that_expired_unprinted_leaves_the_outbox_with_the_next(contract):
    command("activation_letters", "--all")
    command("activation_letters", "--all", "--on", "2026-03-27")
    assert list(Delivery.objects.order_by("pk").values_list("state", flat=True)) == ["dropped", "waiting"]
