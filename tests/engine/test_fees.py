from decimal import Decimal

import pytest
from pydantic import ValidationError

from core.errors import Refusal
from tariffs.engine.fees import FeeItem, price_fees
from tariffs.engine.vat import VatChange, VatTable
from tests.engine.helpers import SHEETS, VAT, day

RATES = VatTable((*VAT.changes, VatChange("standard", day("2007-01-01"), Decimal(19))))


def priced(sheet, *items, on="2025-05-05"):
    return price_fees(SHEETS[sheet], [FeeItem(**item) for item in items], day(on), RATES, "BY")


def labour(start, end, **more):
    return {"code": "arbeitsstunde", "start": start, "end": end, "customer_caused": True, **more}


@pytest.mark.parametrize(
    ("item", "net"),
    [
        ({"code": "baukostenzuschuss", "kw": 400}, 150 * 24 + 190 * 16 + 60 * 10),
        ({"code": "baukostenzuschuss", "kw": 350, "previous_kw": 140}, 10 * 24 + 190 * 16 + 10 * 10),
        ({"code": "hausanschluss", "dn": 20}, 1300),
        ({"code": "hausanschluss", "dn": 25, "metres": 4, "hours": 1}, 1300),
        ({"code": "hausanschluss", "dn": 50, "metres": 10, "hours": 2}, 1230 + 1800 + 98),
        ({"code": "arbeitsstunde", "quantity": 3}, 147),
        (labour("2025-05-09T18:00", "2025-05-10T08:00"), 14 * 49 + Decimal("24.50") * 13),
        (labour("2025-05-06T06:00", "2025-05-06T08:00", quantity=2), 4 * 49 + 49),
        (labour("2025-05-06T18:50", "2025-05-06T19:20"), Decimal("24.50") + Decimal("8.17")),
        (labour("2025-03-30T01:00", "2025-03-30T04:00"), 2 * 49 + 49),
        ({"name": "Ventil", "price": "12.50", "quantity": 2}, 25),
    ],
)
def test_schongau(item, net):
    assert priced("schongau", item).net == net


def test_a_connection_takes_the_heat_rate_and_labour_the_standard_one():
    result = priced("schongau", {"code": "baukostenzuschuss", "kw": 10}, {"code": "arbeitsstunde"}, on="2023-05-05")
    assert [(part.rate, part.vat) for part in result.vat] == [(7, Decimal("16.80")), (19, Decimal("9.31"))]


def test_final_prices_keep_their_sum():
    """58.82 + 27.73 = 86.55 net carries 16.44, one cent short of 103."""
    result = priced("wuerzburg", {"code": "sperrung"}, {"code": "wegegeld"})
    assert (result.net, result.rounding, result.gross) == (Decimal("86.55"), Decimal("0.01"), 103)


@pytest.mark.parametrize(
    ("start", "new", "gross"),
    [
        ("2025-05-05T16:29", True, 0),
        ("2025-05-05T16:30", True, 33),
        ("2025-05-05T08:00", True, 0),
        ("2025-05-29T10:00", True, 33),
        ("2025-05-05T20:00", False, 0),
    ],
)
def test_opening_a_meter_costs_a_new_customer_outside_office_hours(start, new, gross):
    assert priced("wuerzburg", {"code": "zaehleroeffnung", "start": start, "new_customer": new}).gross == gross


@pytest.mark.parametrize(
    ("sheet", "item", "named"),
    [
        ("wuerzburg", {"code": "wiederaufnahme"}, "wiederaufnahme"),
        ("wuerzburg", {"code": "zaehleroeffnung"}, "start"),
        ("schongau", {"code": "hausanschluss", "metres": 3}, "Nennweite"),
        ("schongau", {"code": "baukostenzuschuss"}, "Anschlussleistung"),
        ("schongau", {"code": "erschwernis"}, "kein Entgelt"),
    ],
)
def test_what_is_missing_is_named(sheet, item, named):
    with pytest.raises(Refusal, match=named):
        priced(sheet, item)


def test_a_reduction_is_no_increase():
    with pytest.raises(ValidationError, match="previous_kw"):
        FeeItem(code="baukostenzuschuss", kw=10, previous_kw=20)
