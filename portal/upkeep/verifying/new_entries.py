"""Checks new entries and allocations without their accounts' history, and names the accounts that look wrong."""

from collections import defaultdict
from decimal import Decimal

from django.db.models import OuterRef, Subquery, Sum

from billing.customers.models import Contract
from billing.ledger import allocation_faults, entry_faults
from billing.ledger.models import Allocation, Entry
from core.batching import in_batches


def check_entries(after: int) -> tuple[int, set[int]]:
    """Returns how many entries have a higher id, and the contracts with a faulty one among them."""
    count = 0
    suspects = set()
    new = Entry.objects.filter(pk__gt=after).order_by()
    for contracts in in_batches(sorted(set(new.values_list("contract", flat=True)))):
        seals = _last_seals(contracts, after)
        for entry in new.filter(contract__in=contracts).select_related("reverses").order_by("pk"):
            count += 1
            if any(entry_faults(entry, seals.get(entry.contract_id, 0), _reversed_amount(entry))):
                suspects.add(entry.contract_id)
            seals[entry.contract_id] = entry.seal
    return count, suspects


def _last_seals(contracts: list[int], through: int) -> dict[int, int]:
    earlier = Entry.objects.filter(contract=OuterRef("pk"), pk__lte=through).order_by("-contract_id", "-pk")
    rows = Contract.objects.filter(pk__in=contracts).order_by().values_list("pk", Subquery(earlier.values("seal")[:1]))
    return {pk: seal or 0 for pk, seal in rows}


def _reversed_amount(entry: Entry) -> Decimal | None:
    original = entry.reverses
    return original.amount if original and original.contract_id == entry.contract_id else None


def check_allocations(after: int) -> set[int]:
    """Returns the contracts in which an allocation with a higher id touches a wrongly allocated entry."""
    suspects = set()
    pairs = Allocation.objects.filter(pk__gt=after).values_list("credit", "claim")
    for ids in in_batches(sorted({pk for pair in pairs.iterator() for pk in pair})):
        allocated = _allocated(ids)
        for entry in Entry.objects.filter(pk__in=ids).order_by():
            if any(allocation_faults(entry, allocated[entry.pk])):
                suspects.add(entry.contract_id)
    return suspects


def _allocated(ids: list[int]) -> defaultdict[int, list[Decimal]]:
    """Returns, for each entry, one sum for each entry that it is allocated to."""
    sums = defaultdict(list)
    for side, other_side in (("credit", "claim"), ("claim", "credit")):
        rows = Allocation.objects.filter(**{f"{side}__in": ids}).order_by()
        for pk, _, amount in rows.values_list(side, other_side).annotate(Sum("amount")):
            sums[pk].append(amount)
    return sums
