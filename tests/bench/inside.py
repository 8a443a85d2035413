"""The steps that run within an installation: `python -m tests.bench.inside STEP ARG…` prints one JSON value."""

# ruff: noqa: E402
import gc
import json
import os
import pickle
import statistics
import sys
import time
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path

import django

django.setup()

from django.apps import apps
from django.conf import settings
from django.db import connection, transaction

from billing.banking.models import Transfer
from billing.customers.models import Contract, Utility
from billing.documents import archive, pdf
from billing.documents import tasks as document_tasks
from billing.documents.models import Document
from billing.invoices import runs, tasks
from billing.invoices.models import Bill, InstalmentPlan
from billing.ledger.models import Entry
from billing.ledger.seals import seal_of
from core.german import MONTHS
from core.periods import Period
from portal.accounts.models import User
from portal.celery import calm_the_collector
from portal.demo.prices import continue_prices

UNTIL, BILLED_ON = date(2025, 12, 31), date(2026, 1, 12)
WRITTEN = (
    "ledger.Entry", "ledger.Allocation", "documents.Document", "invoices.Bill", "invoices.InstalmentPlan",
    "invoices.RunItem",
)  # fmt: skip


def prices():
    continue_prices(Period(date(2025, 1, 1), BILLED_ON))


def history():
    """The year's instalments, paid on their day but for every twentieth contract's last. Copied in, to save an hour."""
    rows, links, now = [], [], datetime.now(UTC)
    for plan in InstalmentPlan.objects.order_by("contract_id").iterator():
        seal, cents = 0, int(plan.amount * 100)
        for month in range(plan.first_due.month, 13):
            day = date(2025, month, 15)
            posted = [("instalment", 1, f"Abschlag {MONTHS[month - 1]} 2025", {"19": str(plan.amount)})]
            if month < 12 or plan.contract_id % 20:
                posted.append(("payment", -1, "Zahlung", {}))
                links.append((len(rows) + 2, len(rows) + 1, cents, day))
            for kind, sign, text, rates in posted:
                fields = {"kind": kind, "booked_on": day, "due_on": day, "gross_by_rate": rates}
                seal = seal_of(Entry(contract_id=plan.contract_id, amount=sign * plan.amount, **fields), seal)
                rows.append(
                    (
                        len(rows) + 1,
                        plan.contract_id,
                        kind,
                        "",
                        day,
                        day,
                        sign * cents,
                        text,
                        "",
                        json.dumps(rates),
                        seal,
                        now,
                    )
                )
    columns = (
        "id, contract_id, kind, cause, booked_on, due_on, amount, text, reference, gross_by_rate, seal, created_at"
    )
    with connection.cursor() as cursor:
        for table, data in (
            (f"ledger_entry ({columns})", rows),
            ('ledger_allocation (credit_id, claim_id, amount, "on")', links),
        ):
            with cursor.copy(f"COPY {table} FROM STDIN") as copy:
                for row in data:
                    copy.write_row(row)
        cursor.execute("SELECT setval(pg_get_serial_sequence('ledger_entry', 'id'), %s)", [len(rows)])
        cursor.execute("ANALYZE")
    staff = User.objects.create_superuser("team@example.org")
    User.objects.create_user("erika@example.org", "geheim").customers.set(
        Contract.objects.values_list("customer")[7:8][0]
    )
    return {"staff": staff.pk, "last": {label: _last_id(label) for label in WRITTEN}}


def _last_id(label):
    return apps.get_model(label).objects.order_by("-pk").values_list("pk", flat=True).first() or 0


def bill_run():
    started = time.perf_counter()
    run = runs.create_run(until=UNTIL, on=BILLED_ON)
    tasks.queue(run)
    while run.chunks.filter(done_at=None).exists():
        time.sleep(0.2)
    seconds, summary = time.perf_counter() - started, runs.summary(run)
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


