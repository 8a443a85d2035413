from decimal import ROUND_DOWN, Decimal, localcontext
from fractions import Fraction

import pytest

from core.money import places_of, product, rounded, total, trimmed, vat_in, vat_on


@pytest.mark.parametrize(
    ("value", "places", "half_up", "cut"),
    [
        (Decimal("3.745"), 2, "3.75", "3.74"),
        (Decimal("-3.745"), 2, "-3.75", "-3.74"),
        (Decimal("3.74499"), 2, "3.74", "3.74"),
        (Decimal("-0.004"), 2, "0.00", "0.00"),
        (Decimal("2.5"), 0, "3", "2"),
        (Fraction(2, 3), 5, "0.66667", "0.66666"),
        (7, 2, "7.00", "7.00"),
    ],
)
def test_rounding(value, places, half_up, cut):
    assert (str(rounded(value, places)), str(rounded(value, places, cut=True))) == (half_up, cut)


def test_rounding_ignores_the_decimal_context():
    with localcontext(prec=3, rounding=ROUND_DOWN):
        assert str(rounded(Decimal("123456.785"))) == "123456.79"


@pytest.mark.parametrize(
    ("value", "short", "places"), [("15.000", "15", 3), ("1E+3", "1000", 0), ("0.08580", "0.0858", 5), ("0.00", "0", 2)]
)
def test_written_digits(value, short, places):
    assert (str(trimmed(Decimal(value))), places_of(Decimal(value))) == (short, places)


@pytest.mark.parametrize(
    ("net", "rate", "vat"), [("53.64", 19, "10.19"), ("3.50", 7, "0.25"), ("-3.50", 7, "-0.25"), ("5.00", 0, "0.00")]
)
def test_vat_on_the_net_and_in_the_gross(net, rate, vat):
    assert str(vat_on(Decimal(net), Decimal(rate))) == vat
    assert str(vat_in(Decimal(net) + Decimal(vat), Decimal(rate))) == vat


def test_a_product_is_exact_and_keeps_its_sign():
    assert product(Decimal("0.1"), Fraction(2, 3), 9) == Fraction(3, 5)
    assert product(Decimal("-1.5"), over=Decimal("-0.45")) == Fraction(10, 3)
    assert product(Decimal("1E+30"), Decimal("1.000000000000000000000000000001")) == 10**30 + 1
    with pytest.raises(ZeroDivisionError):
        product(1, over=Decimal("0.00"))


def test_an_empty_total_has_cents():
    assert str(total([])) == "0.00"
