"""Bill runs on PostgreSQL, Redis and real Celery processes."""

import re

import psycopg

from tests.system.site import wait_for

CONTRACTS = 12
SET_UP = f"""
from tests.factories import make_contract, read_meter
for number in range({CONTRACTS}):
    read_meter(make_contract(f"V-{{number:02}}", start="2025-01-01", end="2025-12-31"), "2025-12-31", 18000)
"""


def rows(site, query):
    with psycopg.connect(site.env["DATABASE_URL"]) as connection:
        return connection.execute(query).fetchall()


def assert_each_billed_once(site):
    wait_for(lambda: not rows(site, "SELECT 1 FROM invoices_runchunk WHERE done_at IS NULL"), "the chunks")
    wait_for(lambda: len(rows(site, "SELECT 1 FROM documents_document WHERE sha256 <> ''")) >= CONTRACTS, "the PDFs")
    bills = rows(site, "SELECT number, contract_id, gross FROM invoices_bill ORDER BY number")
    assert [int(number[-6:]) for number, _, _ in bills] == list(range(1, CONTRACTS + 1))
    assert len({contract for _, contract, _ in bills}) == CONTRACTS
    # (15 kW × 25.67 € + 18,000 kWh × 8.18 ct) × 1.19, in cents
    assert {gross for _, _, gross in bills} == {221037}


def test_two_runs_delivered_twice_to_two_workers_bill_each_contract_once(networked):
    networked.json("demo", "--empty")
    networked.python(SET_UP)
    networked.celery("worker", "worker", "--concurrency", "2")
    wait_for(lambda: "ready." in networked.log("worker"), "the worker")
    networked.python("""
from datetime import date
from billing.invoices import tasks
from billing.invoices.runs import bill_runs
both = [bill_runs.create_run(until=date(2025, 12, 31), on=date(2026, 1, 12)) for _ in range(2)]
for pair in zip(*map(bill_runs.open_chunks, both)):
    for chunk in pair * 2:
        tasks.bill_chunk.delay(chunk)
""")
    assert_each_billed_once(networked)
    log = networked.log("worker")
    assert len(set(re.findall(r"(ForkPoolWorker-\d)\] Task \S+bill_chunk\S+ succeeded", log))) == 2
    assert "Traceback" not in log


def test_beat_starts_the_scheduled_run(networked):
    networked.json("demo", "--empty")
    networked.python(f"""{SET_UP}
from datetime import timedelta
from django.utils import timezone
from django_celery_beat.models import PeriodicTask
from billing.customers.models import Utility
Utility.objects.update(scheduled_runs_wait=False)
task = PeriodicTask.objects.get(task__endswith="bill_what_is_due")
task.last_run_at = timezone.now() - timedelta(days=2)
task.crontab.hour = task.crontab.minute = "*"
task.crontab.save()
task.save()
""")
    networked.celery("worker", "worker", "--concurrency", "2")
    networked.celery("beat", "beat")
    wait_for(lambda: rows(networked, "SELECT 1 FROM invoices_billrun"), "the scheduled run")
    assert_each_billed_once(networked)
