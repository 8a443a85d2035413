"""Figures are those of the standard case in tests/billing/helpers.py, unless a test works out its own."""

import base64
from dataclasses import replace
from decimal import Decimal as D

import pytest

from billing.customers.models import Contract, Utility
from billing.documents.archive import xml_of
from billing.invoices.bills import corrections
from billing.invoices.bills.outages import record_outage
from billing.invoices.bills.snapshot import Deducted
from billing.invoices.einvoice import cii, reading
from billing.invoices.oneoffs.charges import ONE_OFF
from core.periods import Period
from tariffs.engine.lines import Calculation, Line, Share
from tariffs.engine.units import UNITS
from tests.billing.helpers import IBAN, bill, pay, standard
from tests.einvoice.helpers import LEITWEG_ID, authority, charge
from tests.einvoice.rules import CEN, XRECHNUNG, Xml, checked, faults
from tests.factories import day, make_contract, read_meter

pytestmark = pytest.mark.usefixtures("utility")
MEANS = "SpecifiedTradeSettlementPaymentMeans/TypeCode"


def valid(invoice):
    return checked(xml_of(invoice.document), xml_of(invoice.document, xrechnung=True))


def with_instalments(paid=1920, **fields):
    contract = standard(customer=authority(), instalment=160, **fields)
    pay(contract, paid, "2025-12-15")
    return bill(contract)


def test_instalments_are_deducted_with_their_vat(utility):
    issued = with_instalments()
    xml = valid(issued)
    assert xml.totals == {
        "LineTotal": "1857.45", "TaxBasisTotal": "1857.45", "TaxTotal": "352.92", "GrandTotal": "2210.37",
        "TotalPrepaid": "1920.00", "DuePayable": "290.37",
    }  # fmt: skip
    assert issued.entry.amount == D("2210.37")
    assert xml.lines == [("15", "KWT", "25.67", "1", "385.05"), ("18000", "KWH", "0.0818", "1", "1472.40")]
    # Each instalment of 160 holds 25.55.
    assert "19 % Umsatzsteuer: 1.613,40 € netto, 306,60 € Umsatzsteuer, 1.920,00 € brutto" in xml.notes
    assert base64.b64decode(xml["AttachmentBinaryObject"]).decode().splitlines()[1:] == [
        "Leistung;19;1857,45;352,92;2210,37",
        "Erhaltene Abschläge;19;-1613,40;-306,60;-1920,00",
        "Rest;;244,05;46,32;290,37",
    ]
    assert (xml[MEANS], xml["IBANID"], xml["DueDateDateTime/DateTimeString"]) == ("58", utility.iban, "20260209")
    assert xml["BuyerReference"] == xml["BuyerTradeParty/URIUniversalCommunication/URIID"] == LEITWEG_ID


def test_a_debit_names_its_mandate_and_only_xrechnung_the_iban(utility):
    issued = with_instalments(iban=IBAN)
    xml = valid(issued)
    assert (xml[MEANS], xml["DirectDebitMandateID"], xml["IBANID"]) == ("59", "M-1", IBAN)
    assert xml["CreditorReferenceID"] == utility.creditor_id
    assert IBAN.encode() not in xml_of(issued.document)


def test_a_credit_is_a_negative_amount_due_and_is_not_debited():
    xml = valid(with_instalments(3000, iban=IBAN))
    # January's instalment takes 160 of the 3,000.
    assert (xml.totals["TotalPrepaid"], xml.totals["DuePayable"]) == ("2840.00", "-629.63")
    assert (xml[MEANS], xml.texts("DueDateDateTime"), xml["ExchangedDocument/TypeCode"]) == ("1", [], "380")
    assert "920,00 € auf dem Vertragskonto" in xml.notes
    assert "445,63\u00a0€ zahlen wir Ihnen aus" in xml["SpecifiedTradePaymentTerms/Description"]  # less 184


def test_a_debit_under_way_is_not_demanded_again():
    snapshot = with_instalments(1760).snapshot
    last = Deducted(due_on=day("2025-12-15"), amount=D(160), received=D(0), under_way=D(160))
    changes = {"instalments": (*snapshot.settlement.instalments[:-1], last), "to_pay": D("290.37")}
    invoice = reading.of_bill(
        snapshot.model_copy(update={"settlement": snapshot.settlement.model_copy(update=changes)})
    )
    xml = checked(cii.write(invoice), cii.write(invoice, xrechnung=True))
    assert (xml.totals["TotalPrepaid"], xml.totals["DuePayable"]) == ("1920.00", "290.37")
    assert "1.760,00 € brutto" in xml.notes and "160,00 €, deren Lastschrift" in xml.notes


