"""What the bill's templates, on paper and in the portal, derive from the stored statements."""

from decimal import Decimal
from fractions import Fraction
from typing import Any

from billing.invoices.bills.snapshot import Snapshot
from billing.invoices.disclosures.values import Comparison
from core.charts import Bar, bar_chart
from core.money import rounded, total

_LEVIES = ("levy", "emission")


def disclosure_context(bill: Snapshot) -> dict[str, Any]:
    if not (stated := bill.disclosures):
        return {}
    lines = [line for line in bill.calculation.lines if line.kind in _LEVIES]
    return {
        "network": stated.network,
        "co2": stated.co2,
        "comparison": stated.comparison,
        "price_moves": stated.price_moves,
        "has_fuel_share": any(move.fuel_weight is not None for move in stated.price_moves),
        "levies": {
            name: total(n.net for n in lines if n.name == name) for name in dict.fromkeys(n.name for n in lines)
        },
        "estimated": any(use.registers[-1].estimated for use in bill.meters),
        **_chart(bill, stated.comparison),
    }


def _chart(bill: Snapshot, comparison: Comparison) -> dict[str, Any]:
    """Both years are adjusted, or neither is: a mixed pair would mislead."""
    now, before, earlier, period = comparison.now, comparison.before, bill.earlier, bill.supply.period
    adjusted = [one for one in (now, before) if one] if now and (before or not earlier) else []
    bars = [Bar("Ihr Verbrauch", adjusted[0].kwh if adjusted else bill.kwh, main=True)]
    scaled: Decimal | None = None
    if earlier:
        kwh = adjusted[1].kwh if adjusted else earlier.kwh
        if earlier.period != period.shifted(-12):
            weight = bill.supply.profile.weight
            kwh = scaled = rounded(Fraction(kwh) * weight(period) / weight(earlier.period), 0)
        bars.append(Bar("Ihr Verbrauch im Jahr davor", kwh))
    if comparison.peer:
        bars.append(Bar("Durchschnitt ähnlicher Kunden", comparison.peer.kwh))
    title = "Verbrauch, witterungsbereinigt" if adjusted else "Verbrauch, nicht witterungsbereinigt"
    return {
        "chart": bar_chart(bars, title=title, colour=bill.head.sender.look.colour),
        "chart_title": title,
        "adjusted": adjusted,
        "scaled_before": scaled,
        "season_percent": rounded(bill.supply.profile.weight(period) * 100, 2),
    }
