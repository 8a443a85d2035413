"""Whether a draft still fits what it was made from: the version before it, and the index values."""

from dataclasses import dataclass

from django.db import transaction

from core import german
from core.errors import Faults, Refusal
from tariffs import drafts
from tariffs.engine import comparing
from tariffs.engine.adjusting import Indices
from tariffs.engine.inheriting import inherited
from tariffs.engine.recomputing import as_read_by, is_computed, readings, recomputed
from tariffs.engine.sheet import Version
from tariffs.indices.store import index_data
from tariffs.models import IndexSeries, SheetVersion


@dataclass(frozen=True)
class Freshness:
    fresh: Version
    """The draft as it would be if it were made today."""
    outdated_copy: str = ""
    """Says that the version before has changed in something that the draft only copied."""
    outdated_figures: tuple[str, ...] = ()
    """Each says why the clauses no longer give what the draft holds."""
    notes: tuple[str, ...] = ()

    @property
    def reasons(self) -> list[str]:
        return [*filter(None, [self.outdated_copy]), *self.outdated_figures]


def series_of(*versions: Version) -> Indices:
    return index_data({term.series for version in versions for clause in version.clauses for term in clause.terms})


def with_same_indices(version: Version, before: Version) -> Version:
    """Applies the clauses again to the index values that the version has read, whatever was revised since."""
    fresh = recomputed(before, version, as_read_by(version, series_of(version))).version
    return fresh.model_copy(update={"reason": version.reason})


def caught_up(stored: SheetVersion) -> Version:
    """Returns the draft with all that has changed in the version before it since staff last saw that."""
    before = stored.predecessor()
    if not before or not stored.follows or stored.follows == before:
        return stored.value
    return inherited(stored.value, stored.follows.value, before.value)


def of(stored: SheetVersion, *, inherit: bool = True) -> Freshness:
    draft = stored.value
    before = stored.predecessor()
    if stored.published or not before:
        return Freshness(draft)
    overtaken = (
        f"Die Fassung ab {german.day(before.valid_from)} wurde erst veröffentlicht oder berichtigt, als es diesen "
        "Entwurf schon gab. Er würde ihre Änderungen rückgängig machen."
    )
    try:
        copy = caught_up(stored) if inherit else draft
    except Faults as faults:
        return Freshness(draft, " ".join([overtaken, faults.summary, *faults.faults]))
    outdated_copy = overtaken if copy != draft else ""
    if not is_computed(draft):
        return Freshness(copy, outdated_copy)
    try:
        fresh = recomputed(before.value, copy, series_of(copy))
    except Refusal as refusal:
        return Freshness(copy, outdated_copy, (str(refusal),))
    figures = _revised_values(draft, fresh.version) or _other_results(copy, fresh.version)
    return Freshness(fresh.version.model_copy(update={"reason": draft.reason}), outdated_copy, figures, fresh.notes)


def _revised_values(draft: Version, fresh: Version) -> tuple[str, ...]:
    """Names each index value that is no longer what the draft has read. A rebased series is not compared."""
    bases = [{(term.series, term.base_year) for c in one.clauses for term in c.terms} for one in (draft, fresh)]
    comparable = {series for series, _ in bases[0] & bases[1]}
    now = {(series, period): value for series, period, value in readings(fresh) if series in comparable}
    names = dict(IndexSeries.objects.filter(code__in=comparable).values_list("code", "name"))
    revised = (
        f"Der Indexwert {names.get(series, series)} {period} ist jetzt {german.number(now[series, period])} "
        f"statt {german.number(value)}."
        for series, period, value in readings(draft)
        if now.get((series, period), value) != value
    )
    return tuple(dict.fromkeys(revised))


def _other_results(draft: Version, fresh: Version) -> tuple[str, ...]:
    found = []
    for was, now in zip(comparing.places(draft), comparing.places(fresh), strict=True):
        old, new = was.rate.computed_price, now.rate.computed_price
        if old is not None and new is not None and old != new:
            name = ", ".join(filter(None, [was.component.name, was.scope]))
            found.append(f"{name}: Die Klausel ergibt jetzt {german.number(new)} statt {german.number(old)}.")
    return tuple(found)


def refuse_stale(stored: SheetVersion) -> None:
    """Refuses a stale draft. A correction may keep the index values that the corrected version was published with."""
    found = of(stored)
    reasons = [found.outdated_copy] if stored.replaces_id else found.reasons
    if any(reasons):
        raise Faults("Der Entwurf ist veraltet. Bitte bringen Sie ihn zuerst auf den heutigen Stand.", reasons)


@transaction.atomic
def refresh(stored: SheetVersion, *, inherit: bool) -> tuple[str, ...]:
    """Brings the draft up to date and returns notes. Without `inherit`, it keeps what it copied for good."""
    stored = drafts.locked_draft(stored)
    found = of(stored, inherit=inherit)
    if inherit or not stored.replaces_id:
        stored.set_value(found.fresh)
    stored.follows = stored.predecessor()
    stored.save()
    return found.notes
