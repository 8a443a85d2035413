"""The utility's jobs, each done by its command or task while the clock shows its day.

A job is given that day. One that is measured returns a text which says how much work it found.
"""

import time
from datetime import date, datetime
from decimal import Decimal

import time_machine
from django.conf import settings
from django.db import connection

from billing.banking.models import Order
from billing.banking.sepa import orders
from billing.customers.models import Alert, Contract
from billing.documents.dispatch import outbox
from billing.dunning import runs as dunning
from billing.dunning.models import BaseRate
from core.periods import DAY, Period
from portal.celery import app
from portal.demo.prices import continue_prices
from tests.bench import reads
from tests.bench.decade import residents, schedule
from tests.bench.inside import command
from tests.bench.stage import note, peak_megabytes


def _run(name, *args):
    return command(name, *map(str, args))["result"]


def _run_task(name):
    app.tasks[name].apply(throw=True)


def readings(today):
    residents.write_readings(today - DAY)
    _run("import_readings", settings.DATA_DIR / "readings.csv")


def moves(today):
    residents.move(today)


def prices(today):
    """Publishes the year's prices and base rates, so that year two knows nothing of the later ones."""
    continue_prices(Period(date(schedule.FIRST_YEAR, 1, 1), date(today.year + 1, 2, 1)))
    for half_year in (date(today.year, 1, 1), date(today.year, 7, 1)):
        if not BaseRate.objects.filter(valid_from=half_year).exists():
            dunning.store_base_rate(BaseRate(valid_from=half_year, rate=Decimal("1.5")))


def datev(today):
    result = _run("export_datev", "--until", today.replace(day=1) - DAY)
    assert result["reconciled"], result["totals"]
    return f"{result['postings']:,} postings"


def bills(today):
    result = _run("bill_run", "--until", date(today.year - 1, 12, 31))
    assert not result["held"], result["held"]
    return f"{result['issued']:,} bills"


def debits(today):
    return f"{_run('sepa_run', '--until', today.replace(day=20))['debits']:,} debits"


def refunds(today):
    _run("refund_run")


def sending(today):
    for order in Order.objects.filter(state=Order.State.CREATED):
        orders.mark_sent(order, on=today)


def instalments(today):
    _run_task("billing.invoices.tasks.raise_due_instalments")


def bank(today):
    residents.write_statement(today - DAY)


def matching(today):
    result = _run("import_statement", settings.DATA_DIR / "statement.csv")
    assert not result["open"], result
    return f"{result['entries']:,} lines"


def verify(today):
    _run_task("portal.upkeep.tasks.verify")
    assert not Alert.objects.filter(key="verify").exists(), "The nightly verify has found faults."


def remind(today):
    return f"{_run('dunning_run')['letters']:,} letters"


def post(today):
    """Notes the month's letters as sent. Drawing them would take a quarter of a second each."""
    outbox.record_as_sent()


_JOBS = {
    "readings": readings, "moves": moves, "prices": prices, "datev": datev, "bills": bills, "debits": debits,
    "refunds": refunds, "sending": sending, "instalments": instalments, "bank": bank, "matching": matching,
    "verify": verify, "dunning": remind, "post": post,
}  # fmt: skip


def _do(job):
    with time_machine.travel(job.at):
        return _JOBS[job.name](job.at.date())


def _sql(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)


def found_city():
    """Creates the utility and imports the contracts."""
    with time_machine.travel(schedule.kept_at(max(schedule.COMPARED))):  # The demo invents legal data up to today.
        _run("demo", "--empty")
    _run("import_contracts", settings.DATA_DIR / "contracts.csv", "--on", f"{schedule.FIRST_YEAR}-12-31")
    residents.name_refund_accounts(Contract.objects.all())


def make_history(after, before):
    app.loader.import_default_modules()
    _sql("SET synchronous_commit = off")
    spent = {}
    for job in schedule.between(schedule.routine(), datetime.fromisoformat(after), datetime.fromisoformat(before)):
        started = time.perf_counter()
        _do(job)
        spent[job.name] = round(spent.get(job.name, 0) + time.perf_counter() - started, 2)
        if job.name == "bills":
            _sql("VACUUM ANALYZE")  # Autovacuum goes by the real clock, and falls behind.
            note(f"Seconds by job up to January {job.at.year}", spent)
            spent = {}


def catch_up(year, after, before):
    """Does the jobs between two measured ones."""
    app.loader.import_default_modules()
    jobs = schedule.around_measuring(int(year))
    for job in schedule.between(jobs, datetime.fromisoformat(after), datetime.fromisoformat(before)):
        _do(job)


def measure(name, at):
    """Does one job, and returns its seconds, memory, work, queries and the rows that Python was handed."""
    app.loader.import_default_modules()
    connection.ensure_connection()
    handed = reads.HandedRows()
    started = time.perf_counter()
    with connection.execute_wrapper(handed):
        work = _do(schedule.Job(datetime.fromisoformat(at), name))
    seconds = time.perf_counter() - started
    connection.close()
    return {
        "seconds": seconds,
        "mb": peak_megabytes("self"),
        "work": work or "",
        "queries": handed.queries,
        "handed": handed.rows,
    }


def verify_all(at):
    with time_machine.travel(datetime.fromisoformat(at)):
        return _run("verify")
