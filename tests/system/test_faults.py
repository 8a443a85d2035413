"""The faults of docs/operators/faults.md. The tests share one installation, each with contracts of its own."""

import os
import re
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from core.downtime import PAUSE
from tests.system.faults import at_once, double_click, full, pool_processes, redis_frozen, redis_stopped, unwritable
from tests.system.rig import Rig, Visitor
from tests.system.site import kill, wait_for

RUNS, ORDERS = "/admin/invoices/billrun/", "/admin/banking/order/"
RESUME = "billing.invoices.tasks.resume_stalled_runs"
RENDER = "billing.documents.tasks.render_missing_documents"
OUTBOX = "billing.documents.tasks.sweep_outbox"
COLLECT = "billing.banking.tasks.collect_debits"
CHUNK_WRITTEN = ("UPDATE", "invoices_runchunk")  # Numbers are taken and bills are written, but not committed.
FILE_STORED = ("UPDATE", "documents_document")
DEBITS_RESERVED = ("INSERT", "banking_order")


@pytest.fixture(scope="module")
def shared(install, tmp_path_factory):
    with install(tmp_path_factory.mktemp("faults")) as site, closing(Rig(site)) as rig:
        yield rig


@pytest.fixture
def rig(shared):
    """Whatever a test has done, it ends with consecutive numbers, every document and a clean `verify`."""
    yield shared
    wait_for_chunks(shared)
    wait_for(lambda: not unrendered(shared), "the PDFs")
    shared.wait_until_idle()
    for table, column in (("invoices_bill", "number"), ("banking_order", "message_id")):
        for numbers in shared.column(f"SELECT array_agg({column}) FROM {table} GROUP BY left({column}, -6)"):
            assert sorted(int(number[-6:]) for number in numbers) == list(range(1, len(numbers) + 1))
    assert "error" not in shared.call("verify")


def wait_for_chunks(rig):
    wait_for(lambda: not rig.column("SELECT 1 FROM invoices_runchunk WHERE done_at IS NULL"), "the chunks")


def unrendered(rig):
    return rig.column("SELECT id FROM documents_document WHERE sha256 = ''")


def of(rig, ids, column, table):
    return sorted(rig.column(f"SELECT {column} FROM {table} WHERE contract_id = ANY(%s)", ids))


def assert_billed_once(rig, ids):
    wait_for_chunks(rig)
    assert of(rig, ids, "contract_id", "invoices_bill") == ids
    # (15 kW × 25.67 € + 18,000 kWh × 8.18 ct) × 1.19, in cents
    assert of(rig, ids, "amount", "ledger_entry") == [221037] * len(ids)


def assert_debited_once(rig, ids):
    assert of(rig, ids, "(contract_id, amount)::text", "banking_transfer") == sorted(f"({pk},16000)" for pk in ids)


def start_button(rig, ids, clerk=0, dry=None):
    numbers = ",".join(rig.column("SELECT number FROM customers_contract WHERE id = ANY(%s)", ids))
    form = {"until": "31.12.2025", "contracts": numbers}
    # Opened with these values, the page names the legal data that is missing, and starting confirms that.
    query = "&".join(map("=".join, form.items()))
    return rig.clerks[clerk].form(f"{RUNS}start/?{query}", dry=dry, **form)


def an_hour_later(rig, *sweeps):
    rig.db.execute("UPDATE invoices_runchunk SET done_at = done_at - interval '1 hour'")
    rig.db.execute("UPDATE invoices_billrun SET started_at = started_at - interval '1 hour'")
    rig.db.execute("UPDATE dispatch_delivery SET next_try = next_try - interval '1 hour' WHERE next_try IS NOT NULL")
    for sweep in sweeps:
        rig.call("queue", sweep)


def test_a_worker_process_killed_in_a_chunk_is_replaced(rig):
    ids = rig.call("billable", 3)
    with rig.gate(*CHUNK_WRITTEN):
        start_button(rig, ids)()
        rig.wait_until_held(2)
        for pid in pool_processes(rig):
            os.kill(pid, signal.SIGKILL)
    assert_billed_once(rig, ids)


