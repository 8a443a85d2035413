"""Books movements, whoever decided on it. The caller is in a transaction and has locked them with `still_open`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Exists, OuterRef, Q, QuerySet

from billing import ledger
from billing.banking.matching.remittance import Remittance
from billing.banking.models import Assignment, Doubt, Movement, Transfer
from billing.banking.sepa import returns, transfers
from billing.ledger import Account, Item
from billing.ledger.models import Entry, Kind
from core import german
from core.batching import in_batches
from core.bulk import insert
from core.errors import Refusal
from core.money import ZERO
from core.periods import DAY, add_months

Role = Assignment.Role
NEAR = timedelta(days=10)
"""Two records of the same money are at most this far apart."""
AT_ONCE = 2000
"""How many movements are in memory, however long the statement is."""


def still_open(ids: Iterable[int]) -> set[int]:
    """Whoever changes a movement holds its row, and takes it before any contract's."""
    # Not filtered by state: the planner expects few open movements, and would read them all for each batch.
    rows = Movement.objects.select_for_update(no_key=True).order_by("pk").values_list("pk", "state")
    found = (row for batch in in_batches(sorted(ids)) for row in rows.filter(pk__in=batch))
    return {pk for pk, state in found if state == Movement.State.OPEN}


def load_movements(ids: Iterable[int]) -> Iterator[list[Movement]]:
    """In the order of the ids."""
    for batch in in_batches(ids, AT_ONCE):
        rows = Movement.objects.in_bulk(batch)
        yield [rows[pk] for pk in batch]


def live_assignments() -> QuerySet[Assignment]:
    return Assignment.objects.filter(undone_on=None)


def movement_behind(entry: Entry) -> Movement | None:
    found = live_assignments().filter(Q(entry=entry) | Q(transfer__in=Transfer.objects.filter(entry=entry))).first()
    return found.movement if found else None


def refuse_reversal(entry: Entry) -> None:
    if movement := movement_behind(entry):
        raise Refusal(
            f"Diese Buchung gehört zum Umsatz über {movement}. Bitte heben Sie unter „Umsätze“ dessen Zuordnung auf."
        )


def entered_by_hand(first: date, last: date) -> QuerySet[Entry]:
    """Payments and refunds near those days that no statement has shown yet."""
    return Entry.objects.filter(
        ~Exists(live_assignments().filter(entry=OuterRef("pk"))),
        kind__in=(Kind.PAYMENT, Kind.REFUND),
        booked_on__range=(first - NEAR, last + NEAR),
        reversal=None,
        transfer=None,
    )


class Twins:
    """Entries by hand that may be the same money as some movements."""

    def __init__(self, movements: Sequence[Movement], customers: Iterable[int] | None = None) -> None:
        days = [movement.booked_on for movement in movements]
        entries = entered_by_hand(min(days), max(days))
        if customers is not None:
            entries = entries.filter(contract__customer__in=set(customers))
        self._days: dict[tuple[int | None, Decimal], set[date]] = defaultdict(set)
        for customer, amount, day in entries.order_by().values_list("contract__customer", "amount", "booked_on"):
            self._days[customer, -amount].add(day)
            self._days[None, -amount].add(day)

    def day_of(self, amount: Decimal, near: date, customer: int | None = None) -> date | None:
        """The amount has the bank's sign."""
        days = (day for day in self._days.get((customer, amount), ()) if abs(day - near) <= NEAR)
        return min(days, key=lambda day: abs(day - near), default=None)


def named_claims(account: Account, movement: Movement, references: Sequence[str]) -> list[Item]:
    """Lists the payment plans' claims, bills and instalments that the payer names. It posts those paid ahead."""
    months = Remittance(movement.text).months(movement.booked_on, movement.name)
    through = max([movement.booked_on, *(add_months(month, 1) - DAY for month in months)])
    ledger.post_instalments(account, through)
    claims = account.open_claims()
    instalments = [claim for claim in claims if claim.entry.kind == Kind.INSTALMENT]
    plans = [plan for plan in account.payment_plans if plan.reference in references]
    return [
        *(claim for plan in plans for claim in account.claims_of(plan)),
        *(claim for reference in references for claim in claims if claim.entry.reference == reference),
        *(claim for month in months for claim in instalments if claim.entry.due_on.replace(day=1) == month),
    ]


