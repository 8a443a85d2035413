"""Exact arithmetic: the one rounding helper, and VAT."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

Exact = Decimal | Fraction | int

ZERO = Decimal("0.00")


def rounded(value: Exact, places: int = 2, *, cut: bool = False) -> Decimal:
    """Round half away from zero, or with `cut` drop the further digits. Never depends on a decimal context."""
    numerator, denominator = value.as_integer_ratio()
    whole, rest = divmod(abs(numerator) * 10**places, denominator)
    if not cut and 2 * rest >= denominator:
        whole += 1
    return Decimal(f"{-whole if numerator < 0 else whole}E-{places}")


def product(*factors: Exact, over: Exact = 1) -> Fraction:
    """Multiplies the factors and divides by `over`, exactly. It spares a fraction for each factor and each step."""
    denominator, numerator = over.as_integer_ratio()
    for factor in factors:
        above, below = factor.as_integer_ratio()
        numerator *= above
        denominator *= below
    return Fraction(numerator, denominator)


def trimmed(value: Decimal) -> Decimal:
    """The same number without trailing zeros: 15.000 is 15."""
    return Decimal(format(value.normalize(), "f")) + 0


def places_of(value: Decimal) -> int:
    """How many decimals the number is written with."""
    return max(0, -int(value.as_tuple().exponent))


def total(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, ZERO)


def vat_on(net: Decimal, rate: Decimal) -> Decimal:
    return rounded(product(net, rate, over=100))


@lru_cache(maxsize=4096)
def vat_in(gross: Decimal, rate: Decimal) -> Decimal:
    return rounded(Fraction(gross) * Fraction(rate) / (100 + Fraction(rate)))
