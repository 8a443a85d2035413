"""Writes an invoice as UN/CEFACT Cross Industry Invoice. The schema fixes the order of the elements."""

import base64
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any

from lxml import etree

from billing.documents.kinds import Content
from billing.documents.letters import Party
from billing.documents.pdf import legible
from billing.invoices.einvoice.invoice import Factors, Invoice, Preceding
from core.identifiers import KOSOVO
from core.money import rounded, trimmed
from core.periods import Period
from tariffs.engine.lines import Line, VatSum

NAMESPACES = {
    prefix: f"urn:un:unece:uncefact:data:standard:{name}:100"
    for prefix, name in (
        ("rsm", "CrossIndustryInvoice"),
        ("ram", "ReusableAggregateBusinessInformationEntity"),
        ("qdt", "QualifiedDataType"),
        ("udt", "UnqualifiedDataType"),
    )
}
_EN_16931 = "urn:cen.eu:en16931:2017"
_XRECHNUNG = f"{_EN_16931}#compliant#urn:xeinkauf.de:kosit:xrechnung_3.0"
_PROCESS = "urn:fdc:peppol.eu:2017:poacc:billing:01:1.0"
_ENCLOSURE = "916"
_NO_PAYMENT, _TRANSFER, _DEBIT = "1", "58", "59"

Node = Any
"""An element, or anything false for one that is left out."""


def writer[C: Content](read: Callable[[C], Invoice]) -> Callable[[C, bool], bytes]:
    """Makes the `xml` of a kind of document, from the function that reads its content as an invoice."""
    return lambda content, xrechnung: write(read(content), xrechnung=xrechnung)


def write(invoice: Invoice, *, xrechnung: bool = False) -> bytes:
    root = etree.Element(_name("rsm:CrossIndustryInvoice"), nsmap=NAMESPACES)
    context = _group(
        "rsm:ExchangedDocumentContext",
        xrechnung and _group("BusinessProcessSpecifiedDocumentContextParameter", _text("ID", _PROCESS)),
        _group("GuidelineSpecifiedDocumentContextParameter", _text("ID", _XRECHNUNG if xrechnung else _EN_16931)),
    )
    transaction = _group(
        "rsm:SupplyChainTradeTransaction",
        *(_line(invoice, position, line) for position, line in enumerate(invoice.calculation.lines, 1)),
        _agreement(invoice),
        _group(
            "ApplicableHeaderTradeDelivery",
            _group("ShipToTradeParty", _text("Name", f"Lieferstelle {invoice.head.supply_point}")),
            _group("ActualDeliverySupplyChainEvent", _day("OccurrenceDateTime", invoice.period.last_day)),
        ),
        _settlement(invoice, xrechnung),
    )
    root.extend([context, _document(invoice), transaction])
    return bytes(etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True))


def _document(invoice: Invoice) -> Node:
    sender = invoice.head.sender
    notes = (invoice.title, "Muster mit erfundenen Daten" if sender.is_sample else "", *invoice.notes)
    legal = _text("Content", sender.legal_line)
    return _group(
        "rsm:ExchangedDocument",
        _text("ID", invoice.number),
        _text("TypeCode", invoice.type_code),
        _day("IssueDateTime", invoice.head.dated),
        *(_group("IncludedNote", _text("Content", note)) for note in notes),
        legal is not None and _group("IncludedNote", legal, _text("SubjectCode", "REG")),
    )


