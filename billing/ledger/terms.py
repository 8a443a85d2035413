"""Finds the letter that sets each claim's due date. If it left late, the claim falls due later than it says."""

from collections.abc import Collection
from datetime import date

from django.db.models import F, Q

from billing.documents.dispatch import departures
from billing.documents.dispatch.departures import Departure
from billing.documents.models import Document
from billing.ledger.account import Account
from billing.ledger.items import Item
from billing.ledger.models import Cause, InstalmentPlan
from core.bulk import OneOf

_NAMING_A_DAY = ("bill", "credit_cancellation", "returned_debit")
"""Letters of these kinds also set the due date of claims that do not carry their number."""


class Terms:
    """For the loaded claims and the plans of a batch of accounts. It knows only the letters that are late or unsent."""

    def __init__(self, accounts: Collection[Account], on: date, further_documents: Collection[int] = ()) -> None:
        self._on = on
        self._plans = {account.contract.pk: account.plans for account in accounts}
        claims = [item for account in accounts for item in account.loaded if item.is_claim]
        self._naming = _letters_naming_a_day(claims)
        planning = (plan.document_id for account in accounts for plan in account.plans if plan.document_id)
        ids = tuple({*planning, *self._naming.values(), *further_documents})
        numbers = {item.entry.reference for item in claims if _has_a_number(item)}
        wanted = Q(reference__in=numbers)
        if ids:
            wanted |= Q(OneOf(F("pk"), ids))
        self._by_id = departures.load(Document.objects.filter(wanted), on)
        self._by_number = {(one.contract_id, one.reference): one for one in self._by_id.values()}

    def add(self, document_ids: Collection[int]) -> None:
        """Loads further letters, such as reminders."""
        self._by_id |= departures.of_ids(document_ids, self._on)

    def letter(self, document_id: int | None) -> Departure | None:
        return self._by_id.get(document_id) if document_id else None

    def plan_of(self, item: Item) -> InstalmentPlan | None:
        """Finds the plan that asks for an instalment. One that was taken over has none."""
        entry = item.entry
        if not item.is_instalment or entry.taken_over:
            return None
        return next((plan for plan in reversed(self._plans[entry.contract_id]) if plan.first_due <= entry.due_on), None)

    def letter_for(self, item: Item) -> Departure | None:
        """Finds the letter that first asked for the claim."""
        entry = item.entry
        if not self._by_id:
            return None
        if plan := self.plan_of(item):
            return self.letter(plan.document_id)
        if _follows_a_return(item):
            return self.letter(self._naming.get((entry.contract_id, entry.due_on)))
        return self._by_number.get((entry.contract_id, entry.reference)) if _has_a_number(item) else None

    def letter_reopening(self, item: Item) -> Departure | None:
        """Finds the letter that asks for the claim anew, after a correction."""
        day = item.state and item.state.rests_until
        return self.letter(self._naming.get((item.entry.contract_id, day))) if day else None

    def first_due_on(self, item: Item) -> date:
        """Returns the day on which the claim first fell due. Interest runs from the day after."""
        letter = self.letter_for(item)
        return letter.moved(item.entry.due_on) if letter else item.entry.due_on


def _has_a_number(item: Item) -> bool:
    """Says whether the claim was posted with a letter of ours that gives time to pay."""
    entry = item.entry
    return bool(entry.reference) and entry.due_on > entry.booked_on and not entry.taken_over


def _follows_a_return(item: Item) -> bool:
    return item.entry.cause in (Cause.BANK, Cause.RETURN)


def _letters_naming_a_day(claims: list[Item]) -> dict[tuple[int, date], int]:
    """Returns the ids of such letters by contract and due date. Few contracts have a claim that needs one."""
    unpaid = (item for item in claims if item.open)
    rare = {i.entry.contract_id for i in unpaid if _follows_a_return(i) or (i.state and i.state.rests_until)}
    letters = Document.objects.filter(contract__in=rare, kind__in=_NAMING_A_DAY).order_by("pk")
    rows = letters.values_list("pk", "contract", "content__due_on")
    return {(contract_id, date.fromisoformat(day)): pk for pk, contract_id, day in rows if day}
