"""A contract's account in memory: the arithmetic on its loaded items. Nothing here writes to the database."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import accumulate
from typing import Any

from billing.customers.models import Contract
from billing.ledger.items import Item, Receipt
from billing.ledger.models import Allocation, Bookmark, Entry, InstalmentPlan, Kind
from billing.ledger.payment_plans import PaymentPlan
from billing.ledger.plans import planned
from core.errors import Refusal
from core.money import ZERO, total
from core.periods import DAY, Period
from tariffs.catalog import Catalog

BEGINNING = date.min
"""As `since`, it asks for the whole history."""
_ANY = Decimal("Infinity")
_RANK: dict[str, int] = {Kind.FEE: 0, Kind.INTEREST: 1}


class NotLoaded(RuntimeError):
    """An account was asked about days before those that it was loaded for. This is a bug in the caller."""


@dataclass(eq=False)
class Account:
    """It holds all open items, and all items booked from `since` on."""

    contract: Contract
    since: date
    plans: list[InstalmentPlan]
    """In the order in which they were made: at least those that count for unbilled time."""
    bookmark: Bookmark
    catalog: Catalog
    fetch: Callable[[Collection[Account], Collection[int]], None]
    """Adds the items of other entries to the accounts."""
    stored_bookmark: Bookmark = field(init=False)
    stored: dict[int, Item] = field(default_factory=dict)
    """The loaded items, by ascending id."""
    known_entries: dict[int, Entry] = field(default_factory=dict)
    """The entries of the loaded items and of their partners. There is one object for each."""
    agreed_plans: list[PaymentPlan] = field(default_factory=list)
    receipts_from: date = date.max
    earlier_receipts: dict[int, Receipt] = field(default_factory=dict)
    """By entry id, those of the paid instalments from `receipts_from` until `since`."""
    new_items: list[Item] = field(default_factory=list)
    new_allocations: list[Allocation] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.stored_bookmark = copy(self.bookmark)

    def _require(self, first_day: date) -> None:
        if first_day < self.since:
            raise NotLoaded(f"The account {self.contract} is loaded since {self.since}, not since {first_day}.")

    @property
    def loaded(self) -> list[Item]:
        """Whatever is in memory, in the order of posting. It is for the ledger's own modules."""
        return [*self.stored.values(), *self.new_items]

    @property
    def items(self) -> list[Item]:
        """The whole history, in the order of posting."""
        self._require(BEGINNING)
        return self.loaded

    def of_kind(self, *kinds: Kind) -> list[Item]:
        """Picks from the whole history, leaving out what is reversed."""
        return [item for item in self.items if item.entry.kind in kinds and not item.reversed]

    def instalments(self, period: Period) -> list[Item]:
        """Lists the posted instalments that fall due in the period and are not void, by due date."""
        self._require(period.start)
        found = (item for item in self.loaded if item.is_instalment and not item.reversed)
        return sorted((item for item in found if item.entry.due_on in period), key=lambda item: item.entry.due_on)

    def receipts(self, period: Period) -> list[Receipt]:
        """Lists what was received for the same instalments. An account read with `unbilled` knows those too."""
        if period.start < self.receipts_from:
            self._require(period.start)
        found = [receipt for pk, receipt in self.earlier_receipts.items() if pk not in self.stored]
        found += [Receipt.of(item) for item in self.loaded if item.is_instalment and not item.reversed]
        return sorted((receipt for receipt in found if receipt.due_on in period), key=lambda receipt: receipt.due_on)

    def balance(self, on: date = date.max) -> Decimal:
        """Returns the balance at the end of the day. Positive is owed, and an instalment counts from its due date."""
        if on < date.max:
            self._require(on + DAY)
        later = total(item.entry.amount for item in self.loaded if item.entry.booked_on > on)
        return total(item.signed_open for item in self.loaded) - later

    def statement(self, on: date) -> list[tuple[Item, Decimal]]:
        """Lists the entries dated by then, in order, each with the balance after it."""
        items = sorted((i for i in self.items if i.entry.booked_on <= on), key=lambda item: item.entry.booked_on)
        return list(zip(items, accumulate(item.entry.amount for item in items), strict=True))

    def item(self, entry_id: int) -> Item:
        """Finds a stored entry's item, however old it is."""
        if entry_id not in self.stored:
            self.fetch([self], [entry_id])
        if entry_id not in self.stored:
            raise Refusal(f"Diese Buchung gehört nicht zum Vertrag {self.contract}.")
        return self.stored[entry_id]

    def item_of(self, entry: Entry) -> Item:
        """Finds the item of one of this account's own entries, which may not be saved yet."""
        if entry.pk:
            return self.item(entry.pk)
        return next(item for item in self.new_items if item.entry is entry)

    def open_of(self, entry_id: int) -> Decimal:
        """Returns what is open of a stored entry. An item that is not loaded is not open."""
        return self.stored[entry_id].open if entry_id in self.stored else ZERO

    def open_claims(self) -> list[Item]:
        """Lists them in the order in which they are paid: costs, interest, then the oldest principal (BGB 366, 367).

        Deferred claims are not due, and come last.
        """
        claims = [item for item in self.loaded if item.is_claim and item.open]
        return sorted(claims, key=lambda item: (item.deferred, _RANK.get(item.entry.kind, 2), item.entry.due_on))

    def open_credits(self) -> list[Item]:
        credits = [item for item in self.loaded if not item.is_claim and item.open]
        return sorted(credits, key=lambda item: item.entry.booked_on)

    def costs_since(self, day: date) -> list[Item]:
        """Lists the fees and interest from that day on that are not reversed."""
        self._require(day)
        return [i for i in self.loaded if not i.is_principal and not i.reversed and i.entry.booked_on >= day]

    def claims_of(self, plan: PaymentPlan) -> list[Item]:
        return [claim for claim in self.open_claims() if claim.entry.pk in plan.claim_ids]

    @property
    def payment_plans(self) -> list[PaymentPlan]:
        """The running plans, each with what is open of its parts."""
        with_claims = ((plan, self.claims_of(plan)) for plan in self.agreed_plans)
        return [
            plan.with_open(total(claim.open for claim in claims))
            for plan, claims in with_claims
            if any(claim.deferred for claim in claims)
        ]

    def awaiting_bill(self) -> list[Item]:
        """Lists the claims and credit notes that a cancellation has reopened, whether or not they are still open."""
        return [item for item in self.loaded if item.awaits_bill]

    def credits_to_pay_out(self) -> list[Item]:
        """Lists the credit from bills and credit notes, unless it waits for a new bill.

        An overpayment waits for the next claim instead.
        """
        return [item for item in self.open_credits() if item.entry.kind != Kind.PAYMENT and not item.awaits_bill]

    @property
    def to_pay_out(self) -> Decimal:
        return total(item.payable for item in self.credits_to_pay_out())

    @property
    def overpaid(self) -> Decimal:
        return total(item.open for item in self.open_credits() if item.entry.kind == Kind.PAYMENT)

    @property
    def posted_through(self) -> date:
        return self.bookmark.posted_through or date.min

    @property
    def billed_through(self) -> date:
        return self.bookmark.billed_through or date.min

    def mark_billed(self, through: date | None) -> None:
        """Notes how far the live bills have taken the instalments, after one was issued or cancelled."""
        if (through or date.min) < self.billed_through:
            self._require(BEGINNING)  # Earlier plans count again.
        self.bookmark.billed_through = through

    def post(self, kind: Kind, amount: Decimal, on: date, text: str, due_on: date | None = None, **more: Any) -> Item:
        entry = Entry(contract=self.contract, kind=kind, amount=amount, booked_on=on, due_on=due_on or on, **more)
        entry.text = text[:200]
        if kind == Kind.INSTALMENT:
            entry.revision = self.bookmark.revision
            self.bookmark.posted_through = max(self.posted_through, entry.due_on)
        item = Item(entry)
        self.new_items.append(item)
        return item

    def allocate(
        self, credits: Iterable[Item], claims: Iterable[Item], *, spare_debits: bool = False, most: Decimal = _ANY
    ) -> Decimal:
        """Clears the claims in order, as far as the credits and `most` reach, and returns the amount."""
        moved = ZERO
        claims = list(claims)
        for credit in credits:
            for claim in claims:
                if amount := min(credit.payable, claim.payable if spare_debits else claim.open, most - moved):
                    self._link(credit, claim, amount, max(credit.entry.booked_on, claim.entry.booked_on))
                    moved += amount
        return moved

    def use_overpayments(self) -> None:
        """Uses what is left of payments for whatever is open."""
        payments = [item for item in self.open_credits() if item.entry.kind == Kind.PAYMENT]
        if not payments:
            return
        if not self.payment_plans:
            self.allocate(payments, (c for c in self.open_claims() if not c.awaits_bill), spare_debits=True)
            return
        left = self.overpaid
        for _, amount, claims in sorted(self._amounts_to_come(), key=lambda row: row[0]):
            share = min(left, amount)
            left -= self.allocate(payments, claims, spare_debits=True, most=share) if claims else share

    def _amounts_to_come(self) -> Iterator[tuple[date, Decimal, list[Item]]]:
        """Yields day, amount and claims of all that the customer has to pay while a payment plan runs.

        Money goes to them in the order of their days, so whoever has paid enough in all is never late with any of them.
        An instalment that is not posted yet has no claim, and its money waits for it.
        """
        plans = self.payment_plans
        in_plans = {pk for plan in plans for pk in plan.claim_ids}
        for claim in self.open_claims():
            if claim.entry.pk not in in_plans and not claim.awaits_bill:
                yield claim.entry.due_on if claim.is_principal else date.min, claim.payable, [claim]
        last_day = max(plan.parts[-1].due_on for plan in plans)
        for instalment in planned(self.contract, self.plans, last_day, after=self.posted_through):
            yield instalment.due_on, instalment.amount, []
        for plan in plans:
            claims = self.claims_of(plan)
            for part in plan.parts:
                yield part.due_on, part.open, claims

    def release(self, item: Item, on: date) -> None:
        """Undoes all that the item has cleared or was cleared by."""
        for entry, amount in item.partners():
            other = self.item_of(entry)
            credit, claim = (other, item) if item.is_claim else (item, other)
            self._link(credit, claim, -amount, on)

    def reverse(self, item: Item, on: date, text: str, **more: Any) -> Item:
        """Cancels an entry with its opposite. Whatever it had cleared is open again."""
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
        credit.link(claim.entry, allocation)
        claim.link(credit.entry, allocation)
        self.new_allocations.append(allocation)

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        """Leaves the account as it was if the block raises."""
        before = {
            item: (len(item.links), item.open, item.state, item.state_changed, item.reversed) for item in self.loaded
        }
        new_items = list(self.new_items)
        new_allocations = list(self.new_allocations)
        plans = list(self.plans)
        bookmark = copy(self.bookmark)
        try:
            yield
        except Exception:
            self.stored = {pk: item for pk, item in self.stored.items() if item in before}
            self.new_items = new_items
            self.new_allocations = new_allocations
            self.plans = plans
            self.bookmark = bookmark
            for item, was in before.items():
                links, item.open, item.state, item.state_changed, item.reversed = was
                del item.links[links:]
            raise
