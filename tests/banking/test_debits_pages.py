import pytest
import time_machine
from django.contrib.auth.models import Permission

from billing.banking.models import Order, Transfer
from billing.customers.models import Mandate, RefundAccount
from portal.accounts.models import User
from portal.staff.parts.base import admin_url
from tests.banking.debiting import OTHER_IBAN, january, payer
from tests.billing.helpers import IBAN, account
from tests.staff.pages import Page, add, edit, submit


@pytest.fixture(autouse=True)
def clock():
    with time_machine.travel("2025-01-10 09:00+01:00") as traveller:
        yield traveller


def test_a_clerk_takes_a_debit_from_the_dry_run_to_its_return(staff, clock):
    contract, start = payer(sheet="neuhaus"), admin_url(Order, "debit_run")
    trial = submit(staff, start, dry="on").text
    assert all(part in trial for part in ("160,00", "Erika Beispiel V-1", "15.01.2025")) and not Order.objects.exists()
    assert "wartet auf Einreichung" in submit(staff, start).text
    order, transfer = Order.objects.get(), Transfer.objects.get()
    assert staff.get(admin_url(order, "file")).content == bytes(order.content)
    assert "liegt seit dem 10.01.2025 bei der Bank" in submit(staff, admin_url(order, "sent")).text
    clock.move_to("2025-01-17 09:00+01:00")
    assert "1 Betrag ist gebucht" in submit(staff, admin_url(order, "book")).text
    assert (
        "nicht gedeckt" in submit(staff, admin_url(transfer, "enter_return"), reason_code="AM04", charges="2,50").text
    )
    assert str(account(contract, "2025-01-17").balance()) == "168.50"
    assert "zurückgenommen" in submit(staff, admin_url(transfer, "undo_return")).text
    assert "storniert" in submit(staff, admin_url(order, "unbook")).text
    assert "V-1" in Page(staff.get(admin_url(Transfer, "changelist"), {"order__id__exact": order.pk})).text


def test_a_withdrawn_file_cannot_be_downloaded(staff):
    payer()
    order = january().order
    submit(staff, admin_url(order, "withdraw"))
    assert "darf nicht mehr zur Bank" in Page(staff.get(admin_url(order, "file"), follow=True)).text
    assert "nichts auszuzahlen" in submit(staff, admin_url(Order, "refund_run")).text


def test_who_may_only_look_can_change_nothing(client, utility):
    mandate, transfer = payer().mandate, january()
    user = User.objects.create_user("lesen@example.org", "geheim", is_staff=True)
    user.user_permissions.set(Permission.objects.filter(codename__startswith="view_"))
    client.force_login(user)
    pages = {
        Order: ("debit_run", "refund_run"),
        transfer.order: ("file", "sent", "withdraw", "book", "unbook"),
        transfer: ("enter_return", "undo_return"),
        mandate: ("change_account", "suspend", "reinstate", "revoke"),
    }
    assert {client.post(admin_url(row, view)).status_code for row in pages for view in pages[row]} == {403}
    assert {client.get(admin_url(row)).status_code for row in (transfer, transfer.order, mandate)} == {200}


def test_a_clerk_keeps_a_mandate(staff):
    contract = payer(iban=None)
    fields = {"customer": contract.customer_id, "holder": "Erika Beispiel", "signed_on": "09.01.2025"}
    assert "Prüfziffer" in add(staff, Mandate, **fields, iban="DE00").errors
    assert "Zukunft" in add(staff, Mandate, **{**fields, "signed_on": "11.01.2025"}, iban=IBAN).errors
    assert "gilt für V-1" in add(staff, Mandate, **fields, iban=IBAN).text
    mandate = Mandate.objects.get(reference="MANDAT-2025-000001")
    edit(staff, mandate, holder="Erika Muster", iban="ignored")
    assert "ausgesetzt (Urlaub)" in submit(staff, admin_url(mandate, "suspend"), reason="Urlaub").text
    for state, listed in (("suspended", True), ("usable", False), ("lapsed", False)):
        assert (mandate.reference in Page(staff.get(admin_url(Mandate, "changelist"), {"state": state})).text) == listed
    assert "ist gültig" in submit(staff, admin_url(mandate, "reinstate")).text
    assert mandate.reference in Page(staff.get(admin_url(Mandate, "changelist"), {"state": "usable"})).text
    submit(staff, admin_url(mandate, "change_account"), iban=OTHER_IBAN)
    assert "zum 10.01.2025 widerrufen" in submit(staff, admin_url(mandate, "revoke")).text
    assert list(Mandate.objects.values_list("holder", "iban")) == [("Erika Muster", OTHER_IBAN)]


def test_a_clerk_enters_a_refund_account(staff):
    fields = {"customer": payer(iban=None).customer_id, "holder": "Erika Beispiel"}
    assert "SEPA-Raum" in add(staff, RefundAccount, **fields, iban="TR33 0006 1005 1978 6457 8413 26").errors
    add(staff, RefundAccount, **fields, iban=IBAN)
    edit(staff, RefundAccount.objects.get(), iban=OTHER_IBAN)
    assert RefundAccount.objects.get().iban == OTHER_IBAN
