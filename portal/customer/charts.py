"""The portal's charts. Widths are percentages, so that text keeps its size on any screen; colours are in portal.css."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from billing.metering.history import Used
from core import german
from core.money import ZERO, Exact, rounded

_TOP, _BASE = 22, 182


def _scaled(value: Exact, whole: Exact, size: int = 100) -> Decimal:
    return rounded(Fraction(value) * size / Fraction(whole)) if whole else Decimal(0)


def strip(parts: Sequence[tuple[str, Decimal]], whole: Decimal) -> SafeString:
    """Values side by side, each with its class. It is decoration: the figures stand next to it as text."""
    boxes, start = [], Decimal(0)
    for name, value in parts:
        boxes.append((name, _scaled(start, whole), _scaled(max(value, Decimal(0)), whole)))
        start += max(value, Decimal(0))
    inner = format_html_join("", '<rect class="{}" x="{}%" width="{}%" height="100%"/>', boxes)
    return format_html('<svg class="strip" aria-hidden="true">{}</svg>', inner)


def signed_strips(values: Sequence[Decimal]) -> list[SafeString]:
    """One bar for each value, left or right of a common zero line."""
    left, right = -min([ZERO, *values]), max([ZERO, *values])
    span, zero = left + right, _scaled(left, left + right)
    return [
        format_html(
            '<svg class="strip signed" aria-hidden="true"><rect class="{}" x="{}%" y="15%" width="{}%" height="70%" '
            'rx="2"/><line x1="{zero}%" x2="{zero}%" y2="100%"/></svg>',
            "more" if value > 0 else "less",
            _scaled(left + min(ZERO, value), span),
            _scaled(abs(value), span),
            zero=zero,
        )
        for value in values
    ]


def _step(highest: Decimal) -> int:
    """A round distance between at most four grid lines."""
    return next(step for power in range(20) for size in (1, 2, 5) if (step := size * 10**power) * 4 >= highest)


def month_columns(months: Sequence[Used], before: Sequence[Used], *, title: str, unit: str) -> SafeString:
    """One calendar year, each month with that of the year before as a narrow column to its left."""
    highest = max(one.amount for one in (*months, *before))
    step = _step(highest)
    levels = range(0, max(int(highest) + step, step + 1), step)

    def height(value: Exact) -> Decimal:
        return _scaled(value, max(Decimal(levels[-1]), highest), _BASE - _TOP)

    def x(month: int, offset: str) -> Decimal:
        return 12 + _scaled(month - 1 + Fraction(offset), 12, 88)

    grid = format_html_join(
        "",
        '<line x1="12%" x2="100%" y1="{0}" y2="{0}"/><text x="11%" y="{0}" dy="4" text-anchor="end">{1}</text>',
        ((_BASE - height(level), german.number(level)) for level in levels),
    )
    shapes = [("earlier", one, "0.08", "0.2") for one in before]
    shapes += [(one.quality.value, one, *(("0.34", "0.52") if before else ("0.15", "0.7"))) for one in months]
    columns = format_html_join(
        "",
        '<rect class="{}" x="{}%" width="{}%" y="{}" height="{}" rx="2"><title>{}: {} {}, {}</title></rect>',
        (
            (
                name, x(one.whole.start.month, offset), x(1, width) - 12, _BASE - height(one.amount),
                height(one.amount), one.period, german.quantity(one.amount), unit, one.quality.label,
            )
            for name, one, offset, width in shapes
        ),
    )  # fmt: skip
    names = format_html_join(
        "",
        '<text x="{}%" y="{}" text-anchor="middle">{}</text>',
        ((x(month, "0.5"), _BASE + 18, name[:3]) for month, name in enumerate(german.MONTHS, 1)),
    )
    return format_html(
        '<svg class="plot" height="{}" role="img" aria-label="{}. Die Werte stehen in der Tabelle.">'
        '<text x="11%" y="10" text-anchor="end">{}</text>{}{}{}</svg>',
        _BASE + 24, title, unit, grid, columns, names,
    )  # fmt: skip
