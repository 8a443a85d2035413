from datetime import UTC, datetime
from decimal import Decimal as D

import pytest
import time_machine
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from billing.customers.models import Utility
from billing.documents.models import Document
from billing.invoices import tasks
from billing.invoices.models import Bill, BillRun, PriceBasis
from billing.invoices.runs import bill_runs, schedule
from billing.ledger.models import Allocation, Entry, InstalmentPlan
from core.errors import Refusal
from core.models import Counter
from tests.billing.helpers import IBAN, bill, finish, pay, run_bills, standard
from tests.factories import day, make_contract, read_meter

pytestmark = pytest.mark.usefixtures("utility")


def at(text):
    return time_machine.travel(datetime.fromisoformat(text).replace(tzinfo=UTC), tick=False)


def numbers():
    return list(Bill.objects.order_by("number").values_list("number", "contract__number"))


def work_off(callbacks):
    """Run the queued chunks. The PDFs that they queue in turn are left."""
    for callback in callbacks:
        callback()


def test_heat_not_yet_supplied_is_not_billed():
    with pytest.raises(Refusal, match="noch nicht geliefert"):
        run_bills(on="2025-12-30")


def test_overlapping_runs_and_a_chunk_delivered_twice_bill_once():
    standard()
    first, second = (bill_runs.create_run(until=day("2025-12-31"), on=day("2026-01-20")) for _ in range(2))
    for run in (first, first, second):
        bill_runs.process_chunk(run.chunks.get().pk)
    assert numbers() == [("R-2026-000001", "V-1")]
    assert (first.items.count(), second.items.count(), run_bills().chunks.count()) == (1, 0, 0)


def test_a_rolled_back_chunk_leaves_no_gap(settings):
    settings.BILL_RUN_CHUNK = 2
    for n in range(1, 4):
        standard(f"V-{n}")
    run = bill_runs.create_run(until=day("2025-12-31"), on=day("2026-01-20"))
    first, second = bill_runs.open_chunks(run)
    with transaction.atomic():
        bill_runs.process_chunk(first)
        transaction.set_rollback(True)
    bill_runs.process_chunk(second)
    assert (bill_runs.summary(run).done, bill_runs.summary(run).finished) == (1, False)
    finish(run)
    assert numbers() == [("R-2026-000001", "V-3"), ("R-2026-000002", "V-1"), ("R-2026-000003", "V-2")]


def test_numbers_start_anew_in_berlins_new_year(django_capture_on_commit_callbacks):
    Utility.objects.update(scheduled_runs_wait=False)
    for number, now in (("V-1", "2025-12-31 22:30"), ("V-2", "2025-12-31 23:30")):
        standard(number, end="2025-11-30")
        with at(now):
            with django_capture_on_commit_callbacks() as queued:
                tasks.bill_what_is_due()
            work_off(queued)
    assert numbers() == [("R-2025-000001", "V-1"), ("R-2026-000001", "V-2")]
    assert Bill.objects.get(contract__number="V-2").issued_on == day("2026-01-01")


def test_the_schedule_bills_whole_years_and_ended_contracts_after_the_delay():
    Utility.objects.update(scheduled_runs_wait=False)
    read_meter(standard("V-1"), "2026-01-10", 19_000)
    standard("V-2", start="2025-10-01", year_starts="01.10.")
    standard("V-3", end="2026-01-05")
    assert schedule.create_scheduled_run(day("2026-01-13")) is None
    billed = finish(schedule.create_scheduled_run(day("2026-01-14"))).bills.order_by("number")
    assert [(b.contract.number, str(b.last_day)) for b in billed] == [("V-1", "2025-12-31"), ("V-3", "2025-12-31")]
    assert schedule.create_scheduled_run(day("2026-01-14")) is None
    final = finish(schedule.create_scheduled_run(day("2026-01-19"))).bills.get()
    assert (final.contract.number, final.first_day, final.snapshot.final) == ("V-3", day("2026-01-01"), True)


def test_a_schedule_that_waits_for_release_keeps_only_its_latest_dry_run():
    standard()
    for today in ("2026-01-20", "2026-01-21"):
        finish(schedule.create_scheduled_run(day(today)))
    run = BillRun.objects.get()
    assert (run.dry, run.on, run.items.get().gross, numbers()) == (True, day("2026-01-21"), D("2210.37"), [])


def test_a_stalled_run_resumes_with_the_date_of_that_day(settings, django_capture_on_commit_callbacks):
    settings.BILL_RUN_CHUNK = 1
    standard("V-1"), standard("V-2")
    with at("2026-01-20 10:00"):
        run = bill_runs.create_run(until=day("2025-12-31"), on=day("2026-01-20"))
    with at("2026-01-20 10:20"):
        bill_runs.process_chunk(bill_runs.open_chunks(run)[0])
    for now, chunks in (("2026-01-20 10:30", 0), ("2026-01-22 10:00", 1), ("2026-01-23 10:00", 0)):
        with at(now):
            with django_capture_on_commit_callbacks() as queued:
                tasks.resume_stalled_runs()
            assert len(queued) == chunks
            work_off(queued)
    dates = [(str(b.issued_on), str(b.due_on)) for b in Bill.objects.order_by("number")]
    assert dates == [("2026-01-20", "2026-02-09"), ("2026-01-22", "2026-02-11")]


def test_a_dry_run_writes_nothing_and_gives_the_real_figures():
    pay(standard("V-1", instalment=160), 1920, "2025-12-15")
    pay(standard("V-2", instalment=200), 2400, "2025-12-15")
    read_meter(standard("V-3", start="2024-01-01", kwh=36_000), "2024-12-31", 18_000)
    make_contract("V-4", instalment=100)
    models = (Bill, Entry, Allocation, Document, InstalmentPlan, PriceBasis, Counter)
    before = [model.objects.count() for model in models]
    dry = run_bills(dry=True)
    assert [model.objects.count() for model in models] == before
    real = run_bills()
    figures = ("contract", "first_day", "last_day", "kwh", "gross", "balance", "hold", "reason")
    assert list(dry.items.values_list(*figures)) == list(real.items.values_list(*figures))
    whole_bills = D("2119.36") + D("2210.37")
    expected = bill_runs.Summary(4, 4, 4, 1, whole_bills + 2 * D("2210.37"), whole_bills + D("290.37"), D("189.63"))
    assert bill_runs.summary(dry) == bill_runs.summary(real) == expected


def test_a_dry_runs_queries_grow_with_the_chunks_not_with_the_contracts(settings):
    ids = []
    for n in range(8):
        contract = standard(f"V-{n}", start="2024-01-01", kwh=36_000, instalment=160, iban=IBAN)
        pay(contract, 1000, "2024-12-15")
        ids.append(contract.pk)
    run_bills("2024-12-31")

    def queries(contracts, chunk):
        settings.BILL_RUN_CHUNK = chunk
        with CaptureQueriesContext(connection) as captured:
            run = run_bills(dry=True, among=ids[:contracts])
        assert bill_runs.summary(run).bills == contracts
        return len(captured)

    one, two, four = queries(8, 8), queries(8, 4), queries(8, 2)
    assert queries(1, 8) == one < two
    assert four - two == 2 * (two - one)


def test_bills_with_the_same_prices_share_one_basis():
    assert bill(standard("V-1")).basis == bill(standard("V-2")).basis
    assert "25.67" in str(PriceBasis.objects.get().content)