def test_a_whole_worker_killed_while_it_bills_and_renders(rig):
    rendering, billing = rig.call("billable", 2, "electronic"), rig.call("billable", 3)
    with rig.gate(*FILE_STORED):
        rig.call("bill", rendering)
        rig.wait_until_held(1)
        with rig.gate(*CHUNK_WRITTEN):
            start_button(rig, billing)()
            rig.wait_until_held(2)
            kill(rig.worker)
            rig.cut_connections()  # As when the machine is gone: what it had sent last is never carried out.
    assert len(unrendered(rig)) == 2 and of(rig, billing, "id", "invoices_bill") == []

    # With no worker up, the sweeps of many hours queue the waiting documents and mails once.
    for sweep in (OUTBOX, RENDER) * 3:
        rig.call("work", sweep)
    assert [rig.broker.llen(queue) for queue in ("documents", "outbox")] == [1, 1]

    # The visibility timeout passes as well, so the new worker gets everything twice.
    lost = rig.broker.zrange("unacked_index", 0, -1)
    rig.broker.zadd("unacked_index", dict.fromkeys(lost, 0))
    an_hour_later(rig, RESUME)
    rig.start_worker()
    assert_billed_once(rig, rendering + billing)
    wait_for(lambda: not any(rig.broker.hmget("unacked", lost)), "the lost tasks to be delivered again")


def test_a_task_delivered_twice(rig):
    ids = rig.call("billable", 2)
    (chunk,) = rig.column("SELECT id FROM invoices_runchunk WHERE run_id = %s", rig.call("plan_run", ids))
    with rig.gate(*FILE_STORED):
        with rig.gate(*CHUNK_WRITTEN):
            for _ in range(2):
                rig.call("queue", "billing.invoices.tasks.bill_chunk", chunk)
            rig.wait_until_held(2)
        assert_billed_once(rig, ids)
        rig.call("queue", "billing.documents.tasks.render_documents", unrendered(rig))
        rig.wait_until_held(2)
    rig.wait_until_idle()
    for number in of(rig, ids, "number", "invoices_bill"):
        assert len(list(rig.site.folder.rglob(f"{number}*.pdf"))) == 1


def test_redis_restarted_empty_in_a_run(rig):
    ids = rig.call("billable", 5)
    with rig.gate(*CHUNK_WRITTEN):
        start_button(rig, ids)()
        rig.wait_until_held(2)
        assert rig.broker.llen("celery") == 1
        kill(rig.site.redis)
        rig.site.start_redis()
    wait_for(lambda: len(of(rig, ids, "id", "invoices_bill")) == 4, "the chunks that were under way")
    an_hour_later(rig, RESUME, RENDER)
    assert_billed_once(rig, ids)


def test_the_worker_outlives_a_redis_that_dies_during_a_task(rig):
    """With a process to spare, the worker is reading from Redis when that dies."""
    ids = rig.call("billable", 1)
    refused = rig.site.log("worker").count("Cannot connect")
    with rig.gate(*CHUNK_WRITTEN):
        start_button(rig, ids)()
        rig.wait_until_held(1)
        with redis_stopped(rig.site):
            wait_for(lambda: rig.site.log("worker").count("Cannot connect") > refused, "a try to reconnect", 20)
    assert_billed_once(rig, ids)
    an_hour_later(rig, RENDER)


@pytest.mark.parametrize("away", [redis_stopped, redis_frozen])
def test_pages_work_with(away, rig):
    ids, email = rig.call("billable", 3), f"{away.__name__}@example.org"
    rig.call("login", email, "warm-und-trocken")
    with away(rig.site):
        buttons = [
            start_button(rig, ids),
            Visitor(rig.url).form("/anmelden/", login=email, password="warm-und-trocken"),
            Visitor(rig.url).form("/passwort/vergessen/", email=email),
        ]
        pages = []
        for button in buttons:
            started = time.monotonic()
            pages.append(button())
            assert pages[-1].status == 200 and time.monotonic() - started < 20
    run, overview, _ = pages
    assert "Warteschlange (Redis) ist nicht erreichbar" in run.text and "Abmelden" in overview.text
    assert [email] in [to for to, _ in rig.smtp.received]
    time.sleep(PAUSE)
    assert "nicht erreichbar" not in rig.clerks[0].form(run.path, resume="")().text
    assert_billed_once(rig, ids)


