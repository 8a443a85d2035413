"""Proofs of cancellations, credit notes and account statements. Figures are those of tests/credits/helpers.py."""

from datetime import UTC, datetime

import pytest

from billing.banking.sepa import refunds
from billing.documents import proofs
from billing.invoices.credits import rehearsing
from billing.invoices.models import CreditNote, CreditRun, OneOffInvoice
from portal.staff.parts.base import admin_url
from tests.accounting.helpers import cancel
from tests.banking.debiting import collect
from tests.billing.helpers import IBAN, bill, run_bills, standard
from tests.contracts.test_pages import Clerk
from tests.credits.helpers import credit_run, grant, paid_bill
from tests.credits.test_runs import half_years
from tests.factories import day, make_contract
from tests.proofs.reading import leaving_nothing, proof_from, text_of
from tests.proofs.test_pages import proof_after_preview, url
from tests.staff.pages import Page

TODAY = day("2026-01-25")


@pytest.fixture(autouse=True)
def _today(time_machine, utility):
    time_machine.move_to(datetime(2026, 1, 25, 12, tzinfo=UTC))


def preview():
    credit_run("--dry-run")
    return CreditRun.objects.get()


def press_proof(staff, run, contract=""):
    with leaving_nothing():
        return staff.post(url("invoices_creditrun_step", run.pk), {"proof": contract}, follow=True)


def test_cancelling_a_bill_shows_the_later_ones_too(staff):
    contract, first = half_years()
    second = bill(contract)
    target = url("invoices_cancel_bill", first.pk)
    text = proof_from(staff, target, reason="Zählerstand vertippt")
    assert "Zählerstand vertippt" in text
    assert first.number in text
    assert second.number in text
    assert "SR-" not in text
    staff.post(target, {"reason": "Zählerstand vertippt"})
    assert sorted(contract.cancellations.values_list("number", flat=True)) == ["SR-2026-000001", "SR-2026-000002"]
    with leaving_nothing():
        assert "ist schon storniert" in staff.post(target, {"reason": "Noch einmal", "proof": ""}).text


def test_cancelling_a_one_off_invoice(staff):
    target = url("invoices_oneoffinvoice_new", make_contract(sheet="schongau").pk)
    Clerk(staff, target, cost__0__charge="on", cost__0__name="Dichtung", cost__0__price="100").confirm()
    text = proof_from(staff, url("invoices_cancel_one_off", OneOffInvoice.objects.get().pk), reason="Doppelt")
    assert "119,00 €" in text
    assert "SR-" not in text


def test_cancelling_a_bill_run_skips_a_bill_that_is_being_collected(staff):
    standard("V-1", iban=IBAN, pays_instalments=False)
    standard("V-2", pays_instalments=False)
    run = run_bills(on="2026-01-15")
    assert collect("2026-01-25", "2026-02-05").order
    text = proof_from(staff, url("invoices_cancel_run", run.pk), reason="Falscher Preis")
    assert "V-2" in text
    assert "V-1" not in text


def test_a_note_and_its_cancellation(staff):
    issued = paid_bill()
    text = proof_after_preview(
        Clerk(staff, url("invoices_creditnote_grant", issued.pk), note__gross="50", note__reason="Ausfall")
    )
    assert "Dafür bleiben 134,00 € zu zahlen" in text
    assert "PN-" not in text
    note = grant(issued, 50)
    text = proof_after_preview(Clerk(staff, url("invoices_creditnote_cancel", note.pk), cancel__reason="Doppelt"))
    assert "Beleg PN-2026-000001 vom 25.01.2026" in text
    assert "PS-" not in text


def test_a_credit_run_as_a_whole_and_row_by_row(staff):
    standard("V-1")
    smaller = standard("V-2", kwh=17_000)
    run_bills()
    run = preview()
    assert staff.get(admin_url(run)).text.count('name="proof"') == 3
    both = text_of(press_proof(staff, run))
    one = text_of(press_proof(staff, run, smaller.pk))
    # 5 % of 1,775.65 are 88.78 net and 16.87 VAT.
    assert ("110,52 €" in both, "105,65 €" in both) == (True, True)
    assert ("110,52 €" in one, "105,65 €" in one) == (False, True)
    assert "PN-" not in both
    credit_run()
    assert CreditNote.objects.order_by("pk").first().number == "PN-2026-000001"


def test_an_outdated_preview_has_no_proof(staff):
    issued = bill(standard())
    run = preview()
    cancel(issued, "2026-01-25")
    assert "Seit der Vorschau hat sich etwas geändert" in press_proof(staff, run).text


def test_a_released_run_has_no_proof(staff):
    bill(standard())
    credit_run()
    page = press_proof(staff, CreditRun.objects.get())
    assert "hat den Stand „gebucht“" in page.text
    assert 'name="proof"' not in page.text


def test_cancelling_a_credit_run_skips_a_refund_under_way(staff):
    paid_bill("V-1", iban=IBAN)
    bill(standard("V-2"))
    credit_run("--pay-out")
    refunds.pay_out(on=TODAY)
    text = proof_from(staff, url("invoices_creditrun_cancel", CreditRun.objects.get().pk), reason="Falscher Satz")
    assert "Falscher Satz" in text
    assert "V-2" in text
    assert "V-1" not in text


def test_a_large_run_stops_after_its_first_letters():
    for number in range(proofs.MOST_LETTERS + 3):
        standard(f"V-{number}", pays_instalments=False)
    run_bills()
    run = preview()
    assert proofs.rehearse(lambda: rehearsing.release(run, on=TODAY)).letters == proofs.MOST_LETTERS + 1
    credit_run()
    run = CreditRun.objects.get()
    assert proofs.rehearse(lambda: rehearsing.cancel(run, reason="Irrtum", on=TODAY)).letters == proofs.MOST_LETTERS + 1


@pytest.mark.parametrize("shape", ["letter", "csv"])
def test_an_account_statement(staff, shape):
    target = url("accounting_statement", bill(standard(pays_instalments=False)).contract_id)
    text = proof_from(staff, target, **Page(staff.get(target)).values | {"shape": shape})
    assert "2.210,37 €" in text
    assert "KA-" not in text
