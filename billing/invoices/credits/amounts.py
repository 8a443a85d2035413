"""Works out a credit note's lines. VAT has the rates of the bills, whatever the rate is today (§ 17 UStG)."""

from collections import defaultdict
from dataclasses import dataclass, replace
from decimal import Decimal

from billing.invoices.credits.turnover import Turnover, span
from billing.ledger.models import Kind
from core import german
from core.errors import Refusal
from core.money import places_of, product, rounded, total, trimmed, vat_in
from core.periods import Period
from tariffs.engine.lines import Calculation, Line

PERCENT_PLACES = 4


@dataclass(frozen=True, slots=True)
class Amounts:
    calculation: Calculation
    shares: tuple[tuple[Turnover, Decimal], ...]
    """Each bill, with the gross amount of it that is given back."""

    @property
    def turnovers(self) -> list[Turnover]:
        return [turnover for turnover, _ in self.shares]

    @property
    def excess(self) -> str:
        """Says which bill would be given back more than once; empty if none."""
        for turnover, gross in self.shares:
            if gross > turnover.left:
                return _too_much(turnover, gross)
        return ""


def _too_much(turnover: Turnover, gross: Decimal) -> str:
    bill = turnover.bill
    sentences = [
        f"Auf die Rechnung {bill} über {german.euro(bill.gross)} lassen sich höchstens "
        f"{german.euro(turnover.left)} nachlassen, nicht {german.euro(gross)}."
    ]
    if earlier := [f"{german.euro(row.gross)} mit {row.note}" for row in turnover.live_credits]:
        sentences.append(f"Schon gewährt: {german.listing(earlier)}.")
    if turnover.written_off:
        sentences.append(f"{german.euro(turnover.written_off)} sind ausgebucht.")
    return " ".join(sentences)


def refuse_odd_percent(percent: Decimal) -> None:
    if not 0 < percent <= 100:
        raise Refusal(
            f"Der Prozentsatz muss über 0 und bei höchstens 100 liegen, nicht bei {german.quantity(percent)}."
        )
    if places_of(trimmed(percent)) > PERCENT_PLACES:
        raise Refusal(f"Der Prozentsatz hat höchstens {PERCENT_PLACES} Nachkommastellen.")


def by_percent(turnovers: list[Turnover], percent: Decimal, kind: Kind) -> Amounts:
    """Takes the percentage of the bills' net at each VAT rate, and rounds once for each rate."""
    nets: defaultdict[Decimal, Decimal] = defaultdict(Decimal)
    for turnover in turnovers:
        for part in turnover.vat:
            nets[part.rate] += part.net
    period = span(turnovers)
    lines = [_line(kind, period, rate, net, trimmed(percent), "%") for rate, net in sorted(nets.items())]
    calculation = Calculation.of([line for line in lines if line.net])
    return Amounts(calculation, _shares(turnovers, percent, calculation.gross))


def _shares(turnovers: list[Turnover], percent: Decimal, gross: Decimal) -> tuple[tuple[Turnover, Decimal], ...]:
    """Spreads the note's gross amount over its bills. The largest takes the odd cents, as far as it reaches."""
    shares = [rounded(product(one.bill.gross, percent, over=100)) for one in turnovers]
    largest = shares.index(max(shares))
    shares[largest] = min(shares[largest] + gross - total(shares), turnovers[largest].bill.gross)
    return tuple(zip(turnovers, shares, strict=True))


def by_gross(turnover: Turnover, gross: Decimal, kind: Kind) -> Amounts:
    """Spreads a gross amount over the bill's VAT rates as the bill is spread. The total is exactly that amount."""
    *others, largest = sorted(turnover.vat, key=lambda part: part.gross)
    by_rate = {part.rate: rounded(product(gross, part.gross, over=turnover.bill.gross)) for part in others}
    by_rate[largest.rate] = gross - total(by_rate.values())
    lines = []
    for rate, part in sorted(by_rate.items()):
        if net := part - vat_in(part, rate):
            lines.append(_line(kind, turnover.bill.period, rate, Decimal(1), net, "€"))
    calculation = Calculation.of(lines)
    return Amounts(replace(calculation, rounding=gross - calculation.gross), ((turnover, gross),))


def _line(kind: Kind, period: Period, rate: Decimal, quantity: Decimal, price: Decimal, unit: str) -> Line:
    line = Line(
        code=kind.value,
        name=str(kind.label),
        kind=kind.value,
        period=period,
        quantity=quantity,
        price=price,
        unit=unit,
        vat_rate=rate,
        origin=f"auf Lieferungen mit {german.quantity(rate)}\u00a0% Umsatzsteuer",
    )
    return replace(line, net=line.amount)
