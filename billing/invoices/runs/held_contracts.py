"""What staff can do about a held contract."""

from datetime import date

from django.db import transaction

from billing import ledger
from billing.customers.models import Utility
from billing.invoices.bills import estimates
from billing.invoices.bills.consumption import Measured, measure
from billing.invoices.bills.corrections import cancel_bill
from billing.invoices.bills.draft import draft_bill
from billing.invoices.bills.inputs import Dossier, load_dossiers, unbilled
from billing.invoices.models import Bill, BillRun, HeldReason, Release, RunItem
from billing.invoices.models.runs import UNRESOLVED
from billing.invoices.runs.bill_runs import create_run, process_all
from billing.metering import readings
from billing.metering.errors import BelowEstimate, NoReading
from billing.metering.models import Reading
from core.batching import in_batches
from core.errors import Refusal
from core.periods import DAY, Period
from tariffs.catalog import Catalog

RELEASABLE = (HeldReason.CAPACITY, HeldReason.SWING, HeldReason.TOO_LOW, HeldReason.REVIEW)


def _refuse_unless(item: RunItem, holds: tuple[HeldReason, ...], verb: str) -> None:
    ledger.lock([item.contract_id])
    if not RunItem.objects.filter(UNRESOLVED, pk=item.pk).exists():
        raise Refusal(f"Der Vertrag {item.contract} wurde inzwischen neu geprüft. Bitte laden Sie die Liste neu.")
    if item.hold not in holds:
        raise Refusal(f"Vertrag {item.contract}: „{item.get_hold_display()}“ lässt sich nicht {verb}. {item.reason}")


@transaction.atomic
def release(item: RunItem, *, on: date, by: int | None = None) -> Release:
    """Vouch for the period's consumption, and so for the readings that it rests on."""
    _refuse_unless(item, RELEASABLE, "freigeben")
    kwh = item.kwh
    if item.hold == HeldReason.REVIEW:
        period = Period.of(item.first_day, item.last_day)
        for meter in load_dossiers([item.contract_id], on)[0].meters:
            known = [reading for reading in meter.readings.all() if reading.at >= period.start]
            inside = [reading for reading in known if reading.at < period.end]
            used = known[: len(inside) + 1]
            readings.decide([reading for reading in used if reading.status == Reading.Status.REVIEW], accept=True)
        kwh = _measure(item, on).kwh
    return item.contract.releases.create(first_day=item.first_day, last_day=item.last_day, kwh=kwh, created_by_id=by)


def _dossier_at(item: RunItem, on: date, catalog: Catalog) -> Dossier:
    """After a dry run, the bills before the held period are not issued yet, and it opens where they will close."""
    dossier = load_dossiers([item.contract_id], on)[0]
    for earlier in unbilled(dossier.contract, dossier.billed_until, item.first_day - DAY):
        draft_bill(dossier, earlier, on=on, utility=Utility.get(), catalog=catalog)
    return dossier


def _measure(item: RunItem, on: date) -> Measured:
    catalog, period = Catalog(), Period.of(item.first_day, item.last_day)
    return measure(_dossier_at(item, on, catalog), period, catalog.profile(item.contract.profile_id))


@transaction.atomic
def ask_for_estimate(item: RunItem, *, on: date) -> list[Reading]:
    """Estimate each meter that has no reading near the end of the period."""
    _refuse_unless(item, (HeldReason.NO_READING,), "schätzen")
    made: list[Reading] = []
    for _ in item.contract.supply_point.meters.all():
        try:
            _measure(item, on)
        except NoReading as missing:
            if not (meter := missing.meter):
                raise
            made.append(
                estimates.estimate(meter, min(item.last_day, meter.period.last_day), estimates.Request(), on=on)
            )
        except Refusal:  # Something else is amiss too, which the next run will name.
            break
    return made


def overestimated(item: RunItem, on: date) -> list[Bill]:
    """The bills that closed on an estimate above the reading for which the contract is held, oldest first."""
    if item.hold != HeldReason.FALLING:
        return []
    try:
        _measure(item, on)
    except BelowEstimate as below:
        found: list[Bill] = []
        bills = Bill.objects.filter(live=True, contract__supply_point=item.contract.supply_point_id)
        for bill in bills.filter(last_day__lt=item.first_day).select_related("document").order_by("-last_day"):
            closing = next((use.registers[-1] for use in bill.snapshot.meters if use.meter_id == below.meter.pk), None)
            if not closing or not closing.estimated or not below.exceeded_by(closing.shown):
                break
            found.insert(0, bill)
        return found
    except Refusal:
        pass
    return []


@transaction.atomic
def correct_estimate(item: RunItem, *, on: date, by: int | None = None) -> BillRun:
    """Cancel what was estimated too high, and return the run that bills those days and the held ones by the reading."""
    _refuse_unless(item, (HeldReason.FALLING,), "so berichtigen")
    bills = overestimated(item, on)
    if not bills:
        raise Refusal("Keine gültige Rechnung schließt mit einer Schätzung, die über dem abgelesenen Stand liegt.")
    if bills[0].contract_id != item.contract_id:
        raise Refusal(
            f"Zu hoch geschätzt ist der Stand beim Auszug des Vorgängers. Stornieren Sie dessen Rechnung {bills[0]}, "
            "berichtigen Sie den Stand des Wechsels und rechnen Sie beide Verträge ab."
        )
    reason = "Der Verbrauch war zu hoch geschätzt. Wir rechnen nach dem abgelesenen Stand neu ab."
    cancel_bill(bills[0], reason=reason, on=on, by=by)
    return create_run(until=item.last_day, on=on, among=[item.contract_id], by=by)


@transaction.atomic
def resolve_and_bill(item: RunItem, *, on: date) -> None:
    """Takes the remedy that the hold offers and bills through its days at once. A proof rolls this back."""
    if overestimated(item, on):
        run = correct_estimate(item, on=on)
    else:
        if item.hold in RELEASABLE:
            release(item, on=on)
        elif item.hold == HeldReason.NO_READING:
            ask_for_estimate(item, on=on)
        run = create_run(until=item.last_day, on=max(on, item.last_day), among=[item.contract_id])
    process_all(run)
    if held := run.items.exclude(hold="").first():
        raise Refusal(f"Es gibt noch keinen Entwurf, denn der Vertrag bliebe zurückgehalten: {held.reason}")


@transaction.atomic
def create_retries(items: list[RunItem], *, on: date, by: int | None = None) -> list[BillRun]:
    """For each run that held some of them, one like it for just these contracts. A dry run stays dry."""
    for batch in in_batches(item.pk for item in items if item.pending):
        RunItem.objects.filter(pk__in=batch).update(pending=False)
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
