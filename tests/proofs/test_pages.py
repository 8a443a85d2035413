"""Each page on which staff trigger a letter shows it as a proof first."""

from django.urls import reverse

from billing.documents.models import Document
from portal.accounts.models import ActivationCode
from tests.factories import make_contract
from tests.proofs.reading import leaving_nothing, proof_from, text_of
from tests.staff.pages import Page


def url(name, *args):
    return reverse(f"admin:{name}", args=args)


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
        text = text_of(staff.post(target, values | {"proof": "1"}))
    assert "Dichtung" in text
    assert "119,00 €" in text
    assert "-000001" not in text
    staff.post(target, values | {"confirm": preview.context["seal"]})
    assert Document.objects.get().reference.endswith("-000001")
