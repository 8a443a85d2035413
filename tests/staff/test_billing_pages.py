from datetime import date
from decimal import Decimal

import pytest
import time_machine
from django.urls import reverse

from billing import ledger
from billing.invoices.models import Bill, BillRun, HeldContract
from billing.ledger.models import Entry
from portal.accounts.models import User
from tests.factories import command, make_contract, read_meter

TODAY = date(2026, 1, 12)


@pytest.fixture(autouse=True)
def _today():
    with time_machine.travel("2026-01-12 10:00"):
        yield


@pytest.fixture
def post(staff, django_capture_on_commit_callbacks):
    def send(name, *args, **data):
        with django_capture_on_commit_callbacks(execute=True):
            return staff.post(reverse(f"admin:{name}", args=args), data, follow=True).text

    return send


@pytest.fixture
def contract(utility):
    made = make_contract(instalment=160)
    read_meter(made, "2025-12-31", 18000)
    return made


def test_a_dry_run_shows_its_figures_and_becomes_a_real_run(staff, post, contract):
    post("invoices_billrun_start", until="31.12.2025", dry="on")
    dry = BillRun.objects.get()
    assert "2.210,37" in staff.get(reverse("admin:invoices_billrun_change", args=[dry.pk])).text
    assert not Bill.objects.exists()

    post("invoices_billrun_change", dry.pk)
    post("invoices_billrun_change", dry.pk)
    bill = Bill.objects.get()
    assert "18.000\xa0kWh × 8,18\xa0ct/kWh" in staff.get(reverse("admin:invoices_bill_change", args=[bill.pk])).text
    pdf = staff.get(reverse("admin:documents_document_change", args=[bill.document_id]))
    assert b"".join(pdf.streaming_content).startswith(b"%PDF")


def test_a_run_refuses_the_future_and_unknown_contracts(post, contract):
    assert "noch nicht geliefert" in post("invoices_billrun_start", until="31.12.2026")
    assert "Unbekannte Vertragsnummer: V-9" in post("invoices_billrun_start", until="31.12.2025", contracts="V-1, V-9")
    assert not BillRun.objects.exists()


def test_a_missing_reading_cannot_be_released_but_estimated(post, utility):
    read_meter(make_contract(), "2025-03-31", 4500)
    command("bill_run", "--until", "2025-12-31")
    held = HeldContract.objects.get()
    assert "lässt sich nicht freigeben" in post("invoices_heldcontract_change", held.pk, do="release")
    post("invoices_heldcontract_change", held.pk, do="estimate")
    assert Bill.objects.get().kwh == 10000  # January to March are 450 of 1,000.


def test_a_payment_is_entered_and_reversed(post, contract):
    assert "1.000,50\xa0€ ist gebucht" in post(
        "ledger_payment", contract.pk, amount="1.000,50", on="10.01.2026", text="Bar"
    )
    assert ledger.read_one(contract, TODAY).balance(TODAY) == Decimal("919.50")  # 12 × 160 − 1,000.50
    payment = Entry.objects.get(kind="payment")
    post("ledger_reversal", payment.pk, reason="falscher Vertrag")
    assert "bereits storniert" in post("ledger_reversal", payment.pk, reason="noch einmal")
    assert ledger.read_one(contract, TODAY).balance(TODAY) == 1920


def test_a_refund_needs_credit(post, contract):
    assert "beträgt nur 0,00" in post("ledger_refund", contract.pk, amount="10", on="12.01.2026")
    assert not Entry.objects.filter(kind="refund").exists()


def test_a_new_instalment_waits_for_its_notice(post, contract):
    assert "200,00\xa0€ ab 15.02.2026" in post("ledger_plan", contract.pk, amount="200")


def test_staff_without_rights_reach_nothing(client, contract):
    command("bill_run", "--until", "2025-12-31")
    client.force_login(User.objects.create_user("neu@example.org", is_staff=True))
    pages = {
        "invoices_billrun_start": [],
        "invoices_billrun_change": [BillRun.objects.get().pk],
        "invoices_bill_change": [Bill.objects.get().pk],
        "documents_document_change": [Bill.objects.get().document_id],
        "ledger_reversal": [Entry.objects.first().pk],
        **{f"ledger_{name}": [contract.pk] for name in ("account", "payment", "refund", "plan")},
    }
    assert {client.post(reverse(f"admin:{name}", args=args)).status_code for name, args in pages.items()} == {403}
