"""A contract's account in memory: load it, post and allocate, then save what is new. A dry run just never saves."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import accumulate
from typing import Any

from django.db.models import F, Max

from billing.customers.models import Contract
from billing.ledger.models import Allocation, ClaimState, Entry, Kind
from billing.ledger.seals import seal_of
from core.bulk import OneOf, insert
from core.errors import Refusal
from core.money import ZERO, total

_RANK: dict[str, int] = {Kind.FEE: 0, Kind.INTEREST: 1}


@dataclass(eq=False, slots=True)
class Item:
    """An entry with what has become of it."""

    entry: Entry
    links: list[tuple[Entry, Allocation]] = field(default_factory=list)
    """With the other side's entry. Its item would make a cycle, and collecting those takes a sixth of a bill run."""
    state: ClaimState | None = None
    reversed: bool = False
    state_changed: bool = False
    is_claim: bool = field(init=False)
    open: Decimal = field(init=False)
    """What its allocations leave of it."""

    def __post_init__(self) -> None:
        self.is_claim, self.open = self.entry.amount > 0, abs(self.entry.amount) + ZERO

    @property
    def name(self) -> str:
        return f"{self.entry.text} {self.entry.reference}".strip()

    @property
    def key(self) -> int | date:
        """Names it in a form. An instalment goes by its day, since it has no id until it is posted."""
        return self.entry.due_on if self.entry.kind == Kind.INSTALMENT else self.entry.pk

    @property
    def in_debit(self) -> Decimal:
        return min(self.state.in_debit, self.open) if self.state else ZERO

    @property
    def payable(self) -> Decimal:
        """What is open and not being collected or, of a credit, paid out."""
        return self.open - self.in_debit

    @property
    def deferred(self) -> bool:
        return bool(self.state and self.state.deferred_until)

    @property
    def awaits_bill(self) -> date | None:
        return self.state.awaits_bill if self.state else None

    def rests(self, on: date) -> bool:
        """Held, deferred or part of a correction: neither dunned nor collected."""
        if not (state := self.state):
            return False
        return bool(state.hold or state.awaits_bill) or any(
            day and day >= on for day in (state.deferred_until, state.rests_until)
        )

    def set_state(self, **fields: Any) -> None:
        """It is saved with the account."""
        self.state, self.state_changed = copy(self.state) or ClaimState(claim=self.entry), True
        for name, value in fields.items():
            setattr(self.state, name, value)

    def cleared_by(self, *kinds: Kind) -> Decimal:
        return total(allocation.amount for other, allocation in self.links if other.kind in kinds)

    def partners(self) -> list[tuple[Entry, Decimal]]:
        """The entries that it settles or is settled by, and for how much."""
        sums: dict[int, tuple[Entry, Decimal]] = {}  # An unsaved entry has no hash.
        for other, allocation in self.links:
            sums[id(other)] = other, sums.get(id(other), (other, ZERO))[1] + allocation.amount
        return [(other, amount) for other, amount in sums.values() if amount]


def _join(credit: Item, claim: Item, allocation: Allocation) -> None:
    credit.links.append((claim.entry, allocation))
    claim.links.append((credit.entry, allocation))
    credit.open -= allocation.amount
    claim.open -= allocation.amount


