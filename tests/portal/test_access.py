"""What a login sees on its own pages. tests/test_routes.py holds who may open which."""

import hashlib
import io
from zipfile import ZipFile

from django.urls import reverse

from billing.customers.models import Contract, Customer
from tests.api.helpers import api_for
from tests.factories import ADDRESS, day, make_contract, read_meter
from tests.portal.conftest import PASSWORD, bill_2025, login_for
from tests.routes.walking import routes


def test_a_new_occupant_sees_nothing_of_the_previous_one(client, utility):
    before = make_contract("V-77", end="2025-12-31", opening=4321, instalment=187, iban="DE89370400440532013000")
    read_meter(before, "2025-06-30", 11_987)
    bill = bill_2025(before)
    contract = Contract.objects.create(
        number="V-2", customer=Customer.objects.create(number="K-2", name="Nora Nachher", **ADDRESS),
        supply_point=before.supply_point, sheet=before.sheet, first_day=day("2026-01-01"),
    )  # fmt: skip
    contract.terms.create(valid_from=contract.first_day, tariff="standard", kw=15)
    read_meter(contract, "2026-01-20", 19_000)
    client.force_login(login := login_for(contract))

    own = [route.name for route in routes() if route.parameters == ("contract_id",)]
    seen = {name: client.get(reverse(name, args=[contract.pk]), follow=True) for name in own}
    api = api_for(login)
    for path in ("bills/", "documents/", "contracts/", "contracts/V-2/readings/", "contracts/V-2/balance/"):
        seen[path] = api.call("GET", path)
    assert {response.status_code for response in seen.values()} == {200}
    texts = {name: response.getvalue().decode() for name, response in seen.items()}
    export = client.post(reverse("account_export", args=[contract.customer_id]), {"password": PASSWORD})
    texts["export"] = ZipFile(io.BytesIO(export.getvalue())).read("Daten.json").decode()

    assert "19.000" in texts["customer:consumption"] and "19000" in texts["export"]
    # 13,679 kWh is what the previous occupant used.
    traces = ("Erika", "K-77", bill.number, "4.321", "4321", "11.987", "11987", "13.679", "13679", "187,00", "3000")
    assert [(name, trace) for name, text in texts.items() for trace in traces if trace in text] == []


def test_the_previous_occupant_sees_no_later_reading(client, utility):
    contract = make_contract(end="2025-12-31")
    read_meter(contract, "2025-12-31", 18_000)
    read_meter(contract, "2026-01-20", 19_123)
    client.force_login(login_for(contract))
    for name in (route.name for route in routes() if route.parameters == ("contract_id",)):
        text = client.get(reverse(name, args=[contract.pk]), follow=True).getvalue().decode()
        assert "19.123" not in text and "19123" not in text, name


def test_the_pdf_is_the_stored_file(customer, contract):
    bill = bill_2025(contract)
    response = customer.get(reverse("customer:pdf", args=[contract.pk, bill.document_id]))
    data = response.getvalue()
    bill.document.refresh_from_db()
    assert data.startswith(b"%PDF")
    assert hashlib.sha256(data).hexdigest() == bill.document.sha256
    assert response["Content-Type"] == "application/pdf"
    assert response["Content-Disposition"] == f'attachment; filename="{bill.number}.pdf"'