def test_a_cancellation_mirrors_its_invoice():
    issued = with_instalments()
    (storno,) = corrections.cancel_bill(issued, reason="Zählerstand falsch", on=day("2026-02-02"))
    xml = valid(storno)
    assert xml.totals == {name: f"-{amount}" for name, amount in Xml(xml_of(issued.document)).totals.items()}
    assert xml.lines[1] == ("-18000", "KWH", "0.0818", "1", "-1472.40")
    assert xml["ExchangedDocument/TypeCode"] == "384" and "Zählerstand falsch" in xml.notes
    assert xml["InvoiceReferencedDocument/IssuerAssignedID"] == "R-2026-000001"
    assert xml["FormattedIssueDateTime/DateTimeString"] == "20260120"


def test_an_abatement_is_a_line_with_a_negative_quantity_also_when_credited_late():
    contract = make_contract(customer=authority(), billing_months=3)
    read_meter(contract, "2025-12-31", 18_000)
    bill(contract, "2025-03-31")
    days = {"first_day": day("2025-03-22"), "last_day": day("2025-04-05")}
    record_outage(Contract.objects.all(), **days, reason="Rohrbruch", on=day("2026-01-20"))
    issued = bill(contract, "2025-06-30")
    xml = valid(issued)
    # 385.05 × 10/365 and × 5/365
    assert [(quantity, net) for quantity, *_, net in xml.lines[-2:]] == [("-15", "-10.55"), ("-15", "-5.27")]
    late, own = map(Xml, xml.nodes("IncludedSupplyChainTradeLineItem")[-2:])
    assert "22.03.2025 – 31.03.2025" in late["Description"] and not late.nodes("BillingSpecifiedPeriod")
    assert "Rohrbruch" in own["Description"] and own["EndDateTime/DateTimeString"] == "20250405"
    assert D(xml.totals["DuePayable"]) == issued.entry.amount


def test_two_vat_rates():
    contract = make_contract(start="2024-01-01", customer=authority(), instalment=100)
    read_meter(contract, "2024-03-31", 8000)
    read_meter(contract, "2024-12-31", 18_000)
    pay(contract, 300, "2024-03-15")
    pay(contract, 900, "2024-12-15")
    issued = bill(contract, "2024-12-31", "2025-01-20")
    xml = valid(issued)
    # 385.05 × 91/366 = 95.74 and 8,000 × 0.0818; 385.05 × 275/366 = 289.31 and 10,000 × 0.0818
    assert xml.vat == [("S", "7", "750.14", "52.51"), ("S", "19", "1107.31", "210.39")]
    assert issued.entry.gross_by_rate == {"7": "802.65", "19": "1317.70"}
    assert "7 % Umsatzsteuer: 280,38 € netto, 19,62 €" in xml.notes  # 3 × 6.54
    assert "19 % Umsatzsteuer: 756,27 € netto, 143,73 €" in xml.notes  # 9 × 15.97


@pytest.mark.parametrize(
    ("sheet", "tariff", "year"),
    [("wuerzburg", "standard", 2025), ("weinstadt", "tg2", 2024), ("quierschied", "standard", 2019),
     ("schongau", "standard", 2024), ("neuhaus", "grundpreis", 2022)],
)  # fmt: skip
def test_every_sheet_agrees_with_the_ledger(sheet, tariff, year):
    end = f"{year}-06-20"
    contract = standard(sheet=sheet, tariff=tariff, kwh=917, start=f"{year}-04-11", end=end, customer=authority())
    issued = bill(contract, end, f"{year}-06-28")
    xml = valid(issued)
    assert D(xml.totals["DuePayable"]) == issued.entry.amount > 0
    assert {rate: str(D(net) + D(vat)) for _, rate, net, vat in xml.vat} == issued.entry.gross_by_rate


def test_vat_is_computed_on_the_sum_of_twelve_lines():
    invoice = charge(make_contract(customer=authority()), *[{"name": "Dichtung", "price": "4.47"}] * 12)
    assert valid(invoice).vat == [("S", "19", "53.64", "10.19")]
    assert invoice.entry.amount == D("63.83")


def test_gross_priced_fees_keep_their_sum_also_when_cancelled():
    invoice = charge(make_contract(customer=authority()), {"code": "sperrung"}, {"code": "wegegeld"})
    storno = corrections.cancel_one_off(invoice, reason="Irrtum", on=day("2025-06-03"))
    # 70 and 33 gross are 58.82 + 27.73 net, which carry 16.44.
    names = ("GrandTotal", "Rounding", "DuePayable")
    assert [valid(invoice).totals[name] for name in names] == ["102.99", "0.01", "103.00"]
    assert [valid(storno).totals[name] for name in names] == ["-102.99", "-0.01", "-103.00"]


def test_work_on_a_private_property_tells_to_keep_the_invoice():
    invoice = charge(make_contract(), {"name": "Hausanschluss", "price": "1300", "vat": "heat"})
    assert "zwei Jahre aufbewahren" in valid(invoice).notes


