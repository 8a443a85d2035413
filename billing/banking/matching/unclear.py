"""Whom the payments in the queue point at. Until staff decide on one, nothing is done against those customers."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from billing.banking.models import Doubt, Movement
from billing.customers.models import Contract
from core import german
from core.batching import in_batches


@dataclass(frozen=True, slots=True)
class _Pointer:
    payment: str
    by_amount_only: bool


class UnclearPayments:
    """A number, a name or an IBAN points at all of a customer's contracts; an amount only at the one that it fits."""

    def __init__(self) -> None:
        self._by_contract: defaultdict[int, list[_Pointer]] = defaultdict(list)
        doubts = Doubt.objects.filter(movement__state=Movement.State.OPEN, movement__amount__gt=0)
        doubts = doubts.filter(movement__returned=False).order_by("movement__booked_on")
        for amount, day, suggestions in doubts.values_list("movement__amount", "movement__booked_on", "suggestions"):
            payment = f"{german.euro(amount)} vom {german.day(day)}"
            for suggestion in suggestions:
                by_amount_only = all(reason.startswith("Betrag") for reason in suggestion["reasons"])
                self._by_contract[suggestion["contract"]].append(_Pointer(payment, by_amount_only))
        self._by_customer: defaultdict[int, list[_Pointer]] = defaultdict(list)
        for batch in in_batches(self._by_contract):
            for pk, customer in Contract.objects.filter(pk__in=batch).order_by().values_list("pk", "customer"):
                self._by_customer[customer] += [one for one in self._by_contract[pk] if not one.by_amount_only]

    def note_for(self, contract: Contract, *, by_amount_too: bool = True) -> str:
        """Returns a sentence for staff if a payment in the queue may be this contract's; otherwise nothing."""
        pointers = self._by_customer.get(contract.customer_id, [])
        if by_amount_too:
            pointers = pointers + self._by_contract.get(contract.pk, [])
        if not pointers:
            return ""
        return f"Die ungeklärte Zahlung über {pointers[0].payment} könnte zu diesem Vertrag gehören."


def warnings_for(contracts: Collection[Contract]) -> dict[int, str]:
    """Returns, by contract id, what a bill run should say before its bills demand money that has arrived."""
    unclear = UnclearPayments()
    notes = {contract.pk: unclear.note_for(contract) for contract in contracts}
    return {pk: f"{note} Die Rechnung zieht sie nicht ab." for pk, note in notes.items() if note}
