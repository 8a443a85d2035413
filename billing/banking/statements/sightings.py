"""A payment as one file shows it, and what proves that two such sightings are the same or not."""

from collections.abc import Iterator
from dataclasses import dataclass

from billing.banking.matching import spelling
from billing.banking.models import Lookalike, Movement, Statement
from billing.banking.statements.formats.records import Span
from core.text import folded

_NARROWEST_FIELD = 16
"""No format cuts a reference to fewer characters."""


@dataclass(eq=False)
class Sighting:
    """A movement, stored or not, and the format that it was read from."""

    movement: Movement
    format: str

    def __post_init__(self) -> None:
        row = self.movement
        self.span = None if row.day_opening is None or row.day_closing is None else (row.day_opening, row.day_closing)
        self.words = folded(row.text)
        self.end_to_end_id = folded(row.end_to_end_id)
        self.bank_reference = "".join(row.bank_reference.split())
        self.content = (row.amount, row.iban, self.end_to_end_id, folded(row.mandate_reference), self.words)

    @property
    def is_notice(self) -> bool:
        return self.format == Statement.Format.CAMT_054

    @property
    def starts_day(self) -> bool:
        """Whether its statement runs into the day from an earlier one, and so holds the day's first payments."""
        return not self.is_notice and self.movement.statement.first_day < self.movement.booked_on

    @property
    def repeats(self) -> int | None:
        """The id of the movement that this stored one repeats, or may repeat."""
        lookalike = getattr(self.movement, "lookalike", None)
        return lookalike.twin_id if lookalike and lookalike.verdict != Lookalike.Verdict.OTHER else None

    @property
    def payment(self) -> int:
        """The id of the movement that stands for this stored one's payment."""
        return self.repeats or self.movement.pk


def adjoining(span: Span | None, stored: set[Span]) -> set[Span]:
    """Returns the spans whose balances lead up to this one or on from it. They share no payment with it."""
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


def same_bank_reference(new: Sighting, old: Sighting) -> bool:
    return bool(new.bank_reference) and new.bank_reference == old.bank_reference


def from_same_balance(new: Sighting, old: Sighting) -> bool:
    return bool(new.span and old.span and new.span[0] == old.span[0])


def same_end_to_end_id(new: Sighting, old: Sighting) -> bool:
    """Says whether both give the same id. The rest of one that was cut may stand in the text."""
    short, long = sorted((new, old), key=lambda one: len(one.end_to_end_id))
    if not short.end_to_end_id or not long.end_to_end_id.startswith(short.end_to_end_id):
        return False
    rest = long.end_to_end_id.removeprefix(short.end_to_end_id)
    return not rest or _stands_in_text(rest, short)


def has_unexplained_cut(new: Sighting, old: Sighting) -> bool:
    """Says whether a reference is the start of the other's with no sign of a cut, like E-1 beside E-12."""
    for short, long in ((new, old), (old, new)):
        for stump, whole in _stumps(short, long):
            rest = folded(whole).removeprefix(folded(stump))
            if not (whole.startswith(f"{stump} ") or _stands_in_text(rest, short) or len(stump) >= _NARROWEST_FIELD):
                return True
    return False


def differ(new: Sighting, old: Sighting) -> bool:
    """Says whether something proves that two payments of one amount are not the same."""
    a, b = new.movement, old.movement
    if a.iban and b.iban and a.iban != b.iban:
        return True
    if _references_clash(a.end_to_end_id, b.end_to_end_id):
        return True
    if _references_clash(a.mandate_reference, b.mandate_reference):
        return True
    texts = _own_words(new, old), _own_words(old, new)
    if new.format == old.format:
        if new.bank_reference and old.bank_reference and not from_same_balance(new, old):
            return not same_bank_reference(new, old)
        if not spelling.overlap(a.batch_reference, b.batch_reference):
            return True
        if not a.iban and not spelling.overlap(a.name, b.name):
            return True
        if new.format != Statement.Format.CSV:  # CSV has layouts that word the same payment differently.
            return not spelling.same(*texts)
    if a.is_batch != b.is_batch:
        single = b if a.is_batch else a
        return bool(single.iban) and single.amount > 0 and not (single.mandate_reference or single.batch_reference)
    if same_bank_reference(new, old) or a.returned or b.returned or not (a.name and b.name):
        return False
    if new.format == old.format:
        return not spelling.overlap(*texts)
    # Formats spell umlauts and cut lines in their own ways, but leave the digits alone.
    return not spelling.digits_overlap(*texts)


def _references_clash(one: str, other: str) -> bool:
    """Says whether both are given, and neither is the start of the other."""
    first, second = folded(one), folded(other)
    if first.startswith(second) or second.startswith(first):
        return False
    return (one.isascii() and other.isascii()) or not spelling.overlap(one, other)


def _stumps(short: Sighting, long: Sighting) -> Iterator[tuple[str, str]]:
    """Yields each reference of the first that is only the start of the second's, together with that."""
    for name in ("end_to_end_id", "mandate_reference", "batch_reference"):
        stump, whole = getattr(short.movement, name), getattr(long.movement, name)
        if stump and folded(stump) != folded(whole) and folded(whole).startswith(folded(stump)):
            yield stump, whole


def _own_words(one: Sighting, other: Sighting) -> str:
    """Returns the text without what a cut reference or a wrapped IBAN has left behind in it."""
    leftovers = [folded(whole).removeprefix(folded(stump)) for stump, whole in _stumps(one, other)]
    words = one.movement.text.split()
    iban = one.movement.iban
    if one.words != other.words:
        leftovers += [folded(word) for word in words if iban.endswith(word) and folded(word) not in other.words]
    for leftover in leftovers:
        words = _without(leftover, words)
    return " ".join(words)


def _stands_in_text(leftover: str, one: Sighting) -> bool:
    words = one.movement.text.split()
    return _without(leftover, words) != words


def _without(leftover: str, words: list[str]) -> list[str]:
    """Takes out the last run of words that spells the leftover."""
    for first in reversed(range(len(words))):
        spelled = ""
        for last in range(first, len(words)):
            spelled += folded(words[last])
            if spelled == leftover:
                return words[:first] + words[last + 1 :]
            if not leftover.startswith(spelled):
                break
    return words
