"""What an estimate can go by: the connection's own readings, or those of similar customers. Never another estimate."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from django.db.models import Exists, F, OuterRef, Prefetch, Q, Subquery
from django.db.models.functions import Abs

from billing.customers.models import Contract, ContractTerms
from billing.metering.estimation import Metered, Similar
from billing.metering.models import Meter, Reading
from billing.metering.plausibility import advance
from core.money import rounded, trimmed
from core.periods import DAY, Period, add_months
from tariffs.engine.consumption import Profile

TELLING = Fraction(1, 10)
"""A smaller share of a year, such as a summer, says little about the rest."""
RECENT = Fraction(1, 4)
"""Where so much of a year was read in the period itself, older readings are left aside."""
FEWEST_SIMILAR = 3
"""Fewer would give a neighbour's consumption away."""
MOST_SIMILAR = 50


def predecessor(meter: Meter, meters: Sequence[Meter]) -> Meter | None:
    """The meter that this one took over from on the day it was installed. Each is replaced once."""
    alike = sorted((other for other in meters if other.measure == meter.measure), key=lambda other: other.pk)
    removed = [other for other in alike if other.removed_on == meter.installed_on]
    installed = [other for other in alike if other.installed_on == meter.installed_on]
    if meter.replaces_id:
        return next((other for other in removed if other.pk == meter.replaces_id), None)
    taken = {other.replaces_id for other in installed}
    free = (other for other in removed if other.pk not in taken and other.installed_on < meter.installed_on)
    return dict(zip((other for other in installed if not other.replaces_id), free, strict=False)).get(meter)


def history(
    meter: Meter,
    meters: Sequence[Meter],
    within: Period,
    profile: Profile,
    *,
    since: date = date.max,
    earlier: Sequence[tuple[Period, Decimal]] = (),
) -> Metered | None:
    """The last year or so that the meter and its predecessors measured `within`, from their prefetched readings.

    `since` is where the period to be estimated starts. `earlier` is consumption known without readings, in order.
    """
    runs: list[Metered] = []
    read = _stretches(meter, meters, within)
    unread = [(part, amount) for part, amount in earlier if part.end <= (read[-1][0].start if read else within.end)]
    for part, amount in [*read, *reversed(unread)]:
        if not runs or part.end < runs[-1].period.start:  # A defect leaves a gap.
            runs.append(Metered.of(part, amount, profile))
        else:
            runs[-1] = Metered.of(Period(part.start, runs[-1].period.end), runs[-1].amount + amount, profile)
        if suffices(runs[-1], profile, since):
            break
    telling = (run for run in runs if profile.weight(run.period) >= TELLING)
    return next(telling, runs[0] if runs else None)


def suffices(known: Metered, profile: Profile, since: date) -> bool:
    """Says whether older consumption would add nothing: this is a year, or enough of the period from `since` on."""
    weight = profile.weight(known.period)
    return weight >= 1 or (known.period.start == since and weight >= RECENT)


def _stretches(meter: Meter, meters: Sequence[Meter], within: Period) -> list[tuple[Period, Decimal]]:
    """From each real reading to the next, latest first."""
    read = [
        reading
        for reading in meter.readings.all()
        if reading.status == Reading.Status.VALID and not reading.estimated and within.start <= reading.at <= within.end
    ]
    own = [
        (Period(first.at, second.at), meter.converted(moved))
        for first, second in pairwise(read)
        if (moved := advance(meter, first.value, second.value, rolled_over=second.rolled_over)) >= 0
        and first.at < second.at
    ]
    before = predecessor(meter, meters)
    return own[::-1] + (_stretches(before, meters, within) if before else [])


def similar(contract: Contract, day: date, profile: Profile) -> Similar | None:
    """From the contracts of the same network and customer group that are nearest in kW, and were read lately."""
    terms = contract.terms_on(day)
    if not terms or not terms.kw:
        return None
    within = Period(add_months(day + DAY, -24), day + DAY)
    read = Reading.objects.filter(status=Reading.Status.VALID, day__range=(within.start - DAY, day))
    read = read.exclude(source=Reading.Source.ESTIMATE)
    default_group = not contract.profile or contract.profile.is_default
    their_terms = ContractTerms.objects.filter(contract=OuterRef("pk"), valid_from__lte=day).order_by("-valid_from")
    others = (
        Contract.objects.filter(supply_point__network=contract.supply_point.network_id, first_day__lte=day)
        .filter(Q(last_day=None) | Q(last_day__gte=day))
        .filter(Q(profile=None) | Q(profile__is_default=True) if default_group else Q(profile=contract.profile))
        .filter(Exists(read.filter(meter__supply_point=OuterRef("supply_point"), opening=False)))
        .exclude(pk=contract.pk)
        .annotate(kw=Subquery(their_terms.values("kw")[:1]))
        .filter(kw__gt=0)
        .order_by(Abs(F("kw") - terms.kw), "pk")
        .prefetch_related(Prefetch("supply_point__meters__readings", read))
    )
    found = [(kwh, other.kw) for other in others[:MOST_SIMILAR] if (kwh := _yearly(other, within, profile))]
    if len(found) < FEWEST_SIMILAR:
        return None
    per_kw = Fraction(sum(kwh for kwh, _ in found)) / Fraction(sum(kw for _, kw in found))
    return Similar(len(found), trimmed(rounded(per_kw, 1)), terms.kw)


def _yearly(contract: Contract, within: Period, profile: Profile) -> Fraction | None:
    meters, kwh = list(contract.supply_point.meters.all()), Fraction(0)
    for meter in meters:
        if meter.measure == "kwh" and meter.installed_on < within.end <= (meter.removed_on or date.max):
            known = history(meter, meters, within.overlap(contract.period) or within, profile)
            if not known or profile.weight(known.period) < TELLING:
                return None
            kwh += known.yearly(profile)
    return kwh
