"""The nightly run: what it takes up, and what waits for staff where it is only a dry run."""

from collections.abc import Collection
from datetime import date, timedelta

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from billing import ledger
from billing.customers import alerts
from billing.customers.models import Utility
from billing.invoices.bills.inputs import load_dossiers
from billing.invoices.disclosures import gaps
from billing.invoices.disclosures.facts import Facts
from billing.invoices.models import BillRun, Cancellation, RunChunk, RunItem
from billing.invoices.runs import bill_runs
from core.batching import in_batches
from tariffs.catalog import Catalog

TIME_TO_CORRECT = timedelta(days=7)
"""The scheduled run leaves a cancelled period alone for so long, or it would repeat the error overnight."""
_WAITS = "scheduled-run-waits"
_PLEASE_RELEASE = (
    "Es sind Rechnungen fällig. Der automatische Lauf rechnet sie nur zur Probe; sie gehen erst hinaus, wenn Sie ihn "
    "unter „Abrechnung › Abrechnungsläufe“ prüfen und freigeben."
)


def create_scheduled_run(today: date) -> BillRun | None:
    """Create a run for the billing periods and contracts that ended long enough ago; None if it had nothing to do."""
    utility = Utility.objects.first()
    if not utility:
        return None
    delay = timedelta(days=utility.billing_delay)
    until = today - delay
    warn_of_missing_data(today, delay)
    fresh = Cancellation.objects.filter(bill__isnull=False, issued_on__gt=today - TIME_TO_CORRECT)
    due = set(bill_runs.contracts_to_bill(until, whole_years=True)) - set(fresh.values_list("contract", flat=True))
    held = due & set(RunItem.objects.filter(current=True).order_by().values_list("contract", flat=True))
    for batch in in_batches(sorted(held)):
        due -= _check_again(batch, BillRun(until=until, on=today, whole_years=True), utility)
    with transaction.atomic():
        waits = due and utility.scheduled_runs_wait
        alerts.tell(_WAITS, _PLEASE_RELEASE if waits else "", "admin:invoices_billrun_changelist")
        if not due:
            _trials().filter(released_as=None).delete()  # Their contracts were billed or held some other way.
            return None
        _trials().delete()  # Today's supersedes them.
        return bill_runs.create_run(until=until, on=today, dry=utility.scheduled_runs_wait, whole_years=True, among=due)


@transaction.atomic
def release(dry_run: BillRun, *, on: date, by: int | None = None) -> BillRun:
    """Creates the real run for any dry run. For the scheduled one, staff are no longer asked to."""
    if _trials().filter(pk=dry_run.pk).exists():
        alerts.tell(_WAITS, "", "")
    return bill_runs.create_real_run(dry_run, on=on, by=by)


@transaction.atomic
def _check_again(contract_ids: Collection[int], run: BillRun, utility: Utility) -> set[int]:
    """Bring the holds of these contracts up to date, and return those of which `run` would say nothing else."""
    ledger.lock(contract_ids)
    holds = RunItem.objects.filter(current=True, contract__in=contract_ids).order_by()
    by_period = {(hold.contract_id, hold.first_day, hold.last_day): hold for hold in holds}
    catalog = Catalog()
    facts = Facts()
    still_held = set()
    for dossier in load_dossiers(contract_ids, run.on, catalog=catalog):
        for position, (found, _) in enumerate(bill_runs.draft_periods(dossier, run, utility, catalog, facts)):
            if not (hold := by_period.get((found.contract_id, found.first_day, found.last_day))):
                continue
            if not found.hold:
                holds.filter(pk=hold.pk).update(current=False)
                continue
            if (hold.hold, hold.reason, hold.kwh) != (found.hold, found.reason, found.kwh):
                holds.filter(pk=hold.pk).update(hold=found.hold, reason=found.reason, kwh=found.kwh)
            if position == 0:
                still_held.add(found.contract_id)
    return still_held


def warn_of_missing_data(today: date, delay: timedelta) -> None:
    """Tell staff what the bills of all ended periods will lack, while the scheduled run still waits for readings."""
    due = bill_runs.contracts_to_bill(today, whole_years=True)
    found = gaps.missing((bill, max(today, bill.period.last_day + delay)) for bills in due.values() for bill in bills)
    text = "Für die nächsten Rechnungen fehlen Pflichtangaben:\n" + "\n".join(found) if found else ""
    alerts.tell("missing-legal-data", text, "admin:customers_networkyear_changelist")


def _trials() -> QuerySet[BillRun]:
    return BillRun.objects.filter(dry=True, whole_years=True, started_by=None)


def awaiting_release() -> QuerySet[BillRun]:
    """Return the scheduled dry runs that have finished with something to bill."""
    chunks = RunChunk.objects.filter(run=OuterRef("pk"))
    return _trials().filter(Exists(chunks.filter(bills__gt=0)), ~Exists(chunks.filter(done_at=None)), released_as=None)


def held_in_trial() -> QuerySet[RunItem]:
    """Return the unresolved holds of the scheduled dry run, except for contracts that a real run holds too."""
    really_held = RunItem.objects.filter(current=True, contract=OuterRef("contract"))
    return RunItem.objects.filter(~Exists(really_held), pending=True, run__in=_trials())
