"""`serve` alone, on SQLite: a customer uses the portal while a whole city is billed and its PDFs are drawn."""

import sqlite3
import tempfile
import time
from contextlib import closing
from pathlib import Path

from tests.bench import city
from tests.bench.stage import Installation, note
from tests.system.rig import Visitor
from tests.system.site import listens, wait_for

IDLE_ROUNDS = 3
VISITS = 50
"""A round has so many visits to the overview, and one login, which has to write to the database."""
TO_DO = ("invoices_runchunk WHERE done_at IS NULL", "documents_document WHERE sha256 = ''")


def megabytes(pid):
    """Returns the memory of a process with all below it: with shared pages counted once, and counted for each."""
    lines = Path(f"/proc/{pid}/smaps_rollup").read_text().splitlines()[1:]
    kilobytes = {name: int(value) for name, value, _ in map(str.split, lines)}
    below = [megabytes(child) for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]
    return [kilobytes[name] / 1024 + sum(one[at] for one in below) for at, name in enumerate(("Pss:", "Rss:"))]


class Customer:
    def __init__(self, url, server):
        self.url, self.server = url, server
        self.requests = self.failed = 0
        self.logins, self.memory = [], []

    def timed(self, request):
        started = time.perf_counter()
        try:
            page = request()
            self.failed += page.status != 200 or "Abmelden" not in page.html
        except OSError:
            self.failed += 1
        self.requests += 1
        return time.perf_counter() - started

    def round(self):
        """Returns the seconds of each visit."""
        visitor, times = Visitor(self.url), []
        self.logins.append(self.timed(visitor.form("/anmelden/", login="erika@example.org", password="geheim")))
        for visit in range(VISITS):
            times.append(self.timed(lambda: visitor.open("/")))
            if visit % 10 == 0:
                self.memory.append(megabytes(self.server.pid))
            time.sleep(0.1)
        return times

    def idle(self):
        return [seconds for _ in range(IDLE_ROUNDS) for seconds in self.round()]


def count(site, rows):
    with closing(sqlite3.connect(site.folder / "waermekonto.sqlite3")) as database:
        return database.execute(f"SELECT count(*) FROM {rows}").fetchone()[0]


def measure(size):
    with tempfile.TemporaryDirectory() as folder, closing(Installation(Path(folder))) as site:
        city.write(site.folder, size)
        site.manage("demo", "--empty")
        site.inside("inputs.prices")
        site.manage("import_contracts", site.folder / "contracts.csv")
        site.manage("import_readings", site.folder / "readings.csv")
        site.inside("inputs.history")
        server = site.start_serve()
        wait_for(lambda: listens(site.port), "the web server")
        customer = Customer(site.env["SITE_URL"], server)
        customer.round()  # Warms the web server.
        idle = customer.idle()

        site.inside("writing.queue_bill_run", WAERMEKONTO_EMBEDDED="1")
        started, busy = time.perf_counter(), []
        while any(count(site, rows) for rows in TO_DO):
            busy += customer.round()
        seconds = note("embedded run", time.perf_counter() - started)
        idle += customer.idle()
        return {
            "bills": count(site, "invoices_bill"), "seconds": seconds, "idle": idle, "busy": busy,
            "requests": customer.requests, "failed": customer.failed, "login": max(customer.logins),
            "pss": max(pss for pss, _ in customer.memory), "rss": max(rss for _, rss in customer.memory),
        }  # fmt: skip
