"""What letters and SEPA files have told the customer about open claims. The packages that write them report it here."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from datetime import date

from billing.documents.dispatch.departures import Departure
from billing.ledger.account import Account
from billing.ledger.terms import Terms


@dataclass(frozen=True, slots=True)
class Wait:
    """A letter that left late or has not left, and the day before which it allows nothing."""

    letter: Departure
    until: date


@dataclass(frozen=True, slots=True)
class Reminded:
    """The last reminder that demanded a claim."""

    level: int
    dated: date
    deadline: date
    """It is later than the letter says if that left late."""
    threatens: bool
    document_id: int
    late_letter: Departure | None = None


@dataclass
class Notices:
    """For a batch of accounts. The dictionaries go by the claim's id."""

    terms: Terms
    announced: dict[int, date] = field(default_factory=dict)
    """The day for which a letter of its own has last announced the claim's debit."""
    announced_late: dict[int, Wait] = field(default_factory=dict)
    """That letter, unless it left on its date."""
    plans_announced_late: dict[int, Wait] = field(default_factory=dict)
    """The same for a letter that announces the debits of a plan, by the plan's id."""
    in_file: dict[int, date] = field(default_factory=dict)
    """The day of the debit that is under way."""
    came_back: dict[int, date] = field(default_factory=dict)
    """The day on which its last debit was returned."""
    reminded: dict[int, Reminded] = field(default_factory=dict)


notice_sources: list[Callable[[Notices, Collection[Account], date], None]] = []
"""Each adds what it knows about the accounts' open claims on a day. Banking and dunning have one each."""