def one_document(count):
    """Ours, stored and with its e-invoice, against WeasyPrint alone on the same HTML."""
    from weasyprint import HTML

    calm_the_collector()
    fonts = Path(settings.STATICFILES_DIRS[0][1])
    faces = "".join(
        f'@font-face {{ font-family: Letter; font-weight: {weight}; src: url("{(fonts / name).as_uri()}") }}'
        for weight, name in pdf.FACES.items()
    )
    style, warm_up, spent = f"<style>{faces}{pdf.STYLESHEET.read_text()}</style></head>", 20, {"plain": 0, "ours": 0}
    bills = list(Document.objects.filter(kind="bill", sha256="").order_by("pk")[: warm_up + int(count)])
    pages = [archive.html_of(bill).replace("</head>", style) for bill in bills]
    HTML(string=pages[0]).write_pdf()
    for bill in bills[:warm_up]:
        archive.ensure_file(bill)
    for start in range(warm_up, len(bills), 10):  # In turns, and each clears up after itself.
        for name, draw, inputs in (
            ("plain", lambda page: HTML(string=page).write_pdf(), pages),
            ("ours", archive.ensure_file, bills),
        ):
            started = time.perf_counter()
            for one in inputs[start : start + 10]:
                draw(one)
            gc.collect()
            spent[name] += (time.perf_counter() - started) / int(count)
    return spent


def documents(count):
    """Per second, on whatever workers are up."""
    waiting = Document.objects.filter(kind="bill", sha256="").order_by("pk")
    ids, started = list(waiting.values_list("pk", flat=True)[: int(count)]), time.perf_counter()
    document_tasks.render_after_commit(ids)
    while waiting.filter(pk__in=ids).exists():
        time.sleep(0.2)
    return len(ids) / (time.perf_counter() - started)


def statement():
    """The debit file's batches, and transfers from nine in ten of those who pay their bill themselves."""
    iban = Utility.get().iban
    lines, batches = (
        ["Auftragskonto;Buchungstag;Betrag;Verwendungszweck;Begünstigter/Zahlungspflichtiger;Sammlerreferenz"],
        {},
    )
    for key in Transfer.objects.values_list("payment_info_id", "day", "amount").iterator():
        batches[key[:2]] = batches.get(key[:2], Decimal(0)) + key[2]
    rows = [(day, amount, "Sammellastschrift", "", reference) for (reference, day), amount in batches.items()]
    bills = Bill.objects.filter(contract__mandate=None).values_list(
        "pk", "number", "gross", "paid", "contract__customer__name"
    )
    for pk, number, gross, paid, name in bills.iterator():
        if pk % 10 and gross > paid:
            rows.append((date(2026, 1, 20 + pk % 9), gross - paid, f"Rechnung {number}", name, ""))
    lines += [
        ";".join([iban, f"{day:%d.%m.%Y}", str(amount).replace(".", ","), *rest]) for day, amount, *rest in sorted(rows)
    ]
    (settings.DATA_DIR / "statement.csv").write_text("\n".join(lines))


def cookie(email):
    return _client(email).cookies["sessionid"].value


def _client(email):
    from django.test import Client

    client = Client(SERVER_NAME="localhost")
    client.force_login(User.objects.get(email=email))
    return client


def pages(repeats):
    """The 95th percentile and the queries of each page, through Django's whole request cycle."""
    from django.test.utils import CaptureQueriesContext
    from django.urls import reverse

    customer, staff = _client("erika@example.org"), _client("team@example.org")
    bill, found = Bill.objects.get(contract__customer__logins__email="erika@example.org"), {}
    lists = ("customers_customer", "customers_contract", "invoices_bill", "metering_reading", "ledger_entry")
    for name, client, url in (
        ("Portal overview", customer, "/"),
        ("Bill page", customer, reverse("customer:bill", args=[bill.contract_id, bill.pk])),
        ("Staff start page", staff, reverse("admin:index")),
        ("Search by name", staff, reverse("admin:staff_search") + "?suche=Musterhuber"),
        ("Search by number", staff, reverse("admin:staff_search") + "?suche=Z00000007"),
        *((f"List {model}", staff, reverse(f"admin:{model}_changelist")) for model in lists),
    ):
        times = []
        for _ in range(3 + int(repeats)):
            started = time.perf_counter()
            assert client.get(url).status_code in (200, 302), url
            times.append(time.perf_counter() - started)
        with CaptureQueriesContext(connection) as queries:
            client.get(url)
        found[name] = {"p95": statistics.quantiles(times[3:], n=20, method="inclusive")[-1], "queries": len(queries)}
    return found


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
