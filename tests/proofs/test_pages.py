"""Each page on which staff trigger a letter shows it as a proof first."""

from datetime import UTC, datetime

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from billing.banking.models import Order
from billing.customers.models import Contract
from billing.documents.models import Document
from billing.dunning import disconnections
from billing.dunning.models import Reminder
from billing.monthly.models import MonthlyInfo
from portal.accounts.models import ActivationCode
from portal.staff.parts.base import admin_url
from tests.banking.bankfiles import Pay, camt, ntry, tx
from tests.banking.debiting import OTHER_IBAN, january, payer
from tests.banking.matching import arrives
from tests.contracts.test_pages import Clerk, move_in
from tests.dunning.arrears import debtor, dun
from tests.factories import day, make_contract, post_letters, read_meter
from tests.proofs.reading import leaving_nothing, proof_from, text_of
from tests.staff.pages import Page


def url(name, *args):
    return reverse(f"admin:{name}", args=args)


@pytest.fixture(autouse=True)
def _today(time_machine):
    time_machine.move_to(datetime(2025, 2, 10, 12, tzinfo=UTC))


def proof_after_preview(clerk):
    assert 'name="proof"' in clerk.client.post(clerk.url, clerk.values).text
    with leaving_nothing():
        return text_of(clerk.client.post(clerk.url, clerk.values | {"proof": ""}))


def test_a_form_can_be_sent_after_its_proof(staff):
    customer = make_contract().customer
    target = url("customers_customer_activation_letter", customer.pk)
    values = Page(staff.get(target)).values
    for _ in range(2):
        assert "steht nur im gedruckten Brief" in proof_from(staff, target, **values)
    assert "liegt im Postausgang" not in staff.get(target).text
    assert "liegt im Postausgang" in staff.post(target, values, follow=True).text
    assert ActivationCode.objects.get().document.reference.endswith("-000001")


def test_a_guided_page_offers_the_proof_with_its_preview(staff):
    target = url("invoices_oneoffinvoice_new", make_contract(sheet="schongau").pk)
    empty = staff.get(target)
    assert 'name="proof"' not in empty.text
    values = Page(empty).values | {"cost-0-charge": "on", "cost-0-name": "Dichtung", "cost-0-price": "100"}
    preview = staff.post(target, values)
    assert 'name="proof"' in preview.text
    with leaving_nothing():
        text = text_of(staff.post(target, values | {"proof": ""}))
    assert "Dichtung" in text
    assert "119,00 €" in text
    assert "-000001" not in text
    staff.post(target, values | {"confirm": preview.context["seal"]})
    assert Document.objects.get().reference.endswith("-000001")


def test_an_offer(staff):
    target = url("invoices_offer_new", make_contract(sheet="schongau").pk)
    clerk = Clerk(staff, target, cost__0__charge="on", cost__0__name="Dichtung", cost__0__price="200")
    assert "238,00 €" in proof_after_preview(clerk)


def test_a_move_in_does_not_show_the_reference_of_its_new_mandate(staff):
    mandate = {"mandate__debit": "on", "mandate__iban": OTHER_IBAN, "mandate__signed_on": "01.02.2025"}
    text = proof_after_preview(move_in(staff, contract__first_day="01.02.2025", **mandate))
    assert "Nora Neumann" in text
    assert "Mandat [Nummer folgt]" in text
    assert "MANDAT-" not in text


def test_a_move_out(staff):
    contract = make_contract()
    read_meter(contract, "2025-01-31", 3000)
    clerk = Clerk(staff, url("customers_contract_move_out", contract.pk), end__last_day="31.01.2025")
    # (385.05 € × 31/365 + 3,000 kWh × 8.18 ct) × 1.19
    assert "330,94 €" in proof_after_preview(clerk)


def test_an_interim_bill_stores_no_reading_until_it_is_confirmed(staff):
    contract = make_contract()
    meter = contract.supply_point.meters.get()
    with leaving_nothing():
        target = url("customers_contract_interim", contract.pk)
        clerk = Clerk(staff, target, until="31.01.2025", **{f"meter_{meter.pk}": "3000"})
    assert "Zu zahlen sind 330,94 €" in clerk.text
    assert "330,94 €" in proof_after_preview(clerk)
    clerk.confirm()
    assert (contract.bills.get().kwh, meter.readings.count()) == (3000, 2)


def test_an_interim_bill_that_would_be_held_says_so(staff):
    clerk = Clerk(staff, url("customers_contract_interim", make_contract().pk), until="31.01.2025")
    assert "Die Rechnung bis zum 31.01.2025 wird zurückgehalten" in clerk.text
    assert "Entwurf ansehen" not in clerk.text


def test_a_new_instalment(staff):
    target = url("ledger_plan", make_contract(instalment=100).pk)
    assert "123,00 €" in proof_from(staff, target, amount="123")
    with leaving_nothing():
        assert "amount" in staff.post(target, {"amount": "viel", "proof": ""}).context["form"].errors


