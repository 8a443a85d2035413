import hashlib
from decimal import Decimal as D
from io import BytesIO

import pytest
import segno.helpers
from pypdf import PdfReader

from billing.customers.models import ContractTerms, Customer, SupplyPoint, Utility
from billing.documents.archive import ensure_file, html_of
from billing.documents.models import Document
from billing.invoices.models import Bill
from billing.invoices.plans import change_plan
from billing.metering.models import Meter, Reading
from tariffs.models import VatRate
from tests.billing.helpers import IBAN, bill, pay, standard
from tests.factories import day

pytestmark = pytest.mark.usefixtures("utility")


def stored_bytes(document):
    with ensure_file(document).file.open("rb") as file:
        return file.read()


def missing(page, *texts):
    printed = "".join(page.split())
    return [text for text in texts if "".join(text.split()) not in printed]


def test_the_pdf_answers_on_page_one_in_its_own_font():
    contract = standard(instalment=160)
    pay(contract, 1920, "2025-12-15")
    first, *rest = PdfReader(BytesIO(stored_bytes(bill(contract).document))).pages
    answers = ("Erika Beispiel", "R-2026-000001", "18.000 kWh", "2.210,37 €", "290,37 €", "09.02.2026", "184,00 €")
    assert missing(first.extract_text(), *answers) == []
    details = ("Z-V-1", "25,67", "8,18", "385,05 €", "1.472,40 €", "352,92 €", "306,60 €", "15.01.2027")
    assert missing("".join(page.extract_text() for page in rest), *details) == []
    fonts = [font["/DescendantFonts"][0]["/FontDescriptor"] for font in map(dict, fonts_of(first))]
    assert fonts and all("/FontFile2" in font and "Letter" in font["/FontName"] for font in fonts)


def fonts_of(page):
    return [font.get_object() for font in page["/Resources"]["/Font"].values()]


@pytest.mark.parametrize(("paid", "iban", "shown"), [(1920, None, True), (1920, IBAN, False), (3000, None, False)])
def test_a_girocode_only_where_something_is_to_be_transferred(utility, paid, iban, shown):
    contract = standard(iban=iban)
    pay(contract, paid, "2025-12-15")
    html = html_of(bill(contract).document)
    code = segno.helpers.make_epc_qr(
        utility.name, utility.iban, D("290.37"), text="R-2026-000001 Vertrag V-1", encoding="utf-8"
    )
    assert ('class="segno"' in html, code.svg_inline(omitsize=True, border=0) in html) == (shown, shown)


def test_a_bill_stays_as_issued_when_master_data_changes():
    issued = bill(standard())
    snapshot, html, data = issued.snapshot, html_of(issued.document), stored_bytes(issued.document)
    Utility.objects.update(name="Andere Werke", iban=IBAN)
    Customer.objects.update(name="Max Anders")
    SupplyPoint.objects.update(street="Neue Straße")
    ContractTerms.objects.update(kw=D(99))
    Meter.objects.update(factor=D(10))
    Reading.objects.update(value=D(1))
    VatRate.objects.update(rate=D(25))
    assert Bill.objects.get().snapshot == snapshot
    document = Document.objects.get()
    assert (html_of(document), stored_bytes(document)) == (html, data)
    assert document.sha256 == hashlib.sha256(data).hexdigest()


def test_of_two_renderings_the_first_is_kept():
    change_plan(standard(), amount=D(119), on=day("2025-03-03"))
    first, second = Document.objects.get(), Document.objects.get()
    data = stored_bytes(first)
    assert (stored_bytes(second), second.file.name) == (data, first.file.name)
    text = PdfReader(BytesIO(data)).pages[0].extract_text()
    assert missing(text, "15.04.2025", "119,00 €", "100,00 € netto", "19,00 € Umsatzsteuer") == []
