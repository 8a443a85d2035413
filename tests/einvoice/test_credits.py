"""Figures are those of tests/credits/helpers.py."""

from decimal import Decimal as D

import pytest

from billing.documents.archive import xml_of
from billing.invoices.models import CreditNote
from tests.billing.helpers import IBAN, bill, refund
from tests.credits.helpers import bill_of_two_rates, cancel_note, credit_run, grant, paid_bill
from tests.einvoice.helpers import authority
from tests.einvoice.rules import Xml
from tests.einvoice.test_xml import MEANS, valid
from tests.factories import make_contract, read_meter

pytestmark = pytest.mark.usefixtures("utility")
NAMED = "InvoiceReferencedDocument/IssuerAssignedID"


def test_a_credit_note_is_positive_and_names_its_bill():
    xml = valid(grant(bill_of_two_rates(customer=authority(), iban=IBAN), percent=D(5)))
    assert (xml["ExchangedDocument/TypeCode"], xml[NAMED], xml[MEANS]) == ("381", "R-2025-000001", "1")
    assert xml.vat == [("S", "7", "33.42", "2.34"), ("S", "19", "51.28", "9.74")]
    assert xml.totals["DuePayable"] == "96.78"
    assert "gutschrift" not in xml.notes.lower()


def test_an_amount_with_a_rounding_cent():
    totals = valid(grant(paid_bill(customer=authority()), 103)).totals
    assert (totals["GrandTotal"], totals["Rounding"], totals["DuePayable"]) == ("102.99", "0.01", "103.00")


def test_several_bills_are_all_named():
    contract = make_contract(customer=authority())
    read_meter(contract, "2025-06-30", 10_000)
    read_meter(contract, "2025-12-31", 18_000)
    numbers = [bill(contract, "2025-06-30", "2025-07-10").number, bill(contract).number]
    credit_run()
    note = CreditNote.objects.get()
    xrechnung = valid(note)
    assert Xml(xml_of(note.document)).texts(NAMED) == numbers
    assert xrechnung[NAMED] == numbers[1]
    assert all(number in xrechnung.notes for number in numbers)


@pytest.mark.parametrize(("iban", "paid_out", "due"), [(None, 0, "0.00"), (None, 119, "119.00"), (IBAN, 119, "119.00")])
def test_a_cancellation_charges_the_note_again(iban, paid_out, due):
    note = grant(paid_bill(customer=authority(), end="2025-12-31", iban=iban), 119)
    if paid_out:
        refund(note.contract, paid_out, "2026-01-26")
    xml = valid(cancel_note(note, "2026-01-27"))
    assert (xml["ExchangedDocument/TypeCode"], xml[NAMED]) == ("384", note.number)
    assert (xml.totals["GrandTotal"], xml.totals["DuePayable"]) == ("119.00", due)
