"""Whatever was drawn before it, a letter comes out as WeasyPrint alone would draw it."""

from io import BytesIO

import pytest
from pypdf import PdfReader

from billing.customers.models import Customer, Look, Utility
from billing.documents import pdf
from billing.documents.archive import html_of
from billing.documents.reuse import layout
from tests.billing.helpers import IBAN, bill, pay, standard

pytestmark = pytest.mark.usefixtures("utility")


def appearance(html):
    """Of each page: what is drawn where, the colours, and the characters. Not in which order."""
    pages = []
    for page in PdfReader(BytesIO(pdf.render(html))).pages:
        steps = page.get_contents().operations
        shapes = sorted(str(step) for step in steps if step[1] in (b"Tm", b"TJ", b"re", b"m", b"l", b"c"))
        colours = {str(step) for step in steps if step[1] in (b"rg", b"RG")}
        pages.append((shapes, colours, sorted("".join(page.extract_text().split()))))
    return pages


def unaided(html):
    """A document with styles of its own takes over nothing."""
    letter, annex = html.split("<!--annex-->")
    parts = (letter, letter.partition("<!--letter-->")[0] + annex)
    return [page for part in parts for page in appearance(part.replace("<!--letter-->", "") + "<style></style>")]


def test_letters_of_other_customers_and_looks_leave_no_trace(monkeypatch):
    first = standard()
    pay(first, 3000, "2025-12-15")
    letters = [html_of(bill(contract).document) for contract in (first, standard("V-2", kwh=98_765, iban=IBAN))]
    Utility.objects.update(name="Wärme Xanten eG")
    Look.objects.create(colour="#00457c")
    letters.append(html_of(bill(standard("V-3")).document))
    expected = [unaided(html) for html in letters]
    assert expected[0][0][1] != expected[2][0][1]
    assert [appearance(html) for html in (*letters, letters[0])] == [*expected, expected[0]]
    monkeypatch.setattr(layout, "_KEPT_STYLES", 0)
    assert appearance(letters[1]) == expected[1]


def test_a_footer_and_a_line_with_a_character_that_no_font_has():
    Utility.objects.update(legal_line="Amtsgericht \U000f0001 Würzburg")
    contract = standard()
    Customer.objects.update(name="Erika \U000f0001 Mustermann")
    html = html_of(bill(contract).document)
    assert html.count("\U000f0001") > 1
    assert [appearance(html) for _ in range(2)] == [unaided(html)] * 2
