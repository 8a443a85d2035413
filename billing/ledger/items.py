"""An entry together with what has become of it."""

from copy import copy
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from billing.ledger.models import RECEIVED, Allocation, Cause, ClaimState, Entry, Kind
from core.money import ZERO, total

HANDED_OVER = "Zum Inkasso übergeben"
"""The hold on a claim that is with a collection agency. Releasing the hold takes the claim back."""


@dataclass(eq=False, slots=True)
class Item:
    entry: Entry
    links: list[tuple[Entry, Allocation]] = field(default_factory=list)
    """With the other side's entry. Its item would make a cycle, and collecting those takes a sixth of a bill run."""
    state: ClaimState | None = None
    reversed: bool = False
    state_changed: bool = False
    stored_open: Decimal | None = None
    """Its row among the open items, as the database has it."""
    is_claim: bool = field(init=False)
    open: Decimal = field(init=False)
    """What its allocations leave of it, without sign."""

    def __post_init__(self) -> None:
        self.is_claim = self.entry.amount > 0
        self.open = abs(self.entry.amount) + ZERO

    @property
    def name(self) -> str:
        return f"{self.entry.text} {self.entry.reference}".strip()

    @property
    def key(self) -> int | date:
        """Names it in a form. An instalment goes by its day, since it has no id until it is posted."""
        return self.entry.due_on if self.is_instalment else self.entry.pk

    @property
    def is_instalment(self) -> bool:
        return self.entry.kind == Kind.INSTALMENT

    @property
    def is_principal(self) -> bool:
        """Every claim is principal but fees and interest."""
        return self.entry.kind not in (Kind.FEE, Kind.INTEREST)

    @property
    def signed_open(self) -> Decimal:
        return self.open if self.is_claim else -self.open

    @property
    def open_row(self) -> Decimal | None:
        """The amount that its row among the open items should have; None if it should have no row."""
        return self.signed_open if self.open or self.awaits_bill else None

    @property
    def in_debit(self) -> Decimal:
        return min(self.state.in_debit, self.open) if self.state else ZERO

    @property
    def payable(self) -> Decimal:
        """What is open and not being collected or, of a credit, paid out."""
        return self.open - self.in_debit

    @property
    def received(self) -> Decimal:
        return self.cleared_by(*RECEIVED)

    @property
    def taken_back(self) -> bool:
        """It is a fee or interest that was never owed. One that staff have waived was."""
        return any(other.kind == Kind.REVERSAL and other.cause == Cause.UNDUE for other, _ in self.links)

    @property
    def hold(self) -> str:
        return self.state.hold if self.state else ""

    @property
    def deferred(self) -> bool:
        return bool(self.state and self.state.deferred_until)

    @property
    def awaits_bill(self) -> date | None:
        return self.state.awaits_bill if self.state else None

    def is_deferred_on(self, day: date) -> bool:
        return bool(self.state and (self.state.deferred_until or date.min) >= day)

    def rests(self, on: date) -> bool:
        """Says whether it is on hold, deferred or part of a correction."""
        if not (state := self.state):
            return False
        if state.hold or state.awaits_bill:
            return True
        return any(day and day >= on for day in (state.deferred_until, state.rests_until))

    def set_state(self, **fields: Any) -> None:
        """Changes its state, which is saved with the account."""
        self.state = copy(self.state) or ClaimState(claim=self.entry)
        self.state_changed = True
        for name, value in fields.items():
            setattr(self.state, name, value)

    def link(self, other: Entry, allocation: Allocation) -> None:
        self.links.append((other, allocation))
        self.open -= allocation.amount

    def cleared_by(self, *kinds: Kind) -> Decimal:
        return total(allocation.amount for other, allocation in self.links if other.kind in kinds)

    def partners(self) -> list[tuple[Entry, Decimal]]:
        """Lists the entries that it clears or is cleared by, each with the amount."""
        sums: dict[int, tuple[Entry, Decimal]] = {}  # An unsaved entry has no hash.
        for other, allocation in self.links:
            _, so_far = sums.get(id(other), (other, ZERO))
            sums[id(other)] = other, so_far + allocation.amount
        return [(other, amount) for other, amount in sums.values() if amount]


@dataclass(slots=True)
class Receipt:
    """What was received for an instalment. A bill needs no more of a paid one, whose item is therefore not loaded."""

    due_on: date
    amount: Decimal
    vat_rate: str
    received: Decimal = ZERO
    item: Item | None = None
    """It is there for every instalment that is open."""

    @classmethod
    def of(cls, item: Item) -> Receipt:
        entry = item.entry
        return cls(entry.due_on, entry.amount, next(iter(entry.gross_by_rate)), item.received, item)

    @property
    def open(self) -> Decimal:
        return self.item.open if self.item else ZERO

    @property
    def in_debit(self) -> Decimal:
        return self.item.in_debit if self.item else ZERO

    @property
    def payable(self) -> Decimal:
        return self.open - self.in_debit
