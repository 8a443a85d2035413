"""What new values must satisfy, whether they come from a file or are typed in."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal

from core import german
from core.money import places_of, trimmed
from core.periods import add_months
from tariffs.engine.indices import MONTHS_PER_VALUE
from tariffs.indices.found import Found
from tariffs.models import IndexSeries

Key = tuple[int | None, date]

_SUSPECT_FACTOR = 5
"""A slipped comma moves a value tenfold; no index has moved by half of that in one period."""


def faults(series: IndexSeries, found: Sequence[Found]) -> Iterator[str]:
    if wrong := next((one for one in found if one.span.frequency != series.frequency), None):
        yield (
            f"{wrong.place}: Die Indexreihe „{series.code}“ wird {series.get_frequency_display()} geführt; "
            f"der Zeitraum {wrong.span} passt nicht dazu."
        )
        return
    based = any(one.base_year for one in found) or bool(series.pk and series.values.exclude(base_year=None).exists())
    if based and (bare := next((one for one in found if not one.base_year), None)):
        yield f"{bare.place}: Das Basisjahr fehlt. Andere Werte der Indexreihe „{series.code}“ haben eines."
    seen: dict[Key, Found] = {}
    for one in found:
        first = seen.setdefault((one.base_year, one.span.start), one)
        shown = f"{one.place}: Der Wert {german.number(one.value)} für {series.code} {one.span}"
        if first.value != one.value:
            yield f"{shown} widerspricht dem Wert {german.number(first.value)} in {first.place}."
        elif one.value < 0 or (one.base_year and not one.value):
            yield f"{shown} muss größer als 0 sein."
        elif one.value >= 10**9 or places_of(trimmed(one.value)) > 6:
            yield f"{shown} hat zu viele Stellen."


def warnings(series: IndexSeries, stored: Mapping[Key, Decimal], found: Mapping[Key, Found]) -> Iterator[str]:
    bases = {base for base, _ in stored}
    for added in sorted({base for base, _ in found if base and bases and base not in bases}):
        yield (
            f"Die Werte zur Basis {added} = 100 stehen in „{series.code}“ neben den bisherigen. Eine Klausel mit "
            "älterem Basisjahr nutzt sie erst, wenn Sie eine Umbasierung erfassen."
        )
    values = {**stored, **{key: one.value for key, one in found.items()}}
    for (base, start), one in found.items():
        before = values.get((base, add_months(start, -MONTHS_PER_VALUE[series.frequency])))
        if before and one.value and max(before, one.value) > _SUSPECT_FACTOR * min(before, one.value):
            yield (
                f"{one.place}: {series.code} springt {one.span} von {german.number(before)} auf "
                f"{german.number(one.value)}. Bitte prüfen Sie das Komma."
            )
