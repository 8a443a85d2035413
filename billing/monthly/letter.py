"""What the monthly information shows (§ 4 (4) FFVAV)."""

from decimal import Decimal
from typing import Any

from billing.documents.kinds import DocumentKind
from billing.documents.letters import Head, Stored
from billing.invoices.runs.outliers import percent
from billing.monthly.models import month_name
from core.charts import Bar, bar_chart
from core.periods import Period


class Use(Stored):
    """What the remotely read meters counted in a month, or in the part of it that they served the contract."""

    period: Period
    amount: Decimal
    unit: str
    meters: tuple[str, ...]
    apportioned: bool
    """A reading did not fall on the turn of the month."""
    adjusted: Decimal | None = None
    """For average weather, where degree days are known."""
    invented_weather: bool = False

    @property
    def name(self) -> str:
        return month_name(self.period.start) if self.whole else str(self.period)

    @property
    def whole(self) -> bool:
        return self.period.start.day == self.period.end.day == 1


class Cost(Stored):
    """The billing year so far."""

    period: Period
    gross: Decimal
    billed: Decimal
    paid: Decimal
    """Of the instalments that fell due in the time not yet billed."""
    unpaid: Decimal
    carried: bool

    @property
    def balance(self) -> Decimal:
        return self.gross - self.billed - self.paid


class Information(Stored):
    format: int = 1
    head: Head
    use: Use
    month_before: Use | None
    year_before: Use | None
    left_out: tuple[str, ...]
    """Meters that are not read remotely."""
    cost: Cost | None


def _context(info: Information) -> dict[str, Any]:
    use, year_before = info.use, info.year_before

    def against(other: Use | None) -> dict[str, Any]:
        comparable = other and other.whole and use.whole
        return {"use": other, "change": percent(use.amount, other.amount) if other and comparable else None}

    bars = [Bar(one.name, one.amount, main=one is use) for one in (use, info.month_before, year_before) if one]
    weather = year_before and year_before.whole and use.whole and percent(use.adjusted, year_before.adjusted)
    return {
        "info": info,
        "use": use,
        "cost": info.cost,
        "compared": [("Vormonat", against(info.month_before)), ("Vorjahresmonat", against(year_before))],
        "weather_change": weather if isinstance(weather, Decimal) else None,
        "chart": bar_chart(bars, title="Ihr Verbrauch", unit=use.unit, colour=info.head.sender.look.colour),
    }


MONTHLY_INFO = DocumentKind(
    key="monthly_info",
    name="Monatliche Verbrauchsinformation",
    series="VI",
    content=Information,
    context=_context,
    sets_term=False,
)
