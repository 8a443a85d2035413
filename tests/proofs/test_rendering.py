import json
from decimal import Decimal
from io import BytesIO
from pathlib import Path

import pytest
from pypdf import PdfReader

from billing.documents import archive, kinds, proofs
from billing.documents.models import Document
from billing.invoices.plans import change_plan
from core.errors import Refusal
from tests.factories import day, make_contract
from tests.proofs.reading import MARK, leaving_nothing, pages_of

SAMPLES = Path(__file__).parents[1] / "documents" / "samples"


def sample(key):
    stored = json.loads((SAMPLES / f"{key}.json").read_text())
    return Document(kind=key, **{**stored, "dated": day(stored["dated"])})


@pytest.mark.parametrize("key", kinds.declared())
def test_each_kind_is_marked_on_each_page_and_has_no_number(key, db):
    document = sample(key)
    number = document.reference
    with leaving_nothing():
        proof = proofs.render([document])
    pages = pages_of(proof)
    assert all(MARK in page for page in pages)
    assert "[Nummer folgt]" in pages[0]
    assert number not in " ".join(pages)
    reader = PdfReader(BytesIO(proof))
    assert number not in reader.metadata.title
    assert not reader.attachments
    assert document.reference == number


@pytest.mark.parametrize("key", ["one_off", "reminder"])
def test_a_proof_has_no_girocode(key, db):
    document = sample(key)
    document.content["head"]["debit"] = None
    assert 'class="segno"' in archive.html_of(document)
    assert 'class="segno"' not in archive.html_of(document, proof=True)
    assert "Hier steht später der GiroCode" in " ".join(pages_of(proofs.render([document])))


def test_the_number_of_an_issued_invoice_stays(db):
    cancellation = sample("cancellation")
    assert "R-20" in pages_of(proofs.render([cancellation]))[0].replace("SR-20", "")


def test_an_action_without_a_letter_has_no_proof(db):
    with pytest.raises(Refusal, match="entsteht kein Brief"):
        proofs.of_action(lambda: None)


def test_a_large_mailing_shows_its_first_letters_and_uses_up_no_number(utility):
    contracts = [make_contract(f"V-{index}", instalment=100) for index in range(1, 23)]

    def raise_all():
        for contract in contracts:
            change_plan(contract, amount=Decimal(120), on=day("2025-03-01"))

    with leaving_nothing():
        pages = pages_of(proofs.of_action(raise_all))
    assert len(pages) == 20
    assert "nur die ersten 20 Briefe" in pages[0]
    raise_all()
    assert Document.objects.order_by("pk").first().reference == "A-2025-000001"
