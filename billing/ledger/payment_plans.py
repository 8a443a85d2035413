"""What the ledger knows of running deferrals. Dunning agrees on them, and reports them through `plan_sources`."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Self

from core.money import ZERO, total


@dataclass(frozen=True, slots=True)
class Part:
    due_on: date
    amount: Decimal
    open: Decimal


@dataclass(frozen=True, slots=True)
class PaymentPlan:
    """A running deferral, in one part or several."""

    id: int
    contract_id: int
    reference: str
    claim_ids: frozenset[int]
    """The deferred claims, and the interest that the plan itself has charged."""
    charged: Decimal
    """What was open of the former when they were deferred, and all of the latter."""
    parts: tuple[Part, ...]

    def with_open(self, still_open: Decimal) -> Self:
        """Returns the plan while so much of its claims is open. What is repaid covers the parts in their order."""
        repaid = self.charged - still_open
        parts = []
        for part in self.parts:
            parts.append(replace(part, open=max(ZERO, part.amount - repaid)))
            repaid = max(ZERO, repaid - part.amount)
        return replace(self, parts=tuple(parts))

    def asked(self, on: date) -> tuple[Decimal, date]:
        """Returns the amount and day of the parts that are due and unpaid, or else of the next one."""
        unpaid = [part for part in self.parts if part.open] or [self.parts[-1]]
        asked = [part for part in unpaid if part.due_on <= on] or unpaid[:1]
        return total(part.open for part in asked), asked[0].due_on


plan_sources: list[Callable[[Collection[int]], list[PaymentPlan]]] = []
"""Each returns the running plans of the contracts with these ids."""