def test_a_rhythm_has_a_letter_only_if_the_instalments_end(staff):
    target = url("customers_contract_rhythm", make_contract(instalment=100).pk)
    values = {"months": "1", "start": "10.02.2025"}
    assert "entfallen die Abschläge" in proof_from(staff, target, **values)
    with leaving_nothing():
        assert "entsteht kein Brief" in staff.post(target, values | {"instalments": "on", "proof": ""}).text


def test_the_button_of_an_outdated_page_carries_nothing_out(staff):
    target = url("customers_contract_rhythm", make_contract().pk)
    Contract.objects.update(billing_months=3, pays_instalments=False)
    with leaving_nothing():
        page = staff.post(target, {"months": "1", "start": "10.02.2025", "proof": ""})
    assert "keinen Entwurf mehr" in page.text


def test_the_letters_on_a_mandate(staff):
    mandate = payer().mandate
    assert "gilt weiter" in proof_from(staff, admin_url(mandate, "change_account"), iban=OTHER_IBAN)
    assert "01.03.2025" in proof_from(staff, admin_url(mandate, "revoke"), effective="01.03.2025")
    assert 'name="proof"' not in staff.get(admin_url(mandate, "suspend")).text


def test_the_prenotices_of_a_debit_run(staff):
    mandate = payer().mandate
    mandate.active_since = mandate.signed_on
    mandate.save()
    target = admin_url(Order, "debit_run")
    values = {"until": "28.02.2025", "dry": "on"}
    assert "wir ziehen die folgenden Beträge" in proof_from(staff, target, **values)
    assert 'name="proof"' in staff.post(target, values).text


def test_a_return_that_is_entered_or_assigned_by_hand(staff):
    contract = payer()
    transfer = january()
    values = {"on": "20.01.2025", "reason_code": "AM04", "charges": "3"}
    assert "163,00 €" in proof_from(staff, admin_url(transfer, "enter_return"), **values)
    page = admin_url(arrives(-163, "2025-02-06", returned=True, iban=contract.mandate.iban))
    assert 'formaction="?proof"' in staff.get(page).text
    with leaving_nothing():
        assert "163,00 €" in text_of(staff.post(f"{page}?proof", {"transfer": transfer.pk}))


def test_a_return_in_a_statement(staff):
    payer()
    returned = Pay(amount="-163", day="2025-01-20", e2e=january().end_to_end_id)
    details = tx(returned, more="<RtrInf><Rsn><Cd>AM04</Cd></Rsn></RtrInf>")
    statement = camt(entries=ntry(returned, details))
    target = url("banking_statement_upload")
    preview = Page(staff.post(target, {"file": SimpleUploadedFile("auszug.xml", statement)}))
    assert "Briefe an Kunden 1" in preview.text
    with leaving_nothing():
        assert "163,00 €" in text_of(staff.post(target, preview.values | {"proof": ""}))
    assert "1 Kontoauszug übernommen" in staff.post(target, preview.values, follow=True).text


def test_the_reminders_of_the_preview(staff):
    first = debtor(1000, sheet="wuerzburg")
    second = debtor(700, sheet="wuerzburg", number="V-2")
    target = admin_url(Reminder, "preview")
    ticked = {"contract": [first.pk, second.pk]}
    both = proof_from(staff, target, **ticked)
    assert "1.001,30 €" in both
    assert "701,30 €" in both
    with leaving_nothing():
        one = text_of(staff.post(target, ticked | {"proof": second.pk}))
        assert "mindestens einen Vertrag" in staff.post(target, {"proof": ""}).text
    assert "701,30 €" in one
    assert "1.001,30 €" not in one
    assert "MA-" not in one


def test_a_deferral_and_a_threat(staff):
    contract = debtor(1200, sheet="wuerzburg")
    claim = contract.entries.get()
    clerk = Clerk(staff, url("dunning_defer", contract.pk), claim_ids=claim.pk, parts="3", rate="0")
    text = proof_after_preview(clerk)
    assert "400,00 €" in text
    assert "ST-" not in text
    dun("2023-03-01")
    assert "Sperrung" in proof_from(staff, url("dunning_threaten", contract.pk))


def test_the_announcement_of_a_cut(staff, clerk):
    contract = debtor(1200, sheet="wuerzburg")
    dun("2023-03-01")
    case = disconnections.threaten(contract, on=day("2025-01-10"))
    post_letters()
    disconnections.approve(case, on=day("2025-02-10"), by=clerk.pk, weighing="Keine Einwände")
    assert "03.03.2025" in proof_from(
        staff, url("dunning_disconnection_step", case.pk, "order"), planned_on="03.03.2025"
    )
    assert 'name="proof"' not in staff.get(url("dunning_disconnection_step", case.pk, "drop")).text


def test_mailings_that_a_task_writes(staff):
    read_meter(make_contract(meter={"remote": True}), "2025-01-31", 3000, source="remote")
    assert "3.000 kWh" in proof_from(staff, admin_url(MonthlyInfo, "write"))
    assert "Erika Beispiel V-1" in proof_from(staff, admin_url(ActivationCode, "send_to_all"))
