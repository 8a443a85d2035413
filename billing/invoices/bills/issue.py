"""Writes drafts as bills: numbers, ledger, documents and plans, all in the caller's transaction."""

import hashlib
import json
from collections.abc import Collection, Iterable, Sequence
from datetime import date

from billing import ledger
from billing.documents import writing
from billing.invoices.bills import unsent
from billing.invoices.bills.draft import Draft
from billing.invoices.bills.letter import BILL
from billing.invoices.bills.snapshot import Prices
from billing.invoices.models import Bill, BillRun, PriceBasis
from billing.ledger import Account
from billing.ledger.models import InstalmentPlan
from core.bulk import insert
from core.periods import Period
from tariffs.catalog import Catalog
from tariffs.models import PriceSheet


def issue_bills(
    drafts: Sequence[Draft], accounts: Iterable[Account], *, on: date, catalog: Catalog, run: BillRun | None
) -> None:
    if not drafts:
        return
    bases = {sheets: _basis(sheets, catalog) for sheets in {tuple(draft.bill.contract.sheets) for draft in drafts}}
    for draft in drafts:
        bill, snapshot = draft.bill, draft.snapshot
        bill.run = run
        bill.basis = bases[tuple(bill.contract.sheets)]
        title = f"{snapshot.title} {bill.period}"
        bill.document = writing.new_document(BILL, on, bill.contract, title, snapshot)
        if draft.plan:
            draft.plan.document = bill.document
    new_bases = _not_stored(bases.values())
    # Other chunks wait for the counter from here on. It comes before any write, so that they hold nothing we need.
    numbers = BILL.take_numbers(on, len(drafts))
    PriceBasis.objects.bulk_create(new_bases, ignore_conflicts=True)
    for draft, number in zip(drafts, numbers, strict=True):
        draft.bill.number = draft.bill.document.reference = draft.bill.document.content["number"] = number
        for entry in draft.entries:
            entry.reference = number
    accounts = list(accounts)
    ledger.save(accounts)
    writing.store(draft.bill.document for draft in drafts)
    insert(Bill, [draft.bill for draft in drafts])
    insert(InstalmentPlan, [draft.plan for draft in drafts if draft.plan])
    if replaced_in := {draft.bill.contract_id for draft in drafts if draft.snapshot.replaces}:
        unsent.send_for_their_plans(accounts, replaced_in, on)


def _basis(sheets: Sequence[tuple[Period, PriceSheet]], catalog: Catalog) -> PriceBasis:
    content = Prices(sheet=catalog.joined(sheets), vat=catalog.vat).model_dump(mode="json", exclude_defaults=True)
    return PriceBasis(hash_of(content), content)


def _not_stored(bases: Collection[PriceBasis]) -> list[PriceBasis]:
    """Leaves out what an earlier chunk has stored. Asking is much quicker than sending whole sheets again."""
    stored = set(PriceBasis.objects.filter(pk__in=[basis.pk for basis in bases]).values_list("pk", flat=True))
    return [basis for basis in bases if basis.pk not in stored]


def hash_of(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
