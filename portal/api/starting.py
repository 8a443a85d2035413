"""Starts a bill run once, however often a machine asks."""

import hashlib
import json
from collections.abc import Collection
from datetime import date

from django.db import transaction

from billing.invoices import tasks
from billing.invoices.models import BillRun
from billing.invoices.runs import bill_runs
from core.errors import Faults
from portal.accounts.models import User
from portal.api.errors import Conflict
from portal.api.models import RunRequest


@transaction.atomic
def start_once(
    *, key: str, by: User, on: date, until: date, dry_run: bool, whole_years: bool, accept_missing: bool,
    contracts: Collection[int] | None = None,
) -> tuple[BillRun, bool]:  # fmt: skip
    """The run, and whether it is new. A second caller waits at the key's unique index; a refusal frees the key."""
    asked = [until.isoformat(), dry_run, whole_years, contracts and sorted(contracts)]
    digest = hashlib.sha256(json.dumps(asked).encode()).hexdigest()
    known, _ = RunRequest.objects.get_or_create(owner=by, key=key, defaults={"sha256": digest})
    if known.sha256 != digest:
        raise Conflict(f"Dieser Idempotency-Key hat schon einen Lauf mit anderen Angaben gestartet: {known.run}.")
    if known.run:
        return known.run, False
    run = bill_runs.create_run(until=until, on=on, dry=dry_run, whole_years=whole_years, among=contracts, by=by.pk)
    if run.missing and not dry_run and not accept_missing:
        raise Faults("Es fehlen Pflichtangaben. Tragen Sie sie nach, oder starten Sie mit accept_missing.", run.missing)
    known.run = run
    known.save()
    tasks.queue(run)
    return run, True
