"""Finds the payments that two files date differently, as on Saturday in one and on Monday in the other."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from enum import IntEnum

from billing.banking.matching import spelling
from billing.banking.models import Statement
from billing.banking.statements import sightings
from billing.banking.statements.formats.records import Span
from billing.banking.statements.sightings import Sighting
from core.periods import DAY
from core.workdays import is_working_day

FURTHEST = timedelta(days=6)
"""From the last bank day before Christmas to the first one after it."""
_NEAR = timedelta(days=4)
"""So close together, two payments that look the same need a proof that they are two."""
_PROVISIONAL = (Statement.Format.CAMT_052, Statement.Format.CAMT_054)
_BANK_HOLIDAYS = ((12, 24), (12, 31))
_COUNTER_DIGITS = 4
"""A bank reference of so few digits only numbers the rows of its statement."""


class Likeness(IntEnum):
    NONE = 0
    POSSIBLE = 1
    CERTAIN = 2
    SAME_REFERENCE = 3


@dataclass(frozen=True)
class Surroundings:
    """What is known about the days around a payment."""

    state: str
    spans: set[Span]
    """The balances around each of those days, or parts of days."""

    def is_bank_day(self, day: date) -> bool:
        return is_working_day(day, self.state) and (day.month, day.day) not in _BANK_HOLIDAYS


def pair(new: list[Sighting], stored: list[Sighting], around: Surroundings) -> list[tuple[Sighting, Sighting, bool]]:
    """Returns each new payment that may be a stored one of another day, that one, and whether this is certain."""
    found = [(likeness, one, old) for one, old in _candidates(new, stored) if (likeness := _likeness(one, old, around))]
    found.sort(key=lambda match: (-match[0], abs(match[1].movement.booked_on - match[2].movement.booked_on)))
    taken: set[Sighting] = set()
    pairs = []
    for likeness, one, old in found:
        if one not in taken and old not in taken:
            taken.update((one, old))
            pairs.append((one, old, likeness >= Likeness.CERTAIN))
    return pairs


def _signs(one: Sighting) -> set[tuple[Decimal, str, str]]:
    """Returns what can point from a payment to its other sighting. Each sign includes the amount."""
    row = one.movement
    signs = {
        "bank": one.bank_reference,
        "id": one.end_to_end_id,
        "iban": row.iban,
        "name": spelling.outline(row.name),
        "plain name": spelling.plain(row.name),
        "words": spelling.plain(row.text),
        "batch": "yes" if row.is_batch else "",
    }
    return {(row.amount, kind, value) for kind, value in signs.items() if value}


class _ByText:
    """Finds partners for layouts that give no IBAN, and run the payer and the purpose into one text."""

    def __init__(self, stored: list[Sighting]) -> None:
        self._texts: dict[tuple[Decimal, bool], list[tuple[str, Sighting]]] = defaultdict(list)
        for old in stored:
            if text := spelling.plain(old.movement.text):
                self._texts[old.movement.amount, bool(old.movement.iban)].append((text, old))

    def like(self, one: Sighting) -> set[Sighting]:
        """Returns those of its amount whose text holds its own or is part of it, where either has no IBAN."""
        row = one.movement
        own = spelling.plain(row.text)
        others = self._texts[row.amount, False] + ([] if row.iban else self._texts[row.amount, True])
        return {old for text, old in others if own and (own in text or text in own)}


def _candidates(new: list[Sighting], stored: list[Sighting]) -> Iterator[tuple[Sighting, Sighting]]:
    """Yields the pairs that share a sign or a text, and whose IBANs do not tell them apart."""
    by_sign: dict[tuple, dict[str, list[Sighting]]] = defaultdict(lambda: defaultdict(list))
    by_text = _ByText(stored)
    for old in stored:
        for sign in _signs(old):
            by_sign[sign][old.movement.iban].append(old)
    for one in new:
        iban = one.movement.iban
        found = by_text.like(one)
        for sign in _signs(one) & by_sign.keys():
            by_iban = by_sign[sign]
            for other_iban in (iban, "") if iban else list(by_iban):
                found.update(by_iban[other_iban])
        for old in sorted(found, key=lambda old: old.movement.pk):
            if timedelta(0) < abs(one.movement.booked_on - old.movement.booked_on) <= FURTHEST:
                yield one, old


def _likeness(new: Sighting, old: Sighting, around: Surroundings) -> Likeness:
    earlier, later = sorted((new, old), key=lambda one: one.movement.booked_on)
    if sightings.differ(new, old) or later.span in sightings.adjoining(earlier.span, around.spans):
        return Likeness.NONE
    is_counter = new.bank_reference.isdecimal() and len(new.bank_reference.lstrip("0")) <= _COUNTER_DIGITS
    if sightings.same_bank_reference(new, old) and not is_counter:
        return Likeness.SAME_REFERENCE
    first, last = earlier.movement.booked_on, later.movement.booked_on
    by_looks = Likeness.POSSIBLE if last - first <= _NEAR and _look_the_same(new, old) else Likeness.NONE
    if any(around.is_bank_day(first + count * DAY) for count in range(1, (last - first).days)):
        return by_looks
    same_id = sightings.same_end_to_end_id(new, old)
    left_out = _leaves_out(new, old) or _leaves_out(old, new)
    if not around.is_bank_day(first):
        certain = same_id or left_out or sightings.from_same_balance(new, old)
        return Likeness.CERTAIN if certain else Likeness.POSSIBLE
    # What arrives after the close of a bank day may be dated on the next one.
    provisional = earlier.format in _PROVISIONAL and later.format != earlier.format
    return Likeness.POSSIBLE if same_id or left_out or provisional else by_looks


def _look_the_same(new: Sighting, old: Sighting) -> bool:
    """Says whether payer and text agree, as far as both files give them."""
    one, other = new.movement, old.movement
    same_payer = one.iban == other.iban if one.iban and other.iban else spelling.overlap(one.name, other.name)
    return sightings.same_end_to_end_id(new, old) or (same_payer and spelling.overlap(one.text, other.text))


def _leaves_out(one: Sighting, other: Sighting) -> bool:
    """Says whether the first one's statement has all of the other's day, where it would have shown a second payment."""
    statement = one.movement.statement
    if one.is_notice or statement.warnings:
        return False
    return statement.first_day < other.movement.booked_on < statement.last_day