def _line(invoice: Invoice, position: int, line: Line) -> Node:
    factors, category = Factors.of(line), invoice.category(line.vat_rate)
    # A line that settles earlier days of the billing year may not state them as its period (PEPPOL-EN16931-R110).
    inside = invoice.period.start <= line.period.start and line.period.last_day <= invoice.period.last_day
    words = ("" if inside else str(line.period), line.working, line.tier, line.origin)
    return _group(
        "IncludedSupplyChainTradeLineItem",
        _group("AssociatedDocumentLineDocument", _text("LineID", str(position))),
        _group("SpecifiedTradeProduct", _text("Name", line.name), _text("Description", "; ".join(filter(None, words)))),
        _group(
            "SpecifiedLineTradeAgreement",
            _group(
                "NetPriceProductTradePrice",
                _text("ChargeAmount", f"{factors.price:f}"),
                _text("BasisQuantity", str(factors.base), unitCode=factors.unit),
            ),
        ),
        _group("SpecifiedLineTradeDelivery", _number("BilledQuantity", factors.quantity, unitCode=factors.unit)),
        _group(
            "SpecifiedLineTradeSettlement",
            _group(
                "ApplicableTradeTax",
                _text("TypeCode", "VAT"),
                _text("CategoryCode", category),
                category != "O" and _number("RateApplicablePercent", line.vat_rate),
            ),
            inside and _period(line.period),
            _group("SpecifiedTradeSettlementLineMonetarySummation", _money("LineTotalAmount", line.net)),
        ),
    )


def _agreement(invoice: Invoice) -> Node:
    head, enclosure = invoice.head, invoice.enclosure
    seller, buyer = head.sender, head.recipient
    # An invoice that is not taxable may carry no VAT identifiers (BR-O-02).
    taxed = any(part.rate for part in invoice.calculation.vat)
    seller_vat_id = seller.vat_id if taxed else ""
    return _group(
        "ApplicableHeaderTradeAgreement",
        _text("BuyerReference", buyer.leitweg_id or buyer.buyer_reference or buyer.number),
        _group(
            "SellerTradeParty",
            not seller_vat_id and _text("ID", seller.tax_number or seller.vat_id),  # BR-CO-26 wants some identifier.
            _text("Name", seller.name),
            _group(
                "DefinedTradeContact",
                _text("DepartmentName", "Abrechnung"),
                _group("TelephoneUniversalCommunication", _text("CompleteNumber", seller.phone)),
                _group("EmailURIUniversalCommunication", _text("URIID", seller.email)),
            ),
            _address(seller),
            _endpoint(seller.email, "EM"),
            _tax_id(seller_vat_id, "VA"),
            _tax_id(seller.tax_number, "FC"),
        ),
        _group(
            "BuyerTradeParty",
            _text("ID", buyer.number),
            _text("Name", buyer.name),
            _address(buyer),
            _endpoint(buyer.leitweg_id, "0204") if buyer.leitweg_id else _endpoint(buyer.email, "EM"),
            taxed and _tax_id(buyer.vat_id, "VA"),
        ),
        buyer.leitweg_id and _group("BuyerOrderReferencedDocument", _text("IssuerAssignedID", buyer.buyer_reference)),
        _group("ContractReferencedDocument", _text("IssuerAssignedID", head.contract)),
        enclosure
        and _group(
            "AdditionalReferencedDocument",
            _text("IssuerAssignedID", enclosure.filename),
            _text("TypeCode", _ENCLOSURE),
            _text("Name", enclosure.title),
            _text(
                "AttachmentBinaryObject",
                base64.b64encode(enclosure.csv).decode(),
                mimeCode="text/csv",
                filename=enclosure.filename,
            ),
        ),
    )


def _address(party: Party) -> Node:
    return _group(
        "PostalTradeAddress",
        _text("PostcodeCode", party.postcode),
        _text("LineOne", f"{party.street} {party.house_number}"),
        _text("CityName", party.town),
        _text("CountryID", "1A" if party.country == KOSOVO else party.country),
    )


def _endpoint(address: str, scheme: str) -> Node:
    return _group("URIUniversalCommunication", _text("URIID", address, schemeID=scheme))


def _tax_id(number: str, scheme: str) -> Node:
    return _group("SpecifiedTaxRegistration", _text("ID", number, schemeID=scheme))