UNTAXED = {"name": "Schadenersatz", "price": "40", "vat": "none"}


def test_an_untaxed_item_next_to_a_taxed_one():
    contract = make_contract(customer=authority(vat_id="DE987654321"))
    xml = valid(charge(contract, UNTAXED, {"name": "Ventil", "price": "100"}))
    assert xml.vat == [("E", "0", "40.00", "0.00"), ("S", "19", "100.00", "19.00")]
    assert xml["BuyerTradeParty/SpecifiedTaxRegistration/ID"] == "DE987654321"


@pytest.mark.parametrize(("tax_number", "vat_id"), [("", "DE123456789"), ("119/123/45678", "")])
def test_either_tax_identifier_serves_taxed_and_untaxed_invoices(tax_number, vat_id):
    Utility.objects.update(tax_number=tax_number, vat_id=vat_id)
    contract = make_contract(customer=authority(vat_id="DE987654321"))
    taxed = valid(charge(contract, {"name": "Ventil", "price": "100"}))
    assert taxed["SellerTradeParty/SpecifiedTaxRegistration/ID"] == tax_number + vat_id
    assert valid(charge(contract, UNTAXED)).vat == [("O", "0", "40.00", "0.00")]


@pytest.mark.parametrize(("country", "code"), [("AT", "AT"), ("XK", "1A")])
def test_a_foreign_address_and_awkward_text(country, code):
    customer = authority(
        name="Müller & <Söhne>\x0bŁódź", country=country, postcode="1010", house_number="", buyer_reference="B-17"
    )
    xml = valid(charge(make_contract(customer=customer), {"name": "Ventil\x1f]]>", "price": "100"}))
    assert (xml["BuyerTradeParty/Name"], xml["SpecifiedTradeProduct/Name"]) == ("Müller & <Söhne> Łódź", "Ventil ]]>")
    assert xml["BuyerTradeParty/PostalTradeAddress/CountryID"] == code
    assert xml["BuyerOrderReferencedDocument/IssuerAssignedID"] == "B-17"


def priced(*rows):
    """An invoice with lines of (quantity, price, unit, share). They lie before its period, as repriced days do."""
    invoice = reading.of_one_off(ONE_OFF.read(charge(make_contract(customer=authority()), UNTAXED).document.content))
    period = Period.of(day("2025-01-01"), day("2025-03-31"))
    lines = [Line("x", "Posten", "x", period, D(q), D(p), unit, D(19), share) for q, p, unit, share in rows]
    invoice = replace(invoice, calculation=Calculation.of([replace(line, net=line.amount) for line in lines]))
    return checked(cii.write(invoice), cii.write(invoice, xrechnung=True))


def test_lines_multiply_out_without_negative_prices():
    third = Share(0, ((1, 3),), "")
    assert priced(
        ("15", "25.67", "€/kW/Jahr", Share(0, ((91, 366),), "Tage")),
        ("3", "0.025", "€/kW/Jahr", third),  # exactly 0.025, which 0.008333 would miss
        ("1", "58", "€/h", Share(0, ((20, 60),), "")),
        ("200.10", "-5", "%", None),
        ("1", "-12.34", "€", None),
        ("-2", "-3.50", "€", None),
    ).lines == [
        ("15", "KWT", "6.382432", "1", "95.74"),
        ("3", "KWT", "0.008334", "1", "0.03"),
        ("20", "MIN", "58", "60", "19.33"),
        ("-5", "P1", "200.10", "100", "-10.01"),
        ("-1", "C62", "12.34", "1", "-12.34"),
        ("2", "C62", "3.50", "1", "7.00"),
    ]


def test_every_unit_has_a_valid_code():
    share = Share(2, ((17, 31),), "Monate", 12)
    rows = [("987654.321", "7.12345", name, share if unit.time else None) for name, unit in UNITS.items()]
    assert len(priced(*rows).lines) == len(UNITS)


@pytest.mark.parametrize(
    ("right", "wrong", "rule"),
    [
        (">290.37<", ">290.38<", "BR-CO-16"),
        (">385.05<", ">385.06<", "BR-CO-10"),
        (">25.67<", ">-25.67<", "BR-27"),
        (f"<ram:BuyerReference>{LEITWEG_ID}</ram:BuyerReference>", "", "BR-DE-15"),
        ("ram:InvoiceCurrencyCode", "ram:Currency", "XSD"),
    ],
)
def test_a_broken_invoice_is_rejected(right, wrong, rule):
    xml = xml_of(with_instalments().document, xrechnung=True).replace(right.encode(), wrong.encode())
    assert rule in [fault.split(":")[0] for fault in faults(xml, CEN, XRECHNUNG)]
