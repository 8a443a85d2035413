"""Offers of one-off items, and what is still to be invoiced or paid for a supply point's connection."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import QuerySet

from billing import ledger
from billing.customers.models import Contract, SupplyPoint, Utility
from billing.documents import writing
from billing.documents.kinds import DocumentKind
from billing.documents.letters import Head
from billing.invoices.models import Offer, OneOffInvoice
from billing.invoices.oneoffs import charges
from core import german
from core.errors import Refusal
from tariffs.engine.fees import FeeItem


class OfferLetter(charges.Charges):
    valid_until: date


OFFER = DocumentKind(
    key="offer",
    name="Angebot",
    series="AN",
    content=OfferLetter,
    context=lambda letter: {"offer": letter},
    sets_term=False,
)


@transaction.atomic
def make(contract: Contract, items: Sequence[FeeItem], *, valid_until: date, on: date) -> Offer:
    """At the prices of its own day."""
    if valid_until < on:
        raise Refusal(f"Der {german.day(valid_until)} ist schon vorbei. Ein Angebot gilt mindestens bis heute.")
    calculation = charges.price(contract, items, on)
    if calculation.gross <= 0:
        raise Refusal("Diese Posten kosten nichts; ein Angebot ist nicht nötig.")
    ledger.lock([contract.pk])
    (number,), subject = OFFER.take_numbers(on, 1), charges.subject_of(calculation)
    letter = OfferLetter(
        number=number, head=Head.of(Utility.get(), contract, on), items=tuple(items), calculation=calculation,
        property_work=charges.is_property_work(contract, items, on), valid_until=valid_until,
    )  # fmt: skip
    document = writing.new_document(OFFER, on, contract, f"Angebot: {subject}", letter, number=number)
    writing.store([document])
    return Offer.objects.create(
        number=number, contract=contract, subject=subject, property_work=letter.property_work, issued_on=on,
        valid_until=valid_until, gross=calculation.gross, document=document,
    )  # fmt: skip


def letter_of(offer: Offer) -> OfferLetter:
    return OFFER.read(offer.document.content)


def uninvoiced_property_work(point: SupplyPoint) -> QuerySet[Offer]:
    """The latest such offer, unless an invoice has followed it: an earlier one is superseded."""
    invoiced = OneOffInvoice.objects.filter(contract__supply_point=point, property_work=True, live=True).first()
    offers = Offer.objects.filter(contract__supply_point=point, property_work=True)
    return offers.filter(issued_on__gt=invoiced.issued_on if invoiced else date.min)[:1]


def unpaid_property_work(point: SupplyPoint, on: date) -> list[tuple[OneOffInvoice, Decimal]]:
    invoices = list(OneOffInvoice.objects.filter(contract__supply_point=point, property_work=True, live=True))
    accounts = ledger.read({invoice.contract_id for invoice in invoices}, on) if invoices else {}
    amounts = ((invoice, accounts[invoice.contract_id].open_of(invoice.entry_id)) for invoice in invoices)
    return [pair for pair in amounts if pair[1]]
