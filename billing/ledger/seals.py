"""Each entry carries two checksums over itself and the account's entry before it.

The seal needs no key and shows an accident. The signature is keyed, and shows a forger who has recomputed the seals.
"""

import hashlib
import hmac
from decimal import Decimal
from functools import cache

from billing.ledger.models import Entry
from core.keys import keys_for


class Keys:
    """The keys that sign entries, each by the mark that an entry stores to name it. No key has the mark 0."""

    def __init__(self, keys: tuple[bytes, ...]) -> None:
        self.by_mark = {_mark_of(key): key for key in keys}
        self.current = next(iter(self.by_mark))

    def signature(self, content: bytes, mark: int) -> int:
        return _number(hmac.digest(self.by_mark[mark], content, "sha256"))


_marked = cache(Keys)


def current_keys() -> Keys:
    return _marked(keys_for("ledger"))


def _mark_of(key: bytes) -> int:
    return int.from_bytes(hmac.digest(key, b"mark", "sha256")[:4]) // 2 or 1


def _number(digest: bytes) -> int:
    return int.from_bytes(digest[:8], signed=True)


def content_of(entry: Entry, previous: int) -> bytes:
    """Returns what the checksums cover. Those that are stored depend on this staying as it is.

    It leaves out the text, which erasure may blank.
    """
    rates = sorted((rate, f"{Decimal(amount):.2f}") for rate, amount in entry.gross_by_rate.items())
    parts = (
        previous, entry.contract_id, entry.kind, entry.cause, entry.booked_on, entry.due_on, f"{entry.amount + 0:.2f}",
        entry.reference, *(figure for pair in rates for figure in pair), *["taken over"] * entry.taken_over,
    )  # fmt: skip
    return "|".join(map(str, parts)).encode()


def seal_of(content: bytes) -> int:
    return _number(hashlib.sha256(content).digest())


def seal(entry: Entry, previous: int, keys: Keys) -> None:
    """Gives a new entry its checksums. `previous` is the seal of the entry before it."""
    content = content_of(entry, previous)
    entry.seal = seal_of(content)
    entry.key_mark = keys.current
    entry.signature = keys.signature(content, keys.current)


def is_intact(entry: Entry, previous: int, keys: Keys) -> bool:
    """Says whether the entry fits its seal and, if its key is at hand, its signature.

    An entry whose key is not at hand is never in order: `signing.unchecked` finds all of those at once.
    """
    content = content_of(entry, previous)
    if entry.seal != seal_of(content):
        return False
    return entry.key_mark not in keys.by_mark or entry.signature == keys.signature(content, entry.key_mark)