@dataclass
class Booking:
    """Collects what is decided on one day by one person, or by nobody. `save` follows the accounts' own saving."""

    on: date
    by: int | None = None
    _made: list[Assignment] = field(default_factory=list)

    def record(self, movement: Movement, role: Role, note: str, **target: object) -> None:
        self._made.append(
            Assignment(movement=movement, role=role, note=note[:200], made_on=self.on, made_by_id=self.by, **target)
        )

    def post(self, movement: Movement, account: Account, amount: Decimal, claims: list[Item], note: str) -> None:
        """A payment or, for money out, a refund. The amount has no sign."""
        day = movement.booked_on
        if movement.amount > 0:
            item = ledger.receive(account, amount, day, "Überweisung", claims, by=self.by)
        elif movement.returned:
            item = account.post(Kind.REFUND, amount, day, "Rückgabe einer Zahlung", created_by_id=self.by)
            account.use_overpayments()
        else:
            item = ledger.pay_out(account, amount, day, by=self.by)
        self.record(movement, Role.ENTRY, note, entry=item.entry)

    def settle(self, pairs: Sequence[tuple[Movement, Transfer]], note: str) -> None:
        """What staff have booked by hand is not booked again, but is the movement's from now on."""
        by_day: dict[date, list[Transfer]] = defaultdict(list)
        for movement, transfer in pairs:
            by_day[movement.booked_on].append(transfer)
        for day in sorted(by_day):
            transfers.settle(by_day[day], day, by=self.by)
        for batch in in_batches(transfer.pk for _, transfer in pairs if transfer.settled_by_hand):
            Transfer.objects.filter(pk__in=batch).update(settled_by_hand=False)
        for movement, transfer in pairs:
            self.record(movement, Role.SETTLES, note, transfer=transfer, linked=transfer.settled_by_hand)

    def settle_together(self, movements: Sequence[Movement], batch: Sequence[Transfer], note: str) -> None:
        """The bank does not say which transfer is in which part, so all are booked with the last."""
        *parts, lead = sorted(movements, key=lambda movement: (movement.booked_on, movement.pk))
        self.settle([(lead, transfer) for transfer in batch], note)
        for part in parts:
            self.record(part, Role.PART, note, lead=lead)

    def give_back(self, movement: Movement, transfer: Transfer, note: str) -> None:
        charges = charges_in(movement, transfer)
        if charges < 0:
            raise Refusal(f"Der Umsatz über {german.euro(abs(movement.amount))} passt nicht zur {transfer}.")
        day, code = movement.booked_on, movement.return_reason
        returns.book_return(transfer, on=day, reason_code=code, charges=charges, today=self.on, by=self.by)
        if transfer.returned_by_hand:
            Transfer.objects.filter(pk=transfer.pk).update(returned_by_hand=False)
        self.record(movement, Role.RETURNS, note, transfer=transfer, linked=transfer.returned_by_hand)

    def save(self, state: Movement.State = Movement.State.MATCHED) -> None:
        made, self._made = self._made, []
        insert(Assignment, made)
        for assignment in made:
            assignment.movement.state = state
        for batch in in_batches({assignment.movement_id for assignment in made}):
            Movement.objects.filter(pk__in=batch).update(state=state)
            if state == Movement.State.MATCHED:
                Doubt.objects.filter(pk__in=batch).delete()


def charges_in(movement: Movement, transfer: Transfer) -> Decimal:
    """What the banks took, if the movement is this transfer's return. Below zero, it cannot be."""
    return ZERO - movement.amount - transfer.amount if transfer.is_debit else transfer.amount - movement.amount
