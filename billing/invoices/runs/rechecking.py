"""What a run would make of a held contract today."""

from dataclasses import dataclass
from datetime import date

from django.db import transaction

from billing import ledger
from billing.customers.models import Utility
from billing.invoices.bills.inputs import load_dossiers
from billing.invoices.disclosures.facts import Facts
from billing.invoices.models import BillRun, RunItem
from billing.invoices.models.runs import UNRESOLVED
from billing.invoices.runs.bill_runs import draft_periods
from core.errors import Refusal
from tariffs.catalog import Catalog

_FINDING = ("first_day", "last_day", "hold", "reason", "kwh")


@dataclass(frozen=True, slots=True)
class Recheck:
    """Its rows are not saved."""

    billable: list[RunItem]
    hold: RunItem | None
    """What still holds the same days; None once the cause is mended."""
    later_hold: RunItem | None
    """What would hold a later period, once these days are billed."""

    @property
    def reason(self) -> str:
        return self.hold.reason if self.hold else ""

    @property
    def nothing_to_bill(self) -> bool:
        return not (self.billable or self.hold or self.later_hold)


def recheck(item: RunItem, on: date) -> Recheck:
    """Drafts the contract's bills as the run that held it would on that day. Nothing is written."""
    day = max(on, item.run.until)
    run = BillRun(until=item.run.until, on=day, dry=True, whole_years=item.run.whole_years)
    catalog = Catalog()
    (dossier,) = load_dossiers([item.contract_id], day, catalog=catalog)
    rows = [row for row, _ in draft_periods(dossier, run, Utility.get(), catalog, Facts())]
    billable = [row for row in rows if not row.hold]
    held = next((row for row in rows if row.hold), None)
    if held and held.first_day > item.last_day:
        return Recheck(billable, hold=None, later_hold=held)
    return Recheck(billable, hold=held, later_hold=None)


def as_found(item: RunItem, found: Recheck) -> None:
    """Gives the row today's cause, if it is still held. The row is not saved."""
    for name in _FINDING if found.hold else ():
        setattr(item, name, getattr(found.hold, name))


@transaction.atomic
def bring_up_to_date(item: RunItem, *, seen: str, on: date) -> Recheck:
    """Stores today's cause before staff act on it, and refuses unless that is the reason that they have `seen`.

    A hold with nothing left to bill is closed, since no run would look at its contract again.
    """
    ledger.lock([item.contract_id])
    unresolved = RunItem.objects.filter(UNRESOLVED, pk=item.pk)
    found = recheck(item, on)
    if not unresolved.exists() or found.reason.split() != seen.split():
        raise Refusal(f"Beim Vertrag {item.contract} hat sich inzwischen etwas geändert. Bitte prüfen Sie noch einmal.")
    as_found(item, found)
    if found.hold:
        unresolved.update(**{name: getattr(item, name) for name in _FINDING})
    elif found.nothing_to_bill:
        unresolved.update(current=False, pending=False)
    return found
