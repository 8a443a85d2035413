"""Where a contract stands today. Nothing here writes: instalments that are not posted yet exist only in memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db.models import Prefetch, prefetch_related_objects

from billing.customers.models import Contract, Mandate
from billing.documents.models import Document
from billing.dunning.ladder import load_ladders
from billing.dunning.models import Reminder
from billing.invoices.accounts import accounts_on
from billing.invoices.models import Bill, Cancellation, OneOffInvoice
from billing.invoices.progress import Instalment, State, instalments_of
from billing.ledger.account import Account, Item
from billing.ledger.models import Kind
from core.money import total
from core.periods import add_months


@dataclass(frozen=True, slots=True)
class BillState:
    bill: Bill
    item: Item
    overdue: bool

    @property
    def has_credit(self) -> bool:
        return self.bill.balance < 0


@dataclass(frozen=True, slots=True)
class ChargeState:
    """The same for a one-off invoice."""

    bill: OneOffInvoice
    item: Item
    overdue: bool


@dataclass(frozen=True, slots=True)
class Invoice:
    """A row in the list of bills, one-off invoices and cancellations."""

    document: Document
    state: BillState | ChargeState | None = None
    cancellation: Cancellation | None = None


@dataclass(frozen=True)
class Standing:
    account: Account
    today: date

    @property
    def contract(self) -> Contract:
        return self.account.contract

    @property
    def ended(self) -> bool:
        return self.contract.period.end <= self.today

    @property
    def mandate(self) -> Mandate | None:
        return self.contract.mandate_on(self.today)

    @property
    def refund_iban(self) -> str:
        target = getattr(self.contract.customer, "refund_account", None) or self.mandate
        return target.iban if target else ""

    @property
    def balance(self) -> Decimal:
        return self.account.balance(self.today)

    @cached_property
    def claims(self) -> list[Item]:
        """What is open. A bill counts from its date, an instalment only once it is due."""
        return [item for item in self.account.open_claims() if item.entry.booked_on <= self.today]

    @property
    def to_pay(self) -> Decimal:
        return total(item.payable for item in self.claims)

    @property
    def overdue(self) -> Decimal:
        return total(item.payable for item in self.claims if item.entry.due_on < self.today)

    @cached_property
    def reminder(self) -> Reminder | None:
        """The one that still stands. It costs queries of its own, so lists leave it out."""
        unpaid = [item for item in self.claims if item.payable and not item.rests(self.today)]
        return load_ladders([self.contract.pk])[self.contract.pk].reached(unpaid) if unpaid else None

    @property
    def pay_by(self) -> date | None:
        return min((item.entry.due_on for item in self.claims if item.payable), default=None)

    @property
    def purpose(self) -> str:
        """For a transfer of `to_pay`. For a single bill it is the one that the bill names."""
        bills = [item.entry.reference for item in self.claims if item.payable and item.entry.kind == Kind.BILL]
        return " ".join([*bills, "Vertrag", self.contract.number])

    @cached_property
    def instalments(self) -> list[Instalment]:
        return instalments_of(self.account, self.today)

    @property
    def due_instalments(self) -> list[Instalment]:
        return [one for one in self.instalments if one.due_on <= self.today and one.open]

    @property
    def coming_instalments(self) -> list[Instalment]:
        return [one for one in self.instalments if one.due_on > self.today and one.state != State.CLOSED]

    @property
    def past_instalments(self) -> list[Instalment]:
        """Newest first."""
        listed = {*self.due_instalments, *self.coming_instalments}
        return [one for one in reversed(self.instalments) if one not in listed]

    @property
    def next_instalment(self) -> Instalment | None:
        return next(iter(self.coming_instalments), None)

    @cached_property
    def bills(self) -> list[BillState]:
        """Newest first. A bill that was issued after the account was read shows on the next visit."""
        items = {item.entry.pk: item for item in self.account.items}
        return [
            BillState(bill, item, bill.due_on < self.today)
            for bill in self.contract.bills.all()
            if (item := items.get(bill.entry_id))
        ]

    @property
    def latest_bill(self) -> BillState | None:
        return max((s for s in self.bills if s.bill.live), key=lambda state: state.bill.last_day, default=None)

    def invoices(self) -> list[Invoice]:
        """Newest first. It costs queries of its own."""
        items, contract = {item.entry.pk: item for item in self.account.items}, self.contract
        found = [Invoice(state.bill.document, state) for state in self.bills]
        for charge in contract.one_offs.select_related("document").defer("document__content"):
            if item := items.get(charge.entry_id):
                found.append(Invoice(charge.document, ChargeState(charge, item, charge.due_on < self.today)))
        cancellations = contract.cancellations.select_related("document", "bill", "one_off").defer("document__content")
        found += [Invoice(one.document, cancellation=one) for one in cancellations]
        return sorted(found, key=lambda one: (one.document.dated, one.document.pk), reverse=True)

    @property
    def years(self) -> list[int]:
        """The calendar years with entries, newest first."""
        booked = (item.entry.booked_on for item in self.account.items)
        return sorted({day.year for day in booked if day <= self.today}, reverse=True)


def standings(contracts: Sequence[Contract], today: date) -> list[Standing]:
    """In the order given, with a year of planned instalments, in a fixed number of queries."""
    accounts = accounts_on([contract.pk for contract in contracts], add_months(today, 12))
    bills = Prefetch("bills", Bill.objects.select_related("document").defer("document__content"))
    prefetch_related_objects([account.contract for account in accounts.values()], bills)
    return [Standing(accounts[contract.pk], today) for contract in contracts]


def standing_of(contract: Contract, today: date) -> Standing:
    return standings([contract], today)[0]
