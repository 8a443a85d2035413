"""Charts as inline SVG, for letters and pages alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from core import german
from core.money import rounded

ACCENT = "#b4441c"
_WIDTH, _ROW = 320, 36
_CHART = (
    '<svg xmlns="http://www.w3.org/2000/svg" class="chart" viewBox="0 0 {} {}" role="img" aria-label="{}" '
    'font-family="Letter, sans-serif" font-size="12" fill="#1c2024">{}</svg>'
)
_BAR = (
    '<text x="0" y="{0}">{1}</text><text x="{2}" y="{0}" text-anchor="end" font-weight="600">{3}</text>'
    '<rect x="0" y="{4}" width="{5}" height="12" rx="2" fill="{6}"/>'
)


@dataclass(frozen=True, slots=True)
class Bar:
    label: str
    """Up to about 40 characters."""
    value: Decimal
    main: bool = False
    """Drawn in colour; the others are grey."""


def bar_chart(bars: Sequence[Bar], *, title: str, unit: str = "kWh", colour: str = ACCENT) -> SafeString:
    """Horizontal bars from zero, each under its label and value. It fills its container, best 80 mm or 320 px wide.

    Colours are attributes, because WeasyPrint does not apply a letter's stylesheet inside an SVG.
    """
    longest = max((bar.value for bar in bars), default=0)
    rows, spoken = [], []
    for index, bar in enumerate(bars):
        top, value = index * _ROW, f"{german.quantity(bar.value)} {unit}"
        length = rounded(Fraction(bar.value) * _WIDTH / Fraction(longest), 1) if bar.value > 0 else 0
        rows.append((top + 12, bar.label, _WIDTH, value, top + 17, length, colour if bar.main else "#8b9096"))
        spoken.append(f"{bar.label}: {value}")
    label = f"{title}. {'; '.join(spoken)}"
    return format_html(_CHART, _WIDTH, len(bars) * _ROW, label, format_html_join("", _BAR, rows))