def test_the_database_connection_cut_in_a_run(rig):
    ids = rig.call("billable", 3)
    with rig.gate(*CHUNK_WRITTEN):
        run = start_button(rig, ids)()
        rig.wait_until_held(2)
        rig.cut_connections()
        assert rig.clerks[0].open(run.path).status == 200
    assert_billed_once(rig, ids)


def test_the_database_connection_cut_in_a_scheduled_debit_run(rig):
    ids = rig.call("payers", 2)
    with rig.gate(*DEBITS_RESERVED):
        rig.call("queue", COLLECT)
        rig.wait_until_held(1)
        rig.cut_connections()
    wait_for(lambda: of(rig, ids, "id", "banking_transfer"), "the second attempt")
    rig.call("work", COLLECT)
    assert_debited_once(rig, ids)


def test_the_database_connection_cut_in_a_clerks_debit_run(rig):
    ids = rig.call("payers", 2)
    with ThreadPoolExecutor() as pool, rig.gate(*DEBITS_RESERVED):
        press = pool.submit(rig.clerks[0].form(f"{ORDERS}debits/"))
        rig.wait_until_held(1)
        rig.cut_connections()
        assert press.result().status == 500
    assert of(rig, ids, "id", "banking_transfer") == []
    rig.clerks[0].form(f"{ORDERS}debits/")()
    assert_debited_once(rig, ids)


@pytest.mark.parametrize("failing", [unwritable, full])
def test_storage(failing, rig):
    ids, alert = rig.call("billable", 1), "PDFs ließen sich nicht erzeugen oder speichern"
    told = "SELECT 1 FROM customers_alert WHERE key = 'unrendered'"
    with failing(rig):
        start_button(rig, ids)()
        assert_billed_once(rig, ids)
        wait_for(lambda: rig.column(told), "the alert")
        assert len(unrendered(rig)) == 1 and alert in rig.clerks[0].open("/admin/").text
    an_hour_later(rig, RENDER)
    wait_for(lambda: not rig.column(told), "the alert to be withdrawn")
    (number,) = of(rig, ids, "number", "invoices_bill")
    assert len(list(rig.site.folder.rglob(f"{number}*.pdf"))) == 1


def test_the_mail_server_down(rig):
    ids = rig.call("billable", 2, "electronic")
    deliveries = "dispatch_delivery JOIN documents_document document ON document.id = document_id"
    rig.smtp.stop()
    rig.smtp.received.clear()
    try:
        start_button(rig, ids)()
        wait_for(lambda: of(rig, ids, "problem LIKE '%%nicht erreichbar%%'", deliveries) == [True] * 2, "the attempts")
        wait_for(lambda: rig.broker.hlen("unacked") == 1, "the next attempt to be planned")
    finally:
        rig.smtp.start()
    an_hour_later(rig, OUTBOX, OUTBOX)
    wait_for(lambda: of(rig, ids, "state", deliveries) == ["sent"] * 2, "the mails")
    assert_billed_once(rig, ids)
    files = [next(message.iter_attachments()).get_filename() for _, message in rig.smtp.letters]
    assert sorted(files) == [f"{number}.pdf" for number in of(rig, ids, "number", "invoices_bill")]
    rig.broker.delete("unacked", "unacked_index")  # The attempt planned for a minute later is not waited for.


def test_two_clerks_start_a_run(rig):
    ids = rig.call("billable", 2)
    at_once(rig, CHUNK_WRITTEN, start_button(rig, ids, 0), start_button(rig, ids, 1))
    assert_billed_once(rig, ids)


