"""Reads what the journal needs of an account: all its rows, or those that bear on the days from its checkpoint on."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta

from django.db.models import F, QuerySet

from billing.accounting.models import Checkpoint
from billing.customers.models import Contract
from billing.invoices.models import Bill
from billing.ledger.models import Allocation, Entry, Kind
from core.bulk import OneOf


@dataclass
class Excerpt:
    """Rows of one account, by id. Without a checkpoint they are all of them."""

    contract: Contract
    checkpoint: Checkpoint | None = None
    entries: dict[int, Entry] = field(default_factory=dict)
    allocations: dict[int, Allocation] = field(default_factory=dict)
    billed: dict[int, list[date]] = field(default_factory=dict)
    """The due dates of the instalments that each bill took, by the id of its entry."""
    overhang: int = 0
    """The most days by which an instalment that a bill took fell due after the bill's last day."""

    @property
    def since(self) -> date:
        """The first day of which it tells everything."""
        return self.checkpoint.since if self.checkpoint else date.min

    def recent(self) -> list[Entry]:
        """Returns the entries dated from that day on, in the order in which they were made."""
        return [entry for _, entry in sorted(self.entries.items()) if entry.booked_on >= self.since]


Excerpts = dict[int, Excerpt]
"""By contract id."""


def whole(contracts: Iterable[Contract]) -> Excerpts:
    """Reads the accounts' whole history. Call it while the contracts are locked."""
    excerpts = {contract.pk: Excerpt(contract) for contract in contracts}
    _add_entries(excerpts, Entry.objects.filter(contract__in=excerpts))
    _add_allocations_of(excerpts, [pk for excerpt in excerpts.values() for pk in excerpt.entries])
    _add_bills(excerpts, Bill.objects.filter(contract__in=excerpts))
    return excerpts


def from_checkpoints(checkpoints: Collection[Checkpoint]) -> Excerpts:
    """Reads what is new or recent, and the older rows that it refers to. Call it while the contracts are locked."""
    if not checkpoints:
        return {}
    excerpts = {one.contract_id: Excerpt(one.contract, one, overhang=one.overhang) for one in checkpoints}
    entries = Entry.objects.filter(contract__in=excerpts, pk__gte=min(one.first_entry for one in checkpoints))
    _add_entries(excerpts, entries.filter(pk__gte=F("contract__checkpoint__first_entry")))
    allocations = Allocation.objects.filter(
        claim__contract__in=excerpts, pk__gte=min(one.first_allocation for one in checkpoints)
    )
    _add_allocations(excerpts, allocations.filter(pk__gte=F("claim__contract__checkpoint__first_allocation")))
    _add_recent_bills(excerpts)
    _add_named_entries(excerpts)
    _add_bills_of_instalments(excerpts)
    _add_named_entries(excerpts)
    _add_reversals(excerpts)
    return excerpts


def _add_recent_bills(excerpts: Excerpts) -> None:
    """Adds the bills issued or cancelled of late, with all that was allocated to their instalments."""
    recent = [entry.reverses_id or entry.pk for excerpt in excerpts.values() for entry in excerpt.recent()]
    _add_bills(excerpts, Bill.objects.filter(OneOf(F("entry"), tuple(recent))))
    due_days = {pk: {day for days in excerpt.billed.values() for day in days} for pk, excerpt in excerpts.items()}
    taken = []
    for first_day, contracts in _by_first_day(due_days):
        instalments = Entry.objects.filter(contract__in=contracts, kind=Kind.INSTALMENT, due_on__gte=first_day)
        for pk, contract, due_on in instalments.order_by().values_list("pk", "contract", "due_on"):
            if due_on in due_days[contract]:
                taken.append(pk)
    _add_allocations_of(excerpts, taken)


def _add_bills_of_instalments(excerpts: Excerpts) -> None:
    """Adds the bills, however old, that may have taken an instalment among the entries."""
    ends = {}
    for pk, excerpt in excerpts.items():
        instalments = (entry for entry in excerpt.entries.values() if entry.kind == Kind.INSTALMENT)
        ends[pk] = {entry.due_on - timedelta(excerpt.overhang) for entry in instalments}
    for first_day, contracts in _by_first_day(ends):
        _add_bills(excerpts, Bill.objects.filter(contract__in=contracts, last_day__gte=first_day))


def _add_named_entries(excerpts: Excerpts) -> None:
    """Adds the entries that an allocation, a bill or a reversal refers to."""
    missing: set[int] = set()
    for excerpt in excerpts.values():
        named = {entry.reverses_id for entry in excerpt.recent() if entry.reverses_id}
        named.update(excerpt.billed)
        for row in excerpt.allocations.values():
            named.update((row.credit_id, row.claim_id))
        missing |= named - excerpt.entries.keys()
    _add_entries(excerpts, Entry.objects.filter(OneOf(F("pk"), tuple(missing))))


def _add_reversals(excerpts: Excerpts) -> None:
    """Adds those of bills and of what was taken over, on which the advances depend."""
    entries = (entry for excerpt in excerpts.values() for entry in excerpt.entries.values())
    ids = tuple(entry.pk for entry in entries if entry.kind == Kind.BILL or entry.taken_over)
    _add_entries(excerpts, Entry.objects.filter(OneOf(F("reverses"), ids)))


def _by_first_day(days: Mapping[int, Collection[date]]) -> Iterator[tuple[date, list[int]]]:
    """Groups contracts by the first of their days, so that one that reaches far back takes no others along."""
    groups = defaultdict(list)
    for contract, own in days.items():
        if own:
            groups[min(own)].append(contract)
    return iter(groups.items())


def _add_entries(excerpts: Excerpts, entries: QuerySet[Entry]) -> None:
    for entry in entries.order_by():
        excerpts[entry.contract_id].entries[entry.pk] = entry


def _add_allocations_of(excerpts: Excerpts, claims: list[int]) -> None:
    _add_allocations(excerpts, Allocation.objects.filter(OneOf(F("claim"), tuple(claims))))


def _add_allocations(excerpts: Excerpts, allocations: QuerySet[Allocation]) -> None:
    for row in allocations.annotate(contract=F("claim__contract")).order_by():
        excerpts[row.contract].allocations[row.pk] = row


def _add_bills(excerpts: Excerpts, bills: QuerySet[Bill]) -> None:
    rows = bills.order_by().values_list("contract", "entry", "last_day", "document__content__settlement__instalments")
    for contract, entry, last_day, instalments in rows:
        excerpt = excerpts[contract]
        due_days = [date.fromisoformat(row["due_on"]) for row in instalments]
        excerpt.billed[entry] = due_days
        excerpt.overhang = max([excerpt.overhang, *((day - last_day).days for day in due_days)])