def _settlement(invoice: Invoice, xrechnung: bool) -> Node:
    head, calculation = invoice.head, invoice.calculation
    # Without a creditor identifier a debit cannot be stated (BR-DE-30); the terms still announce it.
    debit = head.debit if invoice.due_on and head.sender.creditor_id else None
    transfer = invoice.due_on and not head.debit
    return _group(
        "ApplicableHeaderTradeSettlement",
        debit and _text("CreditorReferenceID", head.sender.creditor_id),
        _text("PaymentReference", f"{invoice.number} Vertrag {head.contract}"),
        _text("InvoiceCurrencyCode", "EUR"),
        _group(
            "SpecifiedTradeSettlementPaymentMeans",
            _text("TypeCode", _DEBIT if debit else _TRANSFER if transfer else _NO_PAYMENT),
            # The PDF masks the customer's IBAN, so only XRechnung, which demands it (BR-DE-31), spells it out.
            debit and xrechnung and _group("PayerPartyDebtorFinancialAccount", _text("IBANID", debit.iban)),
            transfer and _group("PayeePartyCreditorFinancialAccount", _text("IBANID", head.sender.iban)),
            transfer and _group("PayeeSpecifiedCreditorFinancialInstitution", _text("BICID", head.sender.bic)),
        ),
        *(_vat(part, invoice.category(part.rate)) for part in calculation.vat),
        _period(invoice.period),
        _group(
            "SpecifiedTradePaymentTerms",
            _text("Description", invoice.terms),
            invoice.due_on and _day("DueDateDateTime", invoice.due_on),
            debit and _text("DirectDebitMandateID", debit.reference),
        ),
        _group(
            "SpecifiedTradeSettlementHeaderMonetarySummation",
            _money("LineTotalAmount", calculation.net),
            _money("TaxBasisTotalAmount", calculation.net),
            _money("TaxTotalAmount", calculation.vat_total, currencyID="EUR"),
            calculation.rounding and _money("RoundingAmount", calculation.rounding),
            _money("GrandTotalAmount", calculation.net + calculation.vat_total),
            invoice.prepaid and _money("TotalPrepaidAmount", invoice.prepaid),
            _money("DuePayableAmount", invoice.payable),
        ),
        # XRechnung is checked against the schema D16B, which takes only one. A note names them all.
        *map(_preceding, invoice.preceding[-1:] if xrechnung else invoice.preceding),
    )


def _preceding(earlier: Preceding) -> Node:
    return _group(
        "InvoiceReferencedDocument",
        _text("IssuerAssignedID", earlier.number),
        _day("FormattedIssueDateTime", earlier.issued_on, "qdt"),
    )


def _vat(part: VatSum, category: str) -> Node:
    return _group(
        "ApplicableTradeTax",
        _money("CalculatedAmount", part.vat),
        _text("TypeCode", "VAT"),
        category != "S" and _text("ExemptionReason", "Nicht steuerbar"),
        _money("BasisAmount", part.net),
        _text("CategoryCode", category),
        category == "O" and _text("ExemptionReasonCode", "VATEX-EU-O"),
        _number("RateApplicablePercent", part.rate),
    )


def _period(period: Period) -> Node:
    return _group("BillingSpecifiedPeriod", _day("StartDateTime", period.start), _day("EndDateTime", period.last_day))


def _day(tag: str, day: date, prefix: str = "udt") -> Node:
    return _group(tag, _text(f"{prefix}:DateTimeString", f"{day:%Y%m%d}", format="102"))


def _money(tag: str, amount: Decimal, **attributes: str) -> Node:
    return _text(tag, f"{rounded(amount):f}", **attributes)


def _number(tag: str, value: Decimal, **attributes: str) -> Node:
    return _text(tag, f"{trimmed(value):f}", **attributes)


def _text(tag: str, text: str, **attributes: str) -> Node:
    """No element may be empty (PEPPOL-EN16931-R008)."""
    if not (text := legible(text).strip()):
        return None
    element = etree.Element(_name(tag), attributes)
    element.text = text
    return element


def _group(tag: str, *children: Node) -> Node:
    element = etree.Element(_name(tag))
    element.extend(child for child in children if etree.iselement(child))
    return element if len(element) else None


def _name(tag: str) -> str:
    prefix, _, name = tag.rpartition(":")
    return f"{{{NAMESPACES[prefix or 'ram']}}}{name}"
