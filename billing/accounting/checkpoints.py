"""Where each account's next DATEV export may start, and when it has to go back to the beginning.

A checkpoint says that the exports hold exactly the journal's postings before its day. That stays true until an entry
or allocation reaches behind that day, or until something changes that the journal reads besides the account.
"""

import hashlib
import json
from collections.abc import Collection
from datetime import date, timedelta

from django.db.models import Max

from billing.accounting import excerpts
from billing.accounting.journal import RULES, Journal
from billing.accounting.models import Checkpoint
from billing.accounting.reconciliation import LedgerSide
from billing.customers.models import Contract
from billing.ledger.models import Allocation, Entry
from core.batching import BATCH
from tariffs.engine.vat import VatTable

STAYS_OPEN = timedelta(days=31)
"""A checkpoint keeps this distance from its export's day, since bank statements come in late."""

_FIELDS = [field.name for field in Checkpoint._meta.fields if not field.primary_key]


def journals(ids: Collection[int], day: date, vat: VatTable, *, full: bool) -> list[Journal]:
    """Returns the contracts' journals for an export through that day, each from its checkpoint if that still holds."""
    contracts = {contract.pk: contract for contract in Contract.objects.filter(pk__in=ids)}
    found = {}
    for pk, excerpt in excerpts.from_checkpoints([] if full else _usable(contracts, day, vat)).items():
        journal = Journal(excerpt, vat)
        if not journal.reaches_behind_checkpoint():
            found[pk] = journal
    for pk, excerpt in excerpts.whole(contract for pk, contract in contracts.items() if pk not in found).items():
        found[pk] = Journal(excerpt, vat)
    return [found[pk] for pk in contracts]


def _usable(contracts: dict[int, Contract], day: date, vat: VatTable) -> list[Checkpoint]:
    usable = []
    for checkpoint in Checkpoint.objects.filter(contract__in=contracts, since__lte=day):
        checkpoint.contract = contracts[checkpoint.contract_id]
        if checkpoint.seal == _seal(checkpoint, vat):
            usable.append(checkpoint)
    return usable


def _seal(checkpoint: Checkpoint, vat: VatTable) -> int:
    """Sums up the checkpoint itself, and the rules, VAT rates and end of supply that held before its day."""
    since = checkpoint.since
    own = [getattr(checkpoint, name) for name in _FIELDS if name != "seal"]
    rates = [(one.valid_from, one.rate) for one in vat.changes if one.category == "heat" and one.valid_from < since]
    supplied_until = min(checkpoint.contract.period.end, since)
    text = json.dumps([RULES, checkpoint.contract_id, own, rates, supplied_until], default=str, sort_keys=True)
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], signed=True)


def move_on(exported: list[Journal], ledger: LedgerSide, day: date, vat: VatTable) -> None:
    """Stores new checkpoints for journals that are exported through that day. Their contracts are still locked."""
    # Whoever writes to these accounts next has to wait for the lock, and so gets higher ids than these.
    last_entry = Entry.objects.aggregate(last=Max("pk"))["last"] or 0
    last_allocation = Allocation.objects.aggregate(last=Max("pk"))["last"] or 0
    checkpoints = []
    for journal in exported:
        excerpt = journal.excerpt
        since = max(excerpt.since, day - min(STAYS_OPEN, day - date.min))
        entries = (entry.pk for entry in excerpt.recent() if entry.booked_on >= since)
        allocations = (link.pk for link in journal.links if link.day >= since)
        checkpoint = Checkpoint(
            contract=excerpt.contract,
            since=since,
            last_entry=last_entry,
            last_allocation=last_allocation,
            first_entry=min(entries, default=last_entry + 1),
            first_allocation=min(allocations, default=last_allocation + 1),
            overhang=excerpt.overhang,
            advances=journal.advances_before(since),
            ledger=ledger.before(excerpt, since),
        )
        checkpoint.seal = _seal(checkpoint, vat)
        checkpoints.append(checkpoint)
    Checkpoint.objects.bulk_create(
        checkpoints, batch_size=BATCH, update_conflicts=True, unique_fields=["contract"], update_fields=_FIELDS
    )
