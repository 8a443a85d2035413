import hashlib

import pytest
from django.urls import get_resolver, reverse

from billing.ledger.models import Allocation, Entry
from tests.factories import make_contract
from tests.portal.conftest import bill_2025, login_for


def routes(contract, bill):
    """Every route of the portal below a contract. One with a new kind of parameter fails until it is named here."""
    values = {"contract_id": contract.pk, "bill_id": bill.pk, "document_id": bill.document_id}
    known = get_resolver("portal.customer.urls").reverse_dict
    parameters = {name: known[name][0][0][1] for name in known if isinstance(name, str) and name != "overview"}
    return {
        name: reverse(f"customer:{name}", kwargs={key: values[key] for key in keys})
        for name, keys in parameters.items()
    }


@pytest.fixture
def bill(contract):
    return bill_2025(contract)


def test_own_pages_open_uncached_and_post_nothing(customer, contract, bill):
    before = Entry.objects.count(), Allocation.objects.count()
    for url in ["/", *routes(contract, bill).values()]:
        response = customer.get(url)
        assert response.status_code == 200, url
        assert "no-store" in response["Cache-Control"], url
    assert (Entry.objects.count(), Allocation.objects.count()) == before


def test_visitors_are_sent_to_the_login(client, contract, bill):
    for url in ["/", *routes(contract, bill).values()]:
        assert client.get(url).url == f"/anmelden/?next={url}"


def test_another_customer_finds_nothing(client, contract, bill):
    other = make_contract("V-2")
    client.force_login(login_for(other))
    under_own_contract = routes(other, bill)
    for url in [*routes(contract, bill).values(), under_own_contract["bill"], under_own_contract["pdf"]]:
        response = client.get(url)
        assert response.status_code == 404, url
        assert "Seite nicht gefunden" in response.text
    assert bill.number not in client.get("/").text


def test_staff_rights_open_no_portal_page(staff, contract, bill):
    assert {staff.get(url).status_code for url in routes(contract, bill).values()} == {404}


def test_the_pdf_is_the_stored_file(customer, contract, bill):
    response = customer.get(routes(contract, bill)["pdf"])
    data = response.getvalue()
    bill.document.refresh_from_db()
    assert data.startswith(b"%PDF")
    assert hashlib.sha256(data).hexdigest() == bill.document.sha256
    assert response["Content-Type"] == "application/pdf"
    assert response["Content-Disposition"] == f'attachment; filename="{bill.number}.pdf"'
