import pytest
from django.urls import reverse

from billing.customers.models import Customer
from billing.documents.models import Document
from billing.imports.contracts import import_contracts
from core.identifiers import parse_leitweg_id
from portal.accounts.models import User
from tests.einvoice.helpers import LEITWEG_ID, authority, charge
from tests.factories import ADDRESS, day, make_contract
from tests.imports.files import contract_row, faults, table
from tests.portal.conftest import login_for

pytestmark = pytest.mark.usefixtures("utility")


@pytest.mark.parametrize(
    ("typed", "stored"), [(" 04011000–1234512345 - 06", LEITWEG_ID), ("991-33333test-33", "991-33333TEST-33")]
)
def test_a_leitweg_id_is_tidied(typed, stored):
    assert parse_leitweg_id(typed) == stored


def add_customer(staff, **fields):
    data = {"number": "K-1", "name": "Gemeinde", "country": "DE", "delivery": "post", **ADDRESS, **fields}
    url = reverse("admin:customers_customer_add")
    for inline in staff.get(url).context["inline_admin_formsets"]:
        data |= {f"{inline.formset.prefix}-{count}_FORMS": 0 for count in ("TOTAL", "INITIAL")}
    return staff.post(url, data)


def test_staff_enter_the_identifiers(staff):
    add_customer(staff, leitweg_id=LEITWEG_ID, vat_id="de 987 654 321", buyer_reference="B-17")
    stored = Customer.objects.values_list("leitweg_id", "vat_id", "buyer_reference").get()
    assert stored == (LEITWEG_ID, "DE987654321", "B-17")


@pytest.mark.parametrize(
    ("field", "typed", "cause"),
    [
        ("leitweg_id", "04011000-1234512354-06", "die Prüfziffer stimmt nicht"),
        ("leitweg_id", "04011000", "ist keine Leitweg-ID"),
        ("vat_id", "119/123/45678", "ist keine USt-IdNr."),
        ("vat_id", "DE98765432", "ist keine USt-IdNr."),
        ("country", "UK", "Länderkürzel"),
    ],
)
def test_a_wrong_identifier_is_refused(staff, field, typed, cause):
    assert cause in add_customer(staff, **{field: typed}).context["adminform"].form.errors[field][0]


def test_the_import_reads_and_checks_them():
    (fault,) = faults(import_contracts, table(contract_row(**{"Leitweg-ID": "04011000-1234512345-07"})))
    assert "Leitweg-ID“" in fault and "Prüfziffer" in fault
    import_contracts(table(contract_row(**{"Leitweg-ID": LEITWEG_ID, "USt-ID": "atu12345678", "Bestellnummer": "17"})))
    stored = Customer.objects.values_list("leitweg_id", "vat_id", "buyer_reference").get()
    assert stored == (LEITWEG_ID, "ATU12345678", "17")


def test_staff_and_the_customer_download_the_xml_of_invoices_only(client, clerk):
    contract = make_contract(customer=authority())
    invoice = charge(contract, {"name": "Ventil", "price": "100"}).document
    letter = Document.objects.create(contract=contract, kind="plan", dated=day("2025-06-02"), content={})
    for user, route, first, listing in (
        (clerk, "admin:documents_document_xml", [], "admin:documents_document_changelist"),
        (login_for(contract), "customer:xml", [contract.pk], "customer:letters"),
    ):
        client.force_login(user)
        url, no_invoice = (reverse(route, args=[*first, document.pk]) for document in (invoice, letter))
        page, response = client.get(reverse(listing, args=first)).text, client.get(url)
        assert url in page and no_invoice not in page
        assert b"xrechnung_3.0" in response.getvalue() and "E-2025-000001.xml" in response["Content-Disposition"]
        assert client.get(no_invoice).status_code == 404

    other = make_contract("V-2")
    client.force_login(login_for(other, email="max@example.org"))
    assert client.get(reverse("customer:xml", args=[other.pk, invoice.pk])).status_code == 404
    client.force_login(User.objects.create_user("neu@example.org", "geheim", is_staff=True))
    assert client.get(reverse("admin:documents_document_xml", args=[invoice.pk])).status_code == 403
