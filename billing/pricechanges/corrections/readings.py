"""Corrects a billed reading, and replaces the bills that it changes."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.db import transaction

from billing.customers.models import Contract, Utility
from billing.invoices import billed, plans
from billing.invoices.bills import replacing
from billing.invoices.bills.inputs import load_dossiers
from billing.invoices.disclosures.facts import Facts
from billing.invoices.models import Bill
from billing.ledger.models import InstalmentPlan
from billing.metering import readings
from billing.metering.models import Reading
from billing.pricechanges import instalments
from billing.pricechanges.models import Notice
from core import german
from core.errors import Refusal
from core.periods import Period, add_months


@dataclass
class CorrectedReading:
    reading: Reading
    bills: list[tuple[Bill, Bill]] = field(default_factory=list)
    """Each cancelled bill with the one in its place."""
    plans: list[InstalmentPlan] = field(default_factory=list)
    """Those that a letter of their own announces."""


def bills_of(reading: Reading) -> list[Bill]:
    """Lists the live bills that were measured with the reading, oldest first."""
    if reading.status != Reading.Status.VALID:
        return []
    near = billed.bills_from(add_months(reading.day, -12), contract__supply_point=reading.meter.supply_point_id)
    return [bill for bill in near.filter(first_day__lte=reading.at).select_related("document") if _uses(bill, reading)]


def _uses(bill: Bill, reading: Reading) -> bool:
    supply = bill.snapshot.supply
    tracks = [track for track in supply.tracks if track.period.overlap(supply.period)]
    own = (track for use, track in zip(bill.snapshot.meters, tracks, strict=True) if use.meter_id == reading.meter_id)
    return any(point.at == reading.at for track in own for point in track.points)


@transaction.atomic
def correct(wrong: Reading, value: Decimal, *, reason: str, on: date, by: int | None = None) -> CorrectedReading:
    """Records the right reading and replaces the bills that change, for a later occupant too. All or nothing."""
    point_id = wrong.meter.supply_point_id
    billed.lock_supply_points([point_id])
    wrong = Reading.objects.get(pk=wrong.pk)
    stating = bills_of(wrong)
    if not stating:
        raise Refusal("Dieser Stand steht auf keiner gültigen Rechnung mehr. Bitte laden Sie die Seite neu.")
    if value == wrong.value:
        raise Refusal(f"Der Stand {german.quantity(value)} ist schon eingetragen.")
    outcome = CorrectedReading(_record(wrong, value, on))
    since = stating[0].first_day
    facts = Facts()
    contracts = Contract.objects.filter(
        pk__in=billed.bills_from(since, contract__supply_point=point_id).values("contract")
    )
    for contract in contracts.order_by("first_day"):
        (dossier,) = load_dossiers([contract.pk], on, since=since)
        replacing.read_documents([dossier])
        changed = replacing.at_other_readings(dossier, since, stating, dossier.catalog)
        issued = replacing.replace_bills(dossier, changed, reason=reason, on=on, by=by, facts=facts, renew_plan=True)
        outcome.bills += zip((one.old for one in changed), issued, strict=True)
        unplanned = [bill.period for bill in issued if bill.next_instalment is None]
        outcome.plans += _follow_with_instalment(contract, unplanned, on)
    return outcome


def _record(wrong: Reading, value: Decimal, on: date) -> Reading:
    """Replaces the reading and its twin: a closing reading and the next day's opening one are the same."""
    twins = [one for one in wrong.meter.readings.filter(status=Reading.Status.VALID) if one.at == wrong.at]
    readings.decide(twins, accept=False)
    made = {}
    for old in twins:
        new = Reading(meter=wrong.meter, day=old.day, opening=old.opening, rolled_over=old.rolled_over, value=value)
        new.note = f"Berichtigt; zuvor {german.quantity(old.value)}"
        if readings.record(new, today=on).doubt:
            raise Refusal(f"Zähler {wrong.meter}: {new.doubt} Nichts wurde geändert.")
        made[old.pk] = new
    return made[wrong.pk]


def _follow_with_instalment(contract: Contract, replaced: Collection[Period], on: date) -> list[InstalmentPlan]:
    """Works the instalment out again if one of these bills had set it, and a price change has moved it since."""
    if not replaced:
        return []
    (dossier,) = load_dossiers([contract.pk], on)
    replay = instalments.Replay(contract.sheet, dossier.catalog, [contract.pk])
    anchor = replay.anchors.get(contract.pk)
    set_by = Bill.objects.filter(document=anchor.document_id).first() if anchor and anchor.document_id else None
    if not set_by or set_by.period not in replaced:
        return []
    told = set(Notice.objects.filter(contract=contract, live=True).values_list("change", flat=True))
    wanted = instalments.plans_for(dossier.account, replay.steps(dossier, told), Utility.get(), on)
    reason = "Ihr Abschlag folgt dem berichtigten Verbrauch."
    return [
        plans.change_plan(contract, amount=one.amount, on=on, not_before=one.first_due, reason=reason) for one in wanted
    ]
