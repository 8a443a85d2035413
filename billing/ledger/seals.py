"""Each entry carries a checksum over itself and the account's entry before it, so a change or a gap shows."""

import hashlib
from decimal import Decimal

from billing.ledger.models import Entry


def seal_of(entry: Entry, previous: int) -> int:
    """It leaves out the text, which erasure may blank. Stored seals depend on this staying as it is."""
    rates = sorted((rate, f"{Decimal(amount):.2f}") for rate, amount in entry.gross_by_rate.items())
    parts = (
        previous, entry.contract_id, entry.kind, entry.cause, entry.booked_on, entry.due_on, f"{entry.amount + 0:.2f}",
        entry.reference, *(figure for pair in rates for figure in pair), *["taken over"] * entry.taken_over,
    )  # fmt: skip
    return int.from_bytes(hashlib.sha256("|".join(map(str, parts)).encode()).digest()[:8], signed=True)
