"""Which payments of a statement are already stored.

Each stored movement accounts for one payment of the file at most, so two equal payments count twice. Only movements
of the same account and day are compared.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from operator import attrgetter

from billing.banking.models import Movement, Statement
from billing.banking.statements.formats.records import Span
from core.money import total
from core.text import folded


@dataclass(eq=False)
class Sighting:
    """A movement, stored or not, and the format that it was read from."""

    movement: Movement
    format: str

    def __post_init__(self) -> None:
        row = self.movement
        self.span = None if row.day_opening is None or row.day_closing is None else (row.day_opening, row.day_closing)
        self.words, self.end_to_end_id = folded(row.text), folded(row.end_to_end_id)
        self.content = (row.amount, row.iban, self.end_to_end_id, folded(row.mandate_reference), self.words)

    @property
    def is_notice(self) -> bool:
        return self.format == Statement.Format.CAMT_054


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
            place = next((i for i in reversed(range(len(bucket))) if not _differ(new, bucket[i])), None)
            if place is not None:
                found.append((new, bucket.pop(place)))
        self.pairs += found
        self.drop(sighting for pair in found for sighting in pair)

    def drop(self, sightings: Iterable[Sighting]) -> None:
        gone = set(sightings)
        self.fresh = [sighting for sighting in self.fresh if sighting not in gone]
        self.unseen = [sighting for sighting in self.unseen if sighting not in gone]

    @property
    def doubtful(self) -> list[Sighting]:
        """Taken as stored on their looks alone, from a file that holds only a part of the day."""

        def is_doubtful(new: Sighting, old: Sighting) -> bool:
            if new.is_notice or new.end_to_end_id or _same_reference(new, old):
                return False
            if new.span and old.span:
                return new.span[0] != old.span[0] and new.span[1] != old.span[1]
            return bool(self.unseen)

        return [new for new, old in self.pairs if is_doubtful(new, old)]


def compare(new: list[Sighting], stored: list[Sighting]) -> Comparison:
    """Both are of one day. The surest signs come first, so that a weaker one cannot take another's partner."""
    result = Comparison(new, stored)
    if not stored:
        return result
    result.pair(lambda one: (one.movement.bank_reference, one.content) if one.movement.bank_reference else None)
    apart = _adjoining(new[0].span, {old.span for old in stored if old.span})
    result.drop(old for old in stored if old.span in apart)
    result.pair(lambda one: one.content if one.movement.iban or one.end_to_end_id else None)
    result.pair(lambda one: (one.content, one.movement.name, one.movement.batch_reference))
    for batch, details in list(_batches(result.fresh, result.unseen)):
        result.drop([batch, *details])
    for batch, details in list(_batches(result.unseen, result.fresh)):
        result.itemised.append((batch, details))
        result.drop([batch, *details])
    for sign in ("end_to_end_id", "movement.bank_reference", "movement.iban", "words"):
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


def _grouped(sightings: Iterable[Sighting], key: Callable[[Sighting], Hashable | None]) -> dict[Hashable, list]:
    groups = defaultdict(list)
    for sighting in sightings:
        if (value := key(sighting)) is not None:
            groups[value].append(sighting)
    return groups


def _adjoining(span: Span | None, stored: set[Span]) -> set[Span]:
    """The parts of the day whose balances lead up to this part or on from it. They share no payment with it."""
    if not span:
        return set()
    others = {other for other in stored if other[0] not in (span[0], other[1])}
    found: set[Span] = set()
    for near, far in ((1, 0), (0, 1)):
        edges = {span[far]}
        while step := {other for other in others - found if other[near] in edges}:
            found |= step
            edges = {other[far] for other in step}
    return found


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


def _same_reference(new: Sighting, old: Sighting) -> bool:
    return bool(new.movement.bank_reference) and new.movement.bank_reference == old.movement.bank_reference


def _clash(one: str, other: str) -> bool:
    """Both are given, and neither is the other cut short or added to."""
    return one not in other and other not in one


def _differ(new: Sighting, old: Sighting) -> bool:
    """Whether something shows that two payments of one day and amount are not the same."""
    a, b = new.movement, old.movement
    if any(one and other and one != other for one, other in zip(new.content[1:4], old.content[1:4], strict=True)):
        return True
    if new.format == old.format:
        from_same_balance = new.span and old.span and new.span[0] == old.span[0]
        if a.bank_reference and b.bank_reference and not from_same_balance:
            return a.bank_reference != b.bank_reference
        if _clash(a.batch_reference, b.batch_reference) or (not a.iban and _clash(folded(a.name), folded(b.name))):
            return True
        if new.format != Statement.Format.CSV:  # CSV has layouts that word the same payment differently.
            return new.words != old.words
    if a.is_batch != b.is_batch:
        single = b if a.is_batch else a
        return bool(single.iban) and single.amount > 0 and not (single.mandate_reference or single.batch_reference)
    if _same_reference(new, old) or a.returned or b.returned or not (a.name and b.name):
        return False
    if new.format == old.format:
        return _clash(new.words, old.words)
    # Formats spell umlauts and cut lines in their own ways, but leave the digits alone.
    return _clash(re.sub(r"\D", "", new.words), re.sub(r"\D", "", old.words))
