import pytest
from django.core.cache import cache
from django.urls import reverse

from billing.banking.sepa import mandates
from billing.customers.models import Mandate
from billing.documents.archive import html_of
from billing.service.debiting import grant_mandate
from billing.service.models import Consent
from tests.factories import ADDRESS, make_contract
from tests.portal.conftest import PASSWORD
from tests.service.helpers import IBAN, OTHER_IBAN, TODAY, text, url

FORM = {"holder": "Erika Beispiel", "iban": IBAN.lower(), "agreed": "on", "password": PASSWORD}
CONTACT = ADDRESS | {"country": "de", "email": "neu@example.org", "delivery": "electronic"}


def grant(contract, holder, iban):
    return grant_mandate(contract, holder=holder, iban=iban, login="erika@example.org", on=TODAY)


def test_a_mandate_is_granted_once_with_evidence_and_a_letter(customer, contract, utility, clerk):
    assert "innerhalb von acht Wochen" in text(customer.get(url("mandate", contract)))
    for _ in range(2):
        assert customer.post(url("mandate", contract), FORM).status_code == 302
    mandate, consent = Mandate.objects.get(contracts=contract, iban=IBAN, signed_on=TODAY), Consent.objects.get()
    assert consent.login == "erika@example.org" and f"Ich ermächtige {utility.name}" in consent.wording
    letter = html_of(contract.documents.get())
    assert mandate.reference in letter and utility.creditor_id in letter and "acht Wochen" in letter
    customer.force_login(clerk)
    assert "Uhr von erika@" in text(customer.get(reverse("admin:customers_mandate_change", args=[mandate.pk])))


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"password": "geraten"}, "Passwort stimmt nicht"),
        ({"agreed": ""}, "stimmen Sie dem Mandat zu"),
        ({"iban": IBAN[:-1] + "1"}, "keine gültige IBAN"),
        ({"iban": "DE02120300000000202051"}, "unsere eigene"),
    ],
)
def test_no_mandate_from_a_faulty_form(customer, contract, wrong, cause):
    page = text(customer.post(url("mandate", contract), FORM | wrong))
    assert cause in page and PASSWORD not in page and not Mandate.objects.exists()


def test_wrong_passwords_count_as_failed_logins(customer, contract, settings):
    settings.CACHES = {"default": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"}}
    for _ in range(6):
        customer.post(url("mandate", contract), FORM | {"password": "geraten"})
    assert "zu viele Versuche" in text(customer.post(url("mandate", contract), FORM))
    cache.clear()


def test_the_same_holder_amends_and_another_replaces_for_all_its_contracts(utility):
    first = make_contract(iban=IBAN)
    second = make_contract("V-2", customer=first.customer, mandate=first.mandate)
    amended = grant(first, first.customer.name, OTHER_IBAN)
    assert (amended.pk, amended.iban, amended.original_iban) == (first.mandate_id, OTHER_IBAN, IBAN)
    new = grant(first, "Max Beispiel", IBAN)
    amended.refresh_from_db()
    assert amended.revoked_on == TODAY and set(new.contracts.all()) == {first, second}


def test_a_suspended_mandate_is_replaced_even_for_the_same_account(utility):
    contract = make_contract(iban=IBAN)
    old = mandates.suspend(contract.mandate, on=TODAY, reason="Widerspruch")
    new = grant(contract, old.holder, IBAN)
    assert new != old and new.usable_on(TODAY) and new.contracts.get() == contract


def test_revoking_twice_writes_one_letter(customer, contract):
    grant(contract, "Erika Beispiel", IBAN)
    for _ in range(2):
        assert customer.post(url("revoke_mandate", contract)).status_code == 302
    assert Mandate.objects.get().revoked_on == TODAY
    assert contract.documents.filter(title__startswith="Widerruf").count() == 1


def test_a_change_of_contact_tells_the_old_address_too(
    customer, contract, mailoutbox, django_capture_on_commit_callbacks
):
    with django_capture_on_commit_callbacks(execute=True):
        for _ in range(2):
            customer.post(url("contact", contract), CONTACT | {"name": "Jemand anders"})
    contract.customer.refresh_from_db()
    assert contract.customer.electronic and contract.customer.name == "Erika Beispiel V-1"
    assert [mail.to for mail in mailoutbox] == [["v-1@example.org"], ["neu@example.org"]]


@pytest.mark.parametrize(("wrong", "cause"), [({"email": ""}, "E-Mail-Adresse gebraucht"), ({"postcode": "1"}, "fünf")])
def test_faulty_contact_details_are_refused(customer, contract, wrong, cause):
    assert cause in text(customer.post(url("contact", contract), CONTACT | wrong))