def test_two_clerks_release_a_dry_run(rig):
    ids = rig.call("billable", 2)
    with rig.gate(*CHUNK_WRITTEN):
        path = start_button(rig, ids, dry="on")().path
        resume = rig.clerks[0].form(path, resume="")
    wait_for_chunks(rig)
    assert resume().path == path  # A page that is out of date releases nothing.
    at_once(rig, CHUNK_WRITTEN, *(clerk.form(path) for clerk in rig.clerks))
    assert_billed_once(rig, ids)


def test_two_clerks_start_a_debit_run(rig):
    ids = rig.call("payers", 2)
    pages = at_once(rig, DEBITS_RESERVED, *(clerk.form(f"{ORDERS}debits/") for clerk in rig.clerks))
    assert sum("nichts einzuziehen" in page.text for page in pages) == 1
    assert_debited_once(rig, ids)


@pytest.mark.parametrize(("locks", "second"), [(True, "0 debits"), (False, "one_live_transfer_per_entry")])
def test_the_race_of_two_debit_runs(rig, locks, second):
    """Without the locks both take the same claim, and only the database's constraint stops the second."""
    ids = rig.call("payers", 1)
    with ThreadPoolExecutor() as pool, rig.gate("INSERT", "ledger_claimstate"):
        outcomes = pool.submit(rig.call, "two_debit_runs", locks)
        rig.wait_until_held(2)
    assert outcomes.result() == sorted(["1 debits", second])
    assert_debited_once(rig, ids)


def test_two_clerks_start_a_refund_run(rig):
    ids = rig.call("in_credit")
    pages = at_once(rig, DEBITS_RESERVED, *(clerk.form(f"{ORDERS}refunds/") for clerk in rig.clerks))
    assert sum("nichts auszuzahlen" in page.text for page in pages) == 1
    assert of(rig, ids, "amount", "banking_transfer") == [250000 - 221037]


def test_two_clerks_cancel_a_bill(rig):
    rig.call("bill", ids := rig.call("billable", 1))
    path = rig.call("url", "admin:invoices_cancel_bill", *of(rig, ids, "id", "invoices_bill"))
    buttons = [clerk.form(path, reason="Falscher Stand", noted="on") for clerk in rig.clerks]
    pages = at_once(rig, ("INSERT", "invoices_cancellation"), *buttons)
    assert sum("ist schon storniert" in page.text for page in pages) == 1
    assert of(rig, ids, "amount", "ledger_entry") == [-221037, 221037]


def test_two_clerks_assign_a_movement(rig):
    ids = [rig.call("tenant"), rig.call("tenant")]
    path = rig.call("url", "admin:banking_movement_change", rig.call("movement", "77.00"))
    buttons = [clerk.form(path, contract=pk) for clerk, pk in zip(rig.clerks, ids, strict=True)]
    pages = at_once(rig, ("INSERT", "banking_assignment"), *buttons)
    assert sum("von jemand anderem bearbeitet" in page.text for page in pages) == 1
    assert of(rig, ids, "amount", "ledger_entry") == [-7700]


def test_a_double_click_on_a_payment(rig):
    path = rig.call("url", "admin:ledger_payment", pk := rig.call("tenant"))
    double_click(rig, ("INSERT", "ledger_entry"), rig.clerks[0].form(path, amount="50,00"))
    assert of(rig, [pk], "amount", "ledger_entry") == [-5000]
    rig.clerks[0].form(path, amount="50,00")()  # Filled in anew, it is another payment.
    assert of(rig, [pk], "amount", "ledger_entry") == [-5000, -5000]


def test_a_double_click_on_a_one_off_invoice(rig):
    clerk, pk = rig.clerks[0], rig.call("tenant")
    path = rig.call("url", "admin:invoices_oneoffinvoice_new", pk)
    preview = clerk.form(path, cost__0__charge="on", cost__0__name="Dichtung", cost__0__price="100")()
    (seal,) = re.findall(r'name="confirm" value="(\w+)"', preview.html)
    double_click(rig, ("INSERT", "ledger_entry"), lambda: clerk.open(path, preview.values | {"confirm": seal}))
    assert of(rig, [pk], "amount", "ledger_entry") == [11900]
