"""Records how clauses on an old base year go on once the statistics have moved to a new one."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from django.db import transaction

from core import german
from core.errors import Refusal
from core.money import rounded, total, trimmed
from tariffs.engine.indices import MONTHS_PER_VALUE
from tariffs.indices.store import readers_of
from tariffs.models import IndexSeries, Rebasing

_TOLERANCE = Fraction(1, 20)
"""How far a link may lie from the one that the stored values give before staff are warned."""


@dataclass(frozen=True)
class Overlap:
    """The factor that follows from the new base year's mean on the old base, since on the new one it is 100."""

    old_base: int
    new_base: int
    factor: Decimal


def overlaps(series: IndexSeries) -> list[Overlap]:
    rows = list(series.values.exclude(base_year=None))
    bases = sorted({row.base_year or 0 for row in rows})
    found = []
    for old, new in ((old, new) for old in bases for new in bases if old < new):
        year = [row.value for row in rows if (row.base_year, row.start.year) == (old, new)]
        if len(year) == 12 // MONTHS_PER_VALUE[series.frequency]:
            found.append(Overlap(old, new, trimmed(rounded(Fraction(total(year)) / len(year) / 100, 6))))
    return found


@transaction.atomic
def record(
    series: IndexSeries,
    *,
    old_base: int,
    new_base: int,
    factor: Decimal | None = None,
    old_value: Decimal | None = None,
    new_value: Decimal | None = None,
    note: str,
    by: str,
) -> Rebasing:
    """Either old = new × `factor`, or the clauses' base value `old_value` reads `new_value` on the new base."""
    IndexSeries.objects.select_for_update().get(pk=series.pk)
    rebasing = Rebasing(
        series=series, old_base=old_base, new_base=new_base, factor=factor, old_value=old_value, new_value=new_value,
        note=note, recorded_by=by,
    )  # fmt: skip
    if fault := next(_faults(rebasing), None):
        raise Refusal(fault)
    rebasing.save()
    return rebasing


def doubt(rebasing: Rebasing) -> str:
    """A warning if the stored values contradict the link, as they do when a factor is entered upside down."""
    entered = Fraction(rebasing.factor or rebasing.old_value or 1) / Fraction(rebasing.new_value or 1)
    rows = list(rebasing.series.values.all())
    old = {row.start: row.value for row in rows if row.base_year == rebasing.old_base}
    new = {row.start: row.value for row in rows if row.base_year == rebasing.new_base and row.start in old}
    if not any(new.values()):
        return ""
    seen = Fraction(total(old[start] for start in new)) / Fraction(total(new.values()))
    if abs(entered - seen) <= _TOLERANCE * seen:
        return ""
    return (
        f"Bitte prüfen Sie die Umbasierung: Sie entspricht dem Faktor {german.number(rounded(entered, 4))}, die Werte "
        f"beider Basisjahre ergeben aber etwa {german.number(rounded(seen, 4))}."
    )


def _faults(rebasing: Rebasing) -> Iterator[str]:
    series, old, new = rebasing.series, rebasing.old_base, rebasing.new_base
    numbers = (rebasing.factor, rebasing.old_value, rebasing.new_value)
    if new <= old:
        yield "Das neue Basisjahr muss nach dem alten liegen."
    if [number is not None for number in numbers] not in ([True, False, False], [False, True, True]):
        yield "Bitte geben Sie entweder den Verkettungsfaktor an oder den bisherigen und den neuen Basiswert."
    if any(number is not None and number <= 0 for number in numbers):
        yield "Faktor und Basiswerte müssen größer als 0 sein."
    if not series.values.filter(base_year=new).exists():
        yield f"Zur Basis {new} = 100 hat „{series.code}“ noch keine Werte. Bitte lesen Sie sie zuerst ein."
    if series.rebasings.filter(old_base=old, new_base=new, old_value=rebasing.old_value).exists():
        yield "Diese Umbasierung ist schon erfasst. Um sie zu berichtigen, löschen Sie zuerst die bisherige."
    in_use = {(reader.term.base_year, reader.term.base_value) for reader in readers_of(series)}
    in_use |= set(series.rebasings.values_list("new_base", "new_value"))
    if old not in {base for base, _ in in_use} and not series.values.filter(base_year=old).exists():
        yield f"Die Basis {old} = 100 kommt weder in den Werten von „{series.code}“ noch in einer Klausel vor."
    if rebasing.old_value and (old, rebasing.old_value) not in in_use:
        known = german.listing(map(german.quantity, sorted(value for base, value in in_use if base == old and value)))
        yield (
            f"Keine Klausel hat für „{series.code}“ den Basiswert {german.quantity(rebasing.old_value)} zur Basis "
            f"{old} = 100. Vorhanden: {known or 'keiner'}."
        )
