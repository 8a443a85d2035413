"""What staff can do about a held contract."""

from datetime import date

from django.db import transaction

from billing.customers.models import Utility
from billing.invoices.dossier import load_dossiers, unbilled
from billing.invoices.drafting import draft
from billing.invoices.measuring import measure
from billing.invoices.models import BillRun, Hold, Release, RunItem
from billing.invoices.runs import create_run
from billing.ledger.account import lock_contracts
from billing.metering import readings
from billing.metering.models import Reading
from core.errors import Refusal
from core.periods import DAY, Period
from tariffs.catalog import Catalog

RELEASABLE = (Hold.CAPACITY, Hold.SWING, Hold.REVIEW)


def _refuse_unless(item: RunItem, holds: tuple[Hold, ...], verb: str) -> None:
    lock_contracts([item.contract_id])
    if not RunItem.objects.filter(pk=item.pk, current=True).exists():
        raise Refusal(f"Der Vertrag {item.contract} wurde inzwischen neu geprüft. Bitte laden Sie die Liste neu.")
    if item.hold not in holds:
        raise Refusal(f"Vertrag {item.contract}: „{item.get_hold_display()}“ lässt sich nicht {verb}. {item.reason}")


@transaction.atomic
def release(item: RunItem, *, on: date, by: int | None = None) -> Release:
    """Vouch for the period's consumption, and so for the readings that it rests on."""
    _refuse_unless(item, RELEASABLE, "freigeben")
    kwh = item.kwh
    if item.hold == Hold.REVIEW:
        period = Period.of(item.first_day, item.last_day)
        for meter in load_dossiers([item.contract_id], on)[0].meters:
            known = [reading for reading in meter.readings.all() if reading.at >= period.start]
            inside = [reading for reading in known if reading.at < period.end]
            used = known[: len(inside) + 1]
            readings.decide([reading for reading in used if reading.status == Reading.Status.REVIEW], accept=True)
        dossier, catalog = load_dossiers([item.contract_id], on)[0], Catalog()
        # After a dry run, the bills before this period are not issued yet, and it opens where they will close.
        for earlier in unbilled(dossier.contract, dossier.billed_until, period.start - DAY):
            draft(dossier, earlier, on=on, utility=Utility.get(), catalog=catalog)
        kwh = measure(dossier, period, catalog.profile(item.contract.profile_id)).kwh
    return item.contract.releases.create(first_day=item.first_day, last_day=item.last_day, kwh=kwh, created_by_id=by)


@transaction.atomic
def ask_for_estimate(item: RunItem, *, by: int | None = None) -> Release:
    _refuse_unless(item, (Hold.NO_READING,), "schätzen")
    return item.contract.releases.create(first_day=item.first_day, last_day=item.last_day, created_by_id=by)


def create_retries(items: list[RunItem], *, on: date, by: int | None = None) -> list[BillRun]:
    """For each run that held some of them, one like it for just these contracts. A dry run stays dry."""
    return [
        create_run(
            until=run.until,
            on=max(on, run.until),
            dry=run.dry,
            whole_years=run.whole_years,
            among=[item.contract_id for item in items if item.run == run],
            by=by,
        )
        for run in dict.fromkeys(item.run for item in items)
    ]
