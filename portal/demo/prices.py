"""Prices for the years after the printed sheets: the sheets' own clauses, on invented index values."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.pricechanges import changes, drafting
from billing.pricechanges.loading import store_sheet
from core.money import rounded
from core.periods import DAY, Period, add_months
from tariffs import catalog
from tariffs.engine import adjusting, indices
from tariffs.engine.clauses import Term
from tariffs.models import IndexSeries, IndexValue, PriceSheet

# By role: the level against the base value when the demo's history begins, the rise a year, and the seasonal swing.
_COURSE = {"fuel": (Fraction(185, 100), 3, 2), "market": (Fraction(160, 100), 4, 0), "cost": (Fraction(126, 100), 3, 0)}
_SEASON = (4, 3, 1, -1, -3, -4, -4, -3, -1, 1, 3, 4)


def continue_prices(span: Period) -> None:
    """Carry every sheet through `span`, which ends today."""
    for stored in PriceSheet.objects.all():
        sheet = catalog.whole(stored)
        version = sheet.versions[-1]
        if any(component.valid_until for component in version.components):
            endless = tuple(c.model_copy(update={"valid_from": None, "valid_until": None}) for c in version.components)
            later = {"components": endless, "invented": True, "draft": False, "announced_on": span.start - 45 * DAY}
            store_sheet(
                sheet.model_copy(
                    update={"versions": (adjusting.successor(version, span.start).model_copy(update=later),)}
                )
            )
        for term in {term.series: term for clause in version.clauses for term in clause.terms}.values():
            _invent(term, span)
        if version.next_change:
            day: date | None = max(version.next_change, *(c.last_change(span.start) for c in version.used_clauses))
            while day and day < span.end:
                draft = drafting.draft_of(stored, day)
                day = changes.publish(draft, on=day, notify=False, announced_on=day - 20 * DAY).value.next_change


def _invent(term: Term, span: Period) -> None:
    """Values up to the month before last, as a statistics office would have them."""
    series = IndexSeries.objects.get(code=term.series)
    level, rise, swing = _COURSE[term.role]
    values: dict[date, Decimal] = {}
    for month in Period(add_months(span.start, -24), add_months(span.last_day.replace(day=1), -1)).months():
        years = Fraction((month.start - span.start).days, 365)
        factor = level * (1 + (years * rise + Fraction(swing * _SEASON[month.start.month - 1], 4)) / 100)
        value = rounded(Fraction(term.base_value or 100) * factor, 1 if term.base_year else 2)
        values.setdefault(indices.start_of(month.start, series.frequency), value)
    IndexValue.objects.bulk_create(
        (
            IndexValue(series=series, start=start, base_year=term.base_year, value=v, invented=True)
            for start, v in values.items()
        ),
        ignore_conflicts=True,
    )
