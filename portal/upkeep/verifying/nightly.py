"""The nightly check: what is new, what was faulty, and the shares of the rest whose turn has come.

A row's share is its id modulo `NIGHTS`, and so is a day's. A row that was committed late, below the highest id that
a night has seen, is therefore checked with its share like any other.
"""

from datetime import date
from typing import Any

from django.db.models import Max

from billing.accounting.models import ReportFile
from billing.customers.models import Contract
from billing.documents.models import Document
from billing.invoices.models import Bill, Cancellation, CreditCancellation, CreditNote, OneOffInvoice
from billing.ledger.models import Allocation, Entry
from portal.upkeep.models import NightlyCheck
from portal.upkeep.verifying import new_entries, numbers
from portal.upkeep.verifying.report import Report
from portal.upkeep.verifying.subjects import Scope, verify

NIGHTS = 30
"""Everything is checked once in so many nights."""

_BY_ID: dict[str, Any] = {
    "bills": Bill,
    "one_offs": OneOffInvoice,
    "cancellations": Cancellation,
    "credit_notes": CreditNote,
    "accounts": Contract,
    "documents": Document,
    "report_files": ReportFile,
}
_TABLES = {**_BY_ID, "credit_cancellations": CreditCancellation, "entries": Entry, "allocations": Allocation}


def verify_nightly(on: date) -> Report:
    """Checks the night's part and notes where it left off. An interrupted night notes nothing, and so is made up."""
    last = NightlyCheck.objects.first()
    tonight = _as_things_stand(on)
    report = _check_since(last, tonight) if last and 0 <= (on - last.on).days < NIGHTS else verify()
    if report.faults:
        _look_again(report)
    tonight.faulty = {subject: sorted(keys) for subject, keys in report.faulty.items()}
    tonight.save()
    return report


def _as_things_stand(on: date) -> NightlyCheck:
    """Notes what there is before the check begins, so that whatever is written meanwhile is new the next night."""
    last_ids = {name: model.objects.aggregate(last=Max("pk"))["last"] or 0 for name, model in _TABLES.items()}
    unrendered = list(Document.objects.filter(sha256="").order_by().values_list("pk", flat=True))
    return NightlyCheck(pk=1, on=on, last_ids=last_ids, counters=numbers.counters(), unrendered=unrendered)


def _check_since(last: NightlyCheck, tonight: NightlyCheck) -> Report:
    shares = {day % NIGHTS for day in range(last.on.toordinal() + 1, tonight.on.toordinal() + 1)}
    ids = {subject: _due_ids(subject, last, shares) for subject in _BY_ID}
    ids["documents"].update(last.unrendered)
    for bill, one_off in Cancellation.objects.filter(pk__gt=last.last_ids["cancellations"]).values_list(
        "bill", "one_off"
    ):
        ids["bills" if bill else "one_offs"].add(bill or one_off)
    cancelled = CreditCancellation.objects.filter(pk__gt=last.last_ids.get("credit_cancellations", 0))
    ids["credit_notes"].update(cancelled.values_list("note", flat=True))
    entries, suspects = new_entries.check_entries(last.last_ids["entries"])
    ids["accounts"] |= suspects | new_entries.check_allocations(last.last_ids["allocations"])

    report = verify({**ids, "numbers": _due_prefixes(last, tonight, shares)})
    report.checked["new_entries"] = entries
    return report


def _due_ids(subject: str, last: NightlyCheck, shares: set[int]) -> set[int]:
    """Returns the ids that are new, were faulty or belong to one of the shares."""
    model = _BY_ID[subject]
    seen = last.last_ids.get(subject, 0)  # An earlier release may not have known the subject.
    ids = set(model.objects.filter(pk__gt=seen).order_by().values_list("pk", flat=True))
    ids.update(last.faulty.get(subject, ()))
    for share in shares:
        ids.update(range(share, seen + 1, NIGHTS))
    return ids


def _due_prefixes(last: NightlyCheck, tonight: NightlyCheck, shares: set[int]) -> set[str] | None:
    """Returns the prefixes whose counter has moved, or None for all.

    All are due with the first share, and after any fault: deleting a faulty invoice leaves a gap.
    """
    if 0 in shares or last.faulty:
        return None
    return {prefix for prefix, _ in last.counters.items() ^ tonight.counters.items()}


def _look_again(report: Report) -> None:
    """Drops the faults that a second look does not find: others were writing at the first."""
    scope: Scope = {**report.faulty, "numbers": None if "numbers" in report.faulty else ()}
    again = verify(scope)
    confirmed = set(again.faults)
    report.faults = [fault for fault in report.faults if fault in confirmed]
    report.faulty = again.faulty
