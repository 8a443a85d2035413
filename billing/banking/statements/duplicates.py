"""Which payments of a statement are already stored.

Each stored movement accounts for one payment of the file at most, so two equal payments count twice. Only movements
of the same account and day are compared here; `moved_days` looks at the days around.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from operator import attrgetter

from billing.banking.statements import sightings
from billing.banking.statements.sightings import Sighting, adjoining, differ
from core.money import total


@dataclass
class Comparison:
    fresh: list[Sighting]
    """The file's payments that are not stored yet."""
    unseen: list[Sighting]
    """Stored movements that the file could have held, but does not."""
    pairs: list[tuple[Sighting, Sighting]] = field(default_factory=list)
    """A payment of the file, and the stored movement that it is."""
    itemised: list[tuple[Sighting, list[Sighting]]] = field(default_factory=list)
    """A stored batch, and the file's details of it."""

    def pair(self, key: Callable[[Sighting], Hashable | None], stored_key: Callable | None = None) -> None:
        candidates = _grouped(self.unseen, stored_key or key)
        found = []
        for new in self.fresh:
            bucket = candidates.get(key(new), [])
            # From the end, where taking one out costs nothing.
            place = next((i for i in reversed(range(len(bucket))) if not differ(new, bucket[i])), None)
            if place is not None:
                found.append((new, bucket.pop(place)))
        self.pairs += found
        self.drop(sighting for pair in found for sighting in pair)

    def drop(self, some: Iterable[Sighting]) -> None:
        gone = set(some)
        self.fresh = [sighting for sighting in self.fresh if sighting not in gone]
        self.unseen = [sighting for sighting in self.unseen if sighting not in gone]

    def doubtful(self) -> list[tuple[Sighting, Sighting]]:
        """Returns the pairs that rest on looks alone, where the file may hold another part of the day."""
        paired = {old.movement.pk for _, old in self.pairs}
        shown = {old.payment for _, old in self.pairs}
        missed = [old for old in self.unseen if not (old.repeats or old.movement.other_day or old.payment in shown)]

        def is_doubtful(new: Sighting, old: Sighting) -> bool:
            asked_before = hasattr(old.movement, "lookalike") and (new.format, new.span) == (old.format, old.span)
            if asked_before or old.repeats in paired:
                return False
            if sightings.same_bank_reference(new, old) or sightings.same_end_to_end_id(new, old):
                return False
            if new.span and old.span:
                return new.span[0] != old.span[0] and new.span[1] != old.span[1]
            if sightings.has_unexplained_cut(new, old):
                return True
            return bool(missed) and not new.is_notice and not (new.starts_day and old.starts_day)

        return [(new, old) for new, old in self.pairs if is_doubtful(new, old)]


def compare(new: list[Sighting], stored: list[Sighting]) -> Comparison:
    """Both are of one day. The surest signs come first, so that a weaker one cannot take another's partner."""
    result = Comparison(new, stored)
    if not stored:
        return result
    result.pair(lambda one: (one.bank_reference, one.content) if one.bank_reference else None)
    apart = adjoining(new[0].span, {old.span for old in stored if old.span})
    result.drop(old for old in stored if old.span in apart)
    result.pair(lambda one: one.content if one.movement.iban or one.end_to_end_id else None)
    result.pair(lambda one: (one.content, one.movement.name, one.movement.batch_reference))
    for batch, details in list(_batches(result.fresh, result.unseen)):
        result.drop([batch, *details])
    for batch, details in list(_batches(result.unseen, result.fresh)):
        result.itemised.append((batch, details))
        result.drop([batch, *details])
    for sign in ("end_to_end_id", "bank_reference", "movement.iban", "words"):
        result.pair(_amount_and(attrgetter(sign)))

    def amount(one: Sighting) -> Decimal:
        return one.movement.amount

    def nameless(one: Sighting) -> Decimal | None:
        return None if one.movement.iban else one.movement.amount

    result.pair(nameless, amount)
    result.pair(amount, nameless)
    return result


def _amount_and(sign: Callable[[Sighting], str]) -> Callable[[Sighting], Hashable | None]:
    return lambda one: (one.movement.amount, sign(one)) if sign(one) else None


def _grouped(some: Iterable[Sighting], key: Callable[[Sighting], Hashable | None]) -> dict[Hashable, list]:
    groups = defaultdict(list)
    for sighting in some:
        if (value := key(sighting)) is not None:
            groups[value].append(sighting)
    return groups


def _batches(sums: list[Sighting], details: list[Sighting]) -> Iterator[tuple[Sighting, list[Sighting]]]:
    """Each sum with the details that make it up: those of one entry, of one debit file, or of one notice."""
    waiting = _grouped(sums, lambda one: None if one.movement.iban or one.end_to_end_id else one.movement.amount)
    for one in sums:
        if one.movement.is_batch and one.end_to_end_id:
            waiting[one.movement.amount].append(one)
    taken: set[Sighting] = set()
    keys: list[Callable[[Sighting], Hashable | None]] = [
        lambda one: one.movement.entry or None,
        lambda one: (one.movement.batch_reference, one.movement.amount > 0) if one.movement.batch_reference else None,
        lambda one: (one.movement.statement_id, one.movement.amount > 0) if one.is_notice else None,
        lambda one: (one.movement.amount > 0, one.movement.returned) if one.movement.mandate_reference else None,
    ]
    for key in keys:
        free = (one for one in details if one not in taken and not one.movement.is_batch)
        for group in _grouped(free, key).values():
            candidates = waiting.get(total(one.movement.amount for one in group), [])
            fitting = [one for one in candidates if one.movement.is_batch or (key is keys[0] and len(group) > 1)]
            if fitting:
                reference = group[0].movement.batch_reference
                batch = max(fitting, key=lambda one: one.movement.batch_reference == reference)
                candidates.remove(batch)
                taken.update(group)
                yield batch, group
