"""Holds the gross and other-unit prices that a paper sheet prints against the prices that are billed."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from core import german
from core.money import places_of, rounded
from tariffs.engine.rates import Fee, Priced, Rate
from tariffs.engine.units import UNITS, Unit


def misprints(entry: Priced, rate: Rate, vat_rate: Decimal) -> Iterator[str]:
    """Each wrong figure once: a gross price that follows from the net printed beside it is not a second fault."""
    if rate.price is None:
        return
    unit = entry.unit_of(rate)
    factor = Fraction(1) if unit.relative else 1 + Fraction(vat_rate) / 100
    final = isinstance(entry, Fee) and entry.final_price
    price = _shown(rate.price, unit)
    tax = f"{german.quantity(vat_rate)}\u00a0% Umsatzsteuer"
    with_tax = f"der Endpreis von {price} ist schon brutto, also" if final else f"{price} mit {tax} sind"
    without_tax = f"{price} ohne {tax} sind" if final else f"{price} sind"

    for other, net, gross in [(unit, None, rate.gross), *((UNITS[p.unit], p.net, p.gross) for p in rate.printed)]:
        exact = unit.convert(rate.price, other) / (factor if final else 1)
        if net is not None and not _rounds_to(exact, net):
            yield _misprint("Netto", net, other, without_tax, exact)
        bases = [exact] if net is None else [exact, Fraction(net)]
        if gross is not None and not any(_rounds_to(base * factor, gross) for base in bases):
            yield _misprint("Brutto", gross, other, with_tax, exact * factor)


def _rounds_to(exact: Fraction, printed: Decimal) -> bool:
    return rounded(exact, places_of(printed)) == printed


def _shown(price: Decimal, unit: Unit) -> str:
    return f"{german.number(price)}\u00a0{unit}"


def _misprint(side: str, printed: Decimal, unit: Unit, reason: str, exact: Fraction) -> str:
    right = rounded(exact, places_of(printed))
    return f"{side} laut Preisblatt {_shown(printed, unit)}, aber {reason} {_shown(right, unit)}."
