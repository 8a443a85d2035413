"""Records how clauses on an old base year go on once the statistics have moved to a new one."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from django.db import transaction

from core import german
from core.errors import Faults, Refusal
from core.money import rounded, total, trimmed
from tariffs.engine import baseyears, neutrality
from tariffs.engine.indices import MONTHS_PER_VALUE
from tariffs.engine.links import Link, conversions, is_base_value
from tariffs.engine.neutrality import Comparison
from tariffs.indices.store import index_data, readers_of
from tariffs.models import IndexSeries, PriceSheet, Rebasing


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
    """Either old = new × `factor`, or the clauses' base value `old_value` reads `new_value` on the new base.

    Refuses a rebasing that would change a price.
    """
    IndexSeries.objects.select_for_update().get(pk=series.pk)
    rebasing = Rebasing(
        series=series, old_base=old_base, new_base=new_base, factor=factor, old_value=old_value, new_value=new_value,
        note=note, recorded_by=by,
    )  # fmt: skip
    refuse_changes(preview(series, rebasing.link))
    rebasing.save()
    return rebasing


@dataclass(frozen=True)
class Preview:
    link: Link
    clauses: list[tuple[PriceSheet, Comparison]]
    doubt: str
    """A warning if the stored values contradict the link, which matters even where no price shows it."""


def preview(series: IndexSeries, link: Link) -> Preview:
    """Computes the prices of each clause that the link reaches, without it and with it. Stores nothing."""
    if fault := next(_faults(series, link), None):
        raise Refusal(fault)
    index = index_data([series.code])[series.code]
    clauses = []
    for sheet in PriceSheet.objects.all():
        if latest := sheet.versions.order_by("-published", "-valid_from").first():
            codes = {term.series for clause in latest.value.clauses for term in clause.terms}
            if series.code in codes:
                found = neutrality.compare(latest.value, index_data(codes), series.code, link)
                clauses += [(sheet, comparison) for comparison in found]
    return Preview(link, clauses, baseyears.contradiction(index, link))


def refuse_changes(found: Preview) -> None:
    faults = []
    for sheet, comparison in found.clauses:
        if changed := next((price for price in comparison.prices if price.differs), None):
            before = german.number(changed.before)
            after = german.number(changed.after)
            faults.append(
                f"{sheet}, {changed.name}: Aus {before} würden {after}\u00a0{changed.unit}. {comparison.advice}"
            )
    if faults:
        raise Faults("Eine Umbasierung darf keinen Preis ändern. Nichts wurde gespeichert.", faults)


def _faults(series: IndexSeries, link: Link) -> Iterator[str]:
    old = link.old_base
    new = link.new_base
    numbers = (link.factor, link.old_value, link.new_value)
    if new <= old:
        yield "Das neue Basisjahr muss nach dem alten liegen."
    if [number is not None for number in numbers] not in ([True, False, False], [False, True, True]):
        yield "Bitte geben Sie entweder den Verkettungsfaktor an oder den bisherigen und den neuen Basiswert."
    if any(number is not None and number <= 0 for number in numbers):
        yield "Faktor und Basiswerte müssen größer als 0 sein."
    if not series.values.filter(base_year=new).exists():
        yield f"Zur Basis {new} = 100 hat „{series}“ noch keine Werte. Bitte lesen Sie sie zuerst ein."
    if series.rebasings.filter(old_base=old, new_base=new, old_value=link.old_value).exists():
        yield "Diese Umbasierung ist schon erfasst. Um sie zu berichtigen, löschen Sie zuerst die bisherige."
    base_values = _base_values(series, old)
    if not base_values and not series.values.filter(base_year=old).exists():
        yield f"Die Basis {old} = 100 kommt weder in den Werten von „{series}“ noch in einer Klausel vor."
    if link.old_value and not any(is_base_value(link.old_value, value) for value in base_values):
        known = sorted({rounded(value, 4) for value in base_values if value})
        yield (
            f"Keine Klausel hat für „{series}“ den Basiswert {german.quantity(link.old_value)} zur Basis "
            f"{old} = 100. Vorhanden: {german.listing(map(german.quantity, known)) or 'keiner'}. "
            "Für eine Klausel ohne eingetragenen Basiswert geben Sie den Verkettungsfaktor an."
        )


def _base_values(series: IndexSeries, base: int) -> set[Fraction | None]:
    """Collects the base values that the clauses have on one base year, by themselves or through rebasings."""
    links = [rebasing.link for rebasing in series.rebasings.all()]
    found: set[Fraction | None] = set()
    for reader in readers_of(series):
        term = reader.term
        if conversion := conversions(term.base_year, term.base_value, links).get(base):
            found.add(Fraction(term.base_value) / conversion.ratio if term.base_value else None)
    return found
