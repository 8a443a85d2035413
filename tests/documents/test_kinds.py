"""Each kind has a stored document in `samples`. A sample is never rewritten: it shows that old content still opens."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.urls import reverse
from django.utils.html import escape
from lxml import etree

from billing.documents import archive, kinds, tasks
from billing.documents.dispatch import outbox
from billing.documents.dispatch.models import Delivery
from billing.documents.models import Document
from billing.invoices.plans import PLAN
from core.errors import Refusal
from tests.dispatch.letters import letter, mailed
from tests.factories import day
from tests.portal.conftest import login_for

SAMPLES = Path(__file__).parent / "samples"
TEMPLATES = Path(__file__).parents[2] / "templates" / "letters"
NO_DOCUMENTS = {"base", "mandate_form", "sample"}
OTHER_SERIES = {"AF", "AZ", "D", "LS", "MANDAT"}
"""Requests, refund files, print files, debit files and mandates take their numbers from the same counters."""
UNKNOWN = "Das Dokument G-2026-000001 lässt sich nicht erzeugen: Diese Version des Programms kennt seine Art „voucher“"

# Key: series, years to keep, traits.
RELEASED = {
    "account_statement": ("KA", 6, set()),
    "activation": ("PZ", 6, {"paper_only"}),
    "bill": ("R", 8, {"xml", "payable", "sets_term"}),
    "cancellation": ("SR", 8, {"xml"}),
    "confirmation": ("VB", 8, {"sets_term"}),
    "credit_cancellation": ("PS", 8, {"xml", "sets_term"}),
    "credit_note": ("PN", 8, {"xml"}),
    "deferral": ("ST", 6, {"sets_term"}),
    "disconnection": ("SP", 6, {"sets_term"}),
    "mandate": ("SM", 6, set()),
    "monthly_info": ("VI", 6, set()),
    "offer": ("AN", 6, set()),
    "one_off": ("E", 8, {"xml", "payable", "sets_term"}),
    "plan": ("A", 8, {"sets_term"}),
    "prenotice": ("VA", 6, {"sets_term"}),
    "price_change": ("P", 6, {"sets_term"}),
    "price_correction": ("PB", 8, {"sets_term"}),
    "reminder": ("MA", 6, {"sets_term"}),
    "returned_debit": ("RL", 6, {"sets_term"}),
}


@pytest.mark.parametrize("key", RELEASED)
def test_a_released_kind_stays_as_it_was(key):
    kind = kinds.declared()[key]
    traits = {name for name in ("xml", "paper_only", "payable", "sets_term") if getattr(kind, name)}
    assert (kind.series, kind.retention, traits) == RELEASED[key]


@pytest.mark.parametrize("key", kinds.declared())
def test_a_kind_opens_and_shows_its_sample(key, db):
    kind = kinds.declared()[key]
    sample = json.loads((SAMPLES / f"{key}.json").read_text())
    document = Document(kind=key, **{**sample, "dated": day(sample["dated"])})
    assert len(key) <= Document._meta.get_field("kind").max_length
    assert re.fullmatch(rf"{kind.series}-\d{{4}}-\d{{6}}", document.reference)
    assert set(kind.impersonal) <= set(kind.content.model_fields)
    assert escape(sample["content"]["head"]["recipient"]["name"]) in archive.html_of(document)
    for xrechnung in (False, True):
        xml = archive.xml_of(document, xrechnung=xrechnung)
        number = etree.fromstring(xml).findtext("{*}ExchangedDocument/{*}ID") if xml else None
        assert number == (document.reference if document.is_invoice else None)


def test_kinds_and_templates_match():
    assert {path.stem for path in TEMPLATES.glob("*.html")} - NO_DOCUMENTS == set(kinds.declared())


def test_names_and_series_are_unique():
    declared = kinds.declared().values()
    assert len({kind.name for kind in declared}) == len(declared)
    assert len({kind.series for kind in declared} - OTHER_SERIES) == len(declared)


@pytest.mark.parametrize(("changes", "shared"), [({"key": "new"}, "series 'A'"), ({"series": "N"}, "key 'plan'")])
def test_two_kinds_cannot_share_a_key_or_a_series(changes, shared):
    with pytest.raises(ImproperlyConfigured, match=f"Abschlagsplan and Neu share the {shared}"):
        kinds.by_key([PLAN, replace(PLAN, name="Neu", **changes)])


def test_staff_filter_the_documents_by_their_german_name(staff):
    letter(1, kind="plan")
    letter(2, kind="reminder")
    page = staff.get(reverse("admin:documents_document_changelist"), {"kind": "reminder"})
    assert [document.reference for document in page.context["cl"].result_list] == ["B-2"]
    assert "Stornorechnung" in page.text


@pytest.fixture
def unknown(utility):
    """A document of a kind that is not declared, with no PDF yet, for a customer who gets e-mail."""
    known = mailed(1)
    return Document.objects.create(
        contract=known.contract,
        kind="voucher",
        title="Gutschein",
        reference="G-2026-000001",
        dated=known.dated,
        content=known.content,
    )


def test_an_unknown_kind_is_refused_with_its_name_and_number(unknown):
    with pytest.raises(Refusal, match=UNKNOWN):
        archive.ensure_file(unknown)
    assert not Document.objects.get(pk=unknown.pk).file


def test_staff_and_the_customer_are_told_of_an_unknown_kind(unknown, staff):
    page = staff.get(reverse("admin:documents_document_change", args=[unknown.pk]), follow=True)
    assert UNKNOWN in page.text and "Gutschein" in page.text
    staff.force_login(login_for(unknown.contract))
    page = staff.get(reverse("customer:pdf", args=[unknown.contract_id, unknown.pk]), follow=True)
    assert "lässt sich zurzeit nicht öffnen" in page.text and "Gutschein" in page.text


def test_an_unknown_kind_holds_up_no_other_mail(unknown, mailoutbox):
    outbox.plan_forgotten()
    tasks.send_mails(list(Delivery.objects.order_by("-document").values_list("pk", flat=True)))
    assert [mail.attachments[0][0] for mail in mailoutbox] == ["B-1.pdf"]
    assert unknown.deliveries.get().problem.startswith(UNKNOWN)


def test_the_stored_pdf_of_an_unknown_kind_still_opens_and_prints(staff):
    document = letter(kind="voucher")
    stored = document.file.read()
    assert staff.get(reverse("admin:documents_document_change", args=[document.pk])).getvalue() == stored
    assert archive.for_print(document) == stored
