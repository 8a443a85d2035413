"""The bill run, and the same rows written by `bulk_create`."""

import json
import os
import pickle
import time

from django.apps import apps
from django.conf import settings
from django.db import connection, transaction

from billing.invoices import tasks
from billing.invoices.models import BillRun
from billing.invoices.runs import bill_runs
from portal.celery import calm_the_collector
from tests.bench.city import BILLED_ON, UNTIL

WRITTEN = (
    "ledger.Entry", "ledger.Allocation", "documents.Document", "invoices.Bill", "invoices.InstalmentPlan",
    "invoices.RunItem", "ledger.OpenAmount",
)  # fmt: skip


def last_ids():
    ids = {label: apps.get_model(label).objects.order_by("-pk").values_list("pk", flat=True) for label in WRITTEN}
    return {label: found.first() or 0 for label, found in ids.items()}


def queue_bill_run():
    run = bill_runs.create_run(until=UNTIL, on=BILLED_ON)
    tasks.queue(run)
    return run.pk


def bill_run():
    started = time.perf_counter()
    run = BillRun.objects.get(pk=queue_bill_run())
    while run.chunks.filter(done_at=None).exists():
        time.sleep(0.2)
    seconds, summary = time.perf_counter() - started, bill_runs.summary(run)
    return {"seconds": seconds, "bills": summary.bills, "held": summary.held}


def keep_rows(last):
    """What the run wrote, chunk by chunk, for the baseline to write again."""
    owners = {"ledger.Allocation": "claim__contract__in"}
    shared = [list(apps.get_model(label).objects.values()) for label in ("invoices.PriceBasis", "invoices.BillRun")]
    (settings.DATA_DIR / "shared.rows").write_bytes(pickle.dumps(shared))
    for chunk in apps.get_model("invoices.RunChunk").objects.all():
        rows = {}
        for label, after in json.loads(last).items():
            own = {owners.get(label, "contract__in"): chunk.contract_ids, "pk__gt": after}
            rows[label] = list(apps.get_model(label).objects.filter(**own).order_by().values())
        (settings.DATA_DIR / f"chunk-{chunk.pk}.rows").write_bytes(pickle.dumps(rows))


def baseline(processes):
    """Each process counts only the time in which it makes the model objects and writes them."""
    shared = pickle.loads((settings.DATA_DIR / "shared.rows").read_bytes())
    for label, rows in zip(("invoices.PriceBasis", "invoices.BillRun"), shared, strict=True):
        _create(label, rows)
    files, pipes = sorted(settings.DATA_DIR.glob("chunk-*.rows")), []
    connection.close()
    calm_the_collector()
    for number in range(int(processes)):
        pipes.append(os.pipe())
        if not os.fork():
            os.write(pipes[-1][1], str(sum(map(_write_chunk, files[number :: int(processes)]))).encode())
            os._exit(0)
        os.close(pipes[-1][1])
    return max(float(os.read(pipe, 100)) for pipe, _ in pipes)


def _create(label, rows):
    model = apps.get_model(label)
    model.objects.bulk_create([model(**row) for row in rows])


def _write_chunk(file):
    rows, started = pickle.loads(file.read_bytes()), time.perf_counter()
    with transaction.atomic():
        for label in WRITTEN:
            _create(label, rows[label])
    return time.perf_counter() - started
