"""Schongau: 160 kW cost 150 × 24 + 10 × 16 = 3,760; DN 25 costs 850 and 100 a metre."""

from decimal import Decimal

import pytest

from billing.contracts import moves
from billing.invoices.bills import corrections
from billing.invoices.oneoffs import charges, offers
from billing.ledger.models import Entry
from core.errors import Refusal
from tariffs.engine.fees import FeeItem
from tariffs.models import SheetVersion
from tests.contracts.helpers import said, text
from tests.factories import day, make_contract

MAY, JULY = day("2025-05-05"), day("2025-07-07")


@pytest.fixture
def contract(utility):
    return make_contract(sheet="schongau", start="2025-10-01")


def connection(metres):
    return [FeeItem(code="baukostenzuschuss", kw=160), FeeItem(code="hausanschluss", dn=25, metres=metres)]


def test_an_offer_posts_nothing_and_is_invoiced_once_with_the_actual_figures(contract):
    offer = offers.make(contract, connection(12), valid_until=day("2025-06-30"), on=MAY)
    assert (offer.gross, Entry.objects.count()) == (Decimal("6913.90"), 0)
    assert "gültig bis zum 30.06.2025" in text(offer.document)
    assert "noch nicht berechnet" in said(moves.connection_warnings(contract.supply_point, MAY))
    made = charges.invoice(contract, connection(14), performed_on=JULY, on=JULY, offer=offer)
    assert made.gross == Decimal("7151.90")
    for part in ("Zwischensumme Baukostenzuschuss 3.760,00 €", "Grundstücksgrenze 2.250,00 €", offer.number):
        assert part in text(made.document)
    with pytest.raises(Refusal, match=f"schon mit der Rechnung {made}"):
        charges.invoice(contract, connection(14), performed_on=JULY, on=JULY, offer=offer)
    corrections.cancel_one_off(made, reason="Falsch gemessen", on=JULY)
    assert charges.invoice(contract, connection(13), performed_on=JULY, on=JULY, offer=offer).net == 5910


@pytest.mark.parametrize(("offered", "net"), [(True, 8), (False, 9)])
def test_an_offer_keeps_its_prices(contract, offered, net):
    water = [FeeItem(code="heizwasser", m3=10)]
    offer = offers.make(contract, water, valid_until=JULY, on=MAY)
    old = contract.sheet.versions.get()
    fees = [fee | {"price": "0.90"} if fee["code"] == "heizwasser" else fee for fee in old.content["fees"]]
    content = old.content | {"fees": fees}
    SheetVersion.objects.create(sheet=contract.sheet, valid_from=day("2025-06-01"), content=content, published=True)
    assert charges.invoice(contract, water, performed_on=JULY, on=JULY, offer=offer, offered_prices=offered).net == net


@pytest.mark.parametrize(
    ("item", "business", "noted"),
    [
        (FeeItem(code="hausanschluss", dn=25), False, True),
        (FeeItem(name="Kernbohrung", price=90, vat="heat"), False, True),
        (FeeItem(code="hausanschluss", dn=25), True, False),
        (FeeItem(code="heizwasser", m3=5), False, False),
    ],
)
def test_consumers_are_told_to_keep_invoices_for_property_work(contract, item, business, noted):
    contract.customer.is_business, contract.customer.is_consumer = business, not business
    contract.customer.save()
    made = charges.invoice(contract, [item], performed_on=MAY, on=MAY)
    assert ("zwei Jahre aufbewahren" in text(made.document)) == noted


def test_each_fee_asks_for_its_own_figures(contract):
    both = (contract, make_contract("V-2"))
    assert {choice.fee.code: choice.figures for one in both for choice in charges.choices(one, MAY)} == {
        "baukostenzuschuss": ("kw", "previous_kw"),
        "hausanschluss": ("dn", "metres", "hours"),
        "heizwasser": ("m3",),
        "arbeitsstunde": ("hours", "start", "end", "customer_caused", "quantity"),
        "sperrung": ("quantity",),
        "wiederaufnahme": ("price", "quantity"),
        "zaehleroeffnung": ("start", "new_customer", "quantity"),
        "wegegeld": ("quantity",),
    }