class Account:
    def __init__(self, contract: Contract) -> None:
        self.contract = contract
        self.items: list[Item] = []
        self.new_allocations: list[Allocation] = []

    def balance(self, on: date = date.max) -> Decimal:
        """Positive is owed. An instalment counts from its due date."""
        return total(item.entry.amount for item in self.items if item.entry.booked_on <= on)

    def statement(self, on: date) -> list[tuple[Item, Decimal]]:
        """The entries dated by then, in order, each with the balance after it."""
        items = sorted((i for i in self.items if i.entry.booked_on <= on), key=lambda item: item.entry.booked_on)
        return list(zip(items, accumulate(item.entry.amount for item in items), strict=True))

    def of_kind(self, *kinds: Kind) -> list[Item]:
        return [item for item in self.items if item.entry.kind in kinds and not item.reversed]

    def item(self, entry_id: int) -> Item:
        if found := next((item for item in self.items if item.entry.pk == entry_id), None):
            return found
        raise Refusal(f"Diese Buchung gehört nicht zum Vertrag {self.contract}.")

    def item_of(self, entry: Entry) -> Item:
        """For one of this account's own objects, which may not be saved yet."""
        return next(item for item in self.items if item.entry is entry)

    def open_claims(self) -> list[Item]:
        """In the order in which they are paid: costs, interest, then the oldest principal (BGB 366, 367).

        Deferred claims are not due, and come last.
        """
        claims = [item for item in self.items if item.is_claim and item.open]
        return sorted(claims, key=lambda item: (item.deferred, _RANK.get(item.entry.kind, 2), item.entry.due_on))

    def open_credits(self) -> list[Item]:
        credits = [item for item in self.items if not item.is_claim and item.open]
        return sorted(credits, key=lambda item: item.entry.booked_on)

    @property
    def to_pay_out(self) -> Decimal:
        """Credit from bills is paid out. An overpayment waits for the next claim instead."""
        return total(item.payable for item in self.open_credits() if item.entry.kind != Kind.PAYMENT)

    def post(self, kind: Kind, amount: Decimal, on: date, text: str, due_on: date | None = None, **more: Any) -> Item:
        entry = Entry(contract=self.contract, kind=kind, amount=amount, booked_on=on, due_on=due_on or on, **more)
        entry.text = text[:200]
        self.items.append(item := Item(entry))
        return item

    def allocate(self, credits: Iterable[Item], claims: Iterable[Item], *, spare_debits: bool = False) -> Decimal:
        """Settle the claims in order, as far as the credits reach. Returns the amount."""
        moved, claims = ZERO, list(claims)
        for credit in credits:
            for claim in claims:
                if amount := min(credit.payable, claim.payable if spare_debits else claim.open):
                    self._link(credit, claim, amount, max(credit.entry.booked_on, claim.entry.booked_on))
                    moved += amount
        return moved

    def use_overpayments(self) -> None:
        """Use what is left of payments for whatever is open."""
        if payments := [item for item in self.open_credits() if item.entry.kind == Kind.PAYMENT]:
            self.allocate(payments, (c for c in self.open_claims() if not c.awaits_bill), spare_debits=True)

    def release(self, item: Item, on: date) -> None:
        """Undo all that the item has settled or was settled by."""
        for entry, amount in item.partners():
            other = self.item_of(entry)
            credit, claim = (other, item) if item.is_claim else (item, other)
            self._link(credit, claim, -amount, on)

    def reverse(self, item: Item, on: date, text: str, **more: Any) -> Item:
        """Cancel an entry with its opposite. Whatever it had settled is open again."""
        if item.reversed or item.entry.kind == Kind.REVERSAL:
            raise Refusal(f"„{item.entry.text}“ ist bereits storniert oder selbst ein Storno.")
        on = max(on, item.entry.booked_on)
        self.release(item, on)
        gross = {rate: str(-Decimal(amount)) for rate, amount in item.entry.gross_by_rate.items()}
        opposite = self.post(
            Kind.REVERSAL, -item.entry.amount, on, text, reverses=item.entry, gross_by_rate=gross, **more
        )
        item.reversed = True
        credit, claim = (opposite, item) if item.is_claim else (item, opposite)
        self.allocate([credit], [claim])
        return opposite

    def _link(self, credit: Item, claim: Item, amount: Decimal, on: date) -> None:
        allocation = Allocation(credit=credit.entry, claim=claim.entry, amount=amount, on=on)
        _join(credit, claim, allocation)
        self.new_allocations.append(allocation)

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        """If the block raises, the account is as it was before."""
        before = [(len(item.links), item.open, item.state, item.state_changed, item.reversed) for item in self.items]
        allocations = len(self.new_allocations)
        try:
            yield
        except Exception:
            del self.items[len(before) :], self.new_allocations[allocations:]
            for item, was in zip(self.items, before, strict=True):
                links, item.open, item.state, item.state_changed, item.reversed = was
                del item.links[links:]
            raise


def lock_contracts(ids: Iterable[int]) -> None:
    """Whoever writes to an account holds its contract's row until the transaction ends."""
    list(Contract.objects.filter(pk__in=ids).order_by("pk").select_for_update(no_key=True).values_list("pk"))


def load_accounts(contracts: Iterable[Contract]) -> dict[int, Account]:
    """By contract id, in three queries. To write, call `lock_contracts` first."""
    accounts = {contract.pk: Account(contract) for contract in contracts}
    items: dict[int, Item] = {}
    for entry in Entry.objects.filter(contract_id__in=accounts).order_by("id"):
        items[entry.pk] = Item(entry)
        accounts[entry.contract_id].items.append(items[entry.pk])
        if entry.reverses_id:
            items[entry.reverses_id].reversed = True
    own = OneOf(F("claim"), tuple(items))
    for allocation in Allocation.objects.filter(own):
        # A reader without the lock may see an allocation whose credit came after its first query.
        if credit := items.get(allocation.credit_id):
            _join(credit, items[allocation.claim_id], allocation)
    for state in ClaimState.objects.filter(own):
        items[state.claim_id].state = state
    return accounts


def save_accounts(accounts: Iterable[Account]) -> None:
    accounts = list(accounts)
    new = list(_new_entries(accounts))
    # A reversal may point at an entry that is new too, and so needs its id first.
    late = [entry for entry in new if entry.kind == Kind.REVERSAL and entry.reverses_id is None]
    waiting = set(map(id, late))
    early = [entry for entry in new if id(entry) not in waiting]
    seals = _last_seals({entry.contract_id for entry in new})
    for entry in (*early, *late):
        entry.seal = seals[entry.contract_id] = seal_of(entry, seals.get(entry.contract_id, 0))
    insert(Entry, early)
    insert(Entry, late)
    insert(Allocation, [allocation for account in accounts for allocation in account.new_allocations])
    for account in accounts:
        account.new_allocations = []
    _save_states([item for account in accounts for item in account.items if item.state_changed])


def _last_seals(ids: set[int]) -> dict[int, int]:
    """From the database: an operation within another may have posted since the account was loaded."""
    last = Entry.objects.filter(contract__in=ids).values("contract").annotate(last=Max("pk")).values("last")
    return dict(Entry.objects.filter(pk__in=last).values_list("contract", "seal"))


def _save_states(items: list[Item]) -> None:
    fields = [field.name for field in ClaimState._meta.fields if not field.primary_key]
    states = [ClaimState(claim=item.entry, **{name: getattr(item.state, name) for name in fields}) for item in items]
    ClaimState.objects.bulk_create(states, update_conflicts=True, unique_fields=["claim"], update_fields=fields)
    for item in items:
        item.state_changed = False


def _new_entries(accounts: list[Account]) -> Iterator[Entry]:
    return (item.entry for account in accounts for item in account.items if item.entry.pk is None)
