"""Recognises a standing order that staff have assigned before: the same IBAN and name, and the exact instalment."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import F

from billing.banking.matching.payers import REMEMBERED, Payers, Verdict, among
from billing.banking.matching.references import Grade
from billing.banking.matching.spelling import plain
from billing.banking.models import Assignment, Movement
from billing.ledger.models import InstalmentPlan

_EARLY = timedelta(days=14)
"""How long before a new plan's first instalment the standing order may have its amount."""


@dataclass(frozen=True, slots=True)
class Precedent:
    """A whole payment that staff assigned to one contract."""

    contract: int
    amount: Decimal
    text: str
    booked_on: date


@dataclass(frozen=True, slots=True, order=True)
class _Plan:
    """An instalment plan. Of two, the greater replaces the other."""

    pk: int
    first_due: date
    announced_on: date
    amount: Decimal


class StandingOrders:
    """What staff have decided about the payers of some movements."""

    def __init__(self, payers: Payers) -> None:
        self._payers = payers
        self._precedents = _precedents(payers.ibans, payers.first_day - REMEMBERED)
        assigned = {one.contract for some in self._precedents.values() for one in some}
        contracts = {pk for one in assigned for pk in self._of_same_customer(one)}
        self._plans: dict[int, list[_Plan]] = defaultdict(list)
        self._last_days: dict[int, date | None] = {}
        columns = ("contract", "contract__last_day", "pk", "first_due", "announced_on", "amount")
        for contract, last_day, *plan in among(InstalmentPlan.objects.all(), contracts, *columns):
            self._plans[contract].append(_Plan(*plan))
            self._last_days[contract] = last_day

    def precedent(self, movement: Movement, verdict: Verdict) -> Precedent | None:
        """Returns the earlier decision that also holds for this movement, if it leads to just one contract."""
        known = self._precedents.get((movement.iban, plain(movement.name)), [])
        fitting = [one for one in known if self._was_instalment(one) and self._is_instalment(one.contract, movement)]
        same_text = [one for one in fitting if one.text == plain(movement.text)]
        found = same_text or fitting
        if len({one.contract for one in found}) != 1:
            return None
        if same_text or self._is_only_reading(found[-1].contract, movement, verdict):
            return found[-1]
        return None

    def _of_same_customer(self, contract: int) -> Sequence[int]:
        return self._payers.contracts_of[self._payers.customer_of.get(contract, 0)]

    def _is_only_reading(self, contract: int, movement: Movement, verdict: Verdict) -> bool:
        """Says whether neither the text nor the amount points at another contract."""
        named = [self._payers.meant_by(*one.numbers) for one in verdict.mentions if one.grade == Grade.SURE]
        if verdict.contracts or any(contract not in some for some in named):
            return False
        return not any(self._is_instalment(pk, movement) for pk in self._of_same_customer(contract) if pk != contract)

    def _was_instalment(self, precedent: Precedent) -> bool:
        return any(plan.amount == precedent.amount for plan in self._plans[precedent.contract])

    def _is_instalment(self, contract: int, movement: Movement) -> bool:
        last_day = self._last_days.get(contract)
        if last_day and last_day < movement.booked_on:
            return False
        plans = self._plans[contract]
        begun = [plan for plan in plans if plan.first_due <= movement.booked_on]
        imminent = [plan for plan in plans if plan.first_due <= movement.booked_on + _EARLY]
        announced = [plan for plan in plans if plan.announced_on <= movement.booked_on]
        return any(max(some).amount == movement.amount for some in (begun, imminent, announced) if some)


def _precedents(ibans: set[str], since: date) -> dict[tuple[str, str], list[Precedent]]:
    """Returns them by IBAN and name, the oldest first. Undoing a payer's booking ends those before it."""
    rows = Assignment.objects.filter(
        movement__booked_on__gte=since, movement__amount__gt=0, entry__amount=-F("movement__amount")
    ).exclude(made_by=None, undone_on=None)
    columns = ("pk", "undone_on", "entry__contract", "movement__name", "movement__amount", "movement__text")
    decisions = sorted(among(rows, ibans, "movement__iban", *columns, "movement__booked_on"))
    found: dict[tuple[str, str], list[Precedent]] = defaultdict(list)
    for iban, _, undone_on, contract, name, amount, text, booked_on in decisions:
        payer = (iban, plain(name))
        if undone_on:
            found[payer] = [one for one in found[payer] if one.contract != contract]
        elif name:
            found[payer].append(Precedent(contract, amount, plain(text), booked_on))
    return found
