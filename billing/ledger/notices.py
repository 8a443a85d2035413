"""What letters and SEPA files have told the customer about open claims. The packages that write them report it here."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from datetime import date

from billing.ledger.account import Account


@dataclass(frozen=True, slots=True)
class Reminded:
    """The last reminder that demanded a claim."""

    level: int
    dated: date
    deadline: date
    threatens: bool
    document_id: int


@dataclass
class Notices:
    """For a batch of accounts. The dictionaries go by the claim's id."""

    announced: dict[int, date] = field(default_factory=dict)
    """The day for which a letter of its own has last announced the claim's debit."""
    in_file: dict[int, date] = field(default_factory=dict)
    """The day of the debit that is under way."""
    came_back: dict[int, date] = field(default_factory=dict)
    """The day on which its last debit was returned."""
    reminded: dict[int, Reminded] = field(default_factory=dict)


notice_sources: list[Callable[[Notices, Collection[Account], date], None]] = []
"""Each adds what it knows about the accounts' open claims on a day. Banking and dunning have one each."""
