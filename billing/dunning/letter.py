"""What a reminder's letter shows."""

from datetime import date
from decimal import Decimal
from typing import Any, Literal

from billing import ledger
from billing.documents.kinds import DocumentKind
from billing.documents.letters import Head, Stored, girocode
from billing.dunning.interest import Stretch
from core.money import rounded, total


class Demand(Stored):
    text: str
    reference: str
    due_on: date
    amount: Decimal
    open: Decimal


class InterestRow(Stored):
    first_day: date
    last_day: date
    days: int
    principal: Decimal
    rate: Decimal
    amount: Decimal
    """To four decimals, for the reader; the claim's total comes from the exact values."""

    @classmethod
    def of(cls, part: Stretch) -> InterestRow:
        return cls(
            first_day=part.period.start,
            last_day=part.period.last_day,
            days=part.period.days,
            principal=part.principal,
            rate=part.rate,
            amount=rounded(part.exact, 4),
        )


class Interest(Stored):
    """The working for one claim."""

    claim: str
    rows: tuple[InterestRow, ...]
    earlier: Decimal
    """Charged or waived before."""
    amount: Decimal

    @property
    def so_far(self) -> Decimal:
        return self.earlier + self.amount


class Letter(Stored):
    format: Literal[1] = 1
    head: Head
    level: int
    final: bool
    threatens: bool
    deadline: date
    previous_on: date | None
    claims: tuple[Demand, ...]
    costs: tuple[Demand, ...]
    """Earlier fees and interest that are still open."""
    fee: Decimal
    flat: Decimal
    interest: tuple[Interest, ...]
    statutory_points: int | None

    @property
    def title(self) -> str:
        if self.threatens:
            return "Letzte Mahnung und Androhung der Liefersperre"
        return "Letzte Mahnung" if self.final else f"{self.level}. Mahnung"

    @property
    def principal(self) -> Decimal:
        return total(claim.open for claim in self.claims)

    @property
    def new_interest(self) -> Decimal:
        return total(one.amount for one in self.interest)

    @property
    def earlier_costs(self) -> Decimal:
        return total(cost.open for cost in self.costs)

    @property
    def demanded(self) -> Decimal:
        return self.principal + self.earlier_costs + self.fee + self.flat + self.new_interest


def _context(letter: Letter) -> dict[str, Any]:
    purpose = ledger.purpose(letter.head.contract, "Mahnung")
    return {"purpose": purpose, "girocode": girocode(letter.head.sender, letter.demanded, purpose)}


REMINDER = DocumentKind(key="reminder", name="Mahnung", series="MA", content=Letter, context=_context)
