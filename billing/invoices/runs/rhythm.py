"""How often a contract is billed, and a bill out of turn."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from decimal import Decimal

from django.db import transaction

from billing import ledger
from billing.customers.models import Contract
from billing.invoices import billed
from billing.invoices.models import BillRun
from billing.invoices.plans import change_plan
from billing.invoices.runs import bill_runs
from billing.metering import readings
from billing.metering.models import Meter, Reading
from core import german
from core.errors import Refusal
from core.money import ZERO


@transaction.atomic
def set_rhythm(contract: Contract, *, months: int, instalments: bool, start: date, on: date) -> Contract:
    """What is unbilled before `start` stays one bill. Giving up instalments stops the plan, by letter."""
    ledger.lock([contract.pk])
    contract = Contract.objects.get(pk=contract.pk)
    if not instalments and months == Contract.Billing.YEARLY:
        raise Refusal("Ohne Abschläge wird nur monatlich oder vierteljährlich abgerechnet.")
    if start >= contract.period.end:
        raise Refusal(f"Die Lieferung endet schon am {german.day(contract.period.last_day)}.")
    if start > on and contract.billing_months != Contract.Billing.YEARLY:
        raise Refusal(
            f"Der Vertrag wird {contract.get_billing_months_display()} abgerechnet. Ein anderer Rhythmus lässt sich "
            "erst an dem Tag eintragen, ab dem er gilt."
        )
    stops = contract.pays_instalments and not instalments
    contract.billing_months, contract.billing_from, contract.pays_instalments = months, start, instalments
    contract.save()
    plans = list(contract.plans.all())
    if stops and plans and plans[-1].amount:
        reason = f"Wir rechnen {contract.get_billing_months_display()} ab; dafür entfallen die Abschläge."
        with suppress(Refusal):  # Supply ends before there is an instalment to stop.
            change_plan(contract, amount=ZERO, on=on, not_before=start, reason=reason)
    return contract


@transaction.atomic
def bill_interim(
    contract: Contract,
    *,
    until: date,
    registers: Mapping[Meter, Decimal],
    on: date,
    by: int | None = None,
) -> BillRun:
    """Store that day's registers and bill through it. The run shows the bill, or why the contract is held."""
    ledger.lock([contract.pk])
    if until not in contract.period:
        raise Refusal(f"Am {german.day(until)} wird über den Vertrag {contract} nicht geliefert.")
    billed.refuse_billed(contract.supply_point_id, until)
    run = bill_runs.create_run(until=until, on=on, among=[contract.pk], by=by)
    for meter, value in registers.items():
        readings.record_certain(Reading(meter=meter, day=until, value=value), today=on)
    bill_runs.process_all(run)
    return run
