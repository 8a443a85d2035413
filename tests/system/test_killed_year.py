"""A year in which `serve` is killed at random moments ends like one whose tasks ran undisturbed, one by one.

The year is a few days, on each of which `serve` starts and has to make up for all that it has missed since the last.
`KILL_SEED=n` tries other moments.
"""

import os
import random
import sqlite3
import time
from collections import Counter
from contextlib import closing, contextmanager
from datetime import datetime

from tests.dispatch.smtp import MailServer
from tests.system.site import Site, kill, wait_for

# The day, and what the treasurer orders on it just before `serve` starts.
VISITS = {
    "2025-01-13": None,
    "2025-02-12": None,
    "2025-07-16": "order_dunning",
    "2026-01-20": None,
    "2026-01-21": "order_cancelling",
    "2026-02-12": None,
}


@contextmanager
def cooperative(folder, **console_settings):
    """Yields the site, its mail server, and a function that calls those of `treasurer` within it."""
    folder.mkdir()
    smtp = MailServer()
    site = Site(folder, EMAIL_URL=f"smtp://127.0.0.1:{smtp.port}", STATEMENT_INBOX=str(folder / "inbox"))
    site.env |= {"BILL_RUN_CHUNK": "2", "BACKUP_URL": "off"}
    with closing(site):
        call = site.console("tests.system.treasurer", **console_settings)
        call("go_to", "2025-01-01T11:00+01:00")
        call("found_cooperative")
        yield site, smtp, call
    smtp.stop()


def wait_for_the_first_write(site):
    with closing(sqlite3.connect(site.folder / "waermekonto.sqlite3")) as database:
        before = database.execute("PRAGMA data_version").fetchone()
        wait_for(lambda: database.execute("PRAGMA data_version").fetchone() != before, "serve's work", pause=0.005)


def mails(smtp):
    """A mail that was under way at a kill may come again, with the same id."""
    by_id = {message["Message-ID"]: (*to, message["Subject"]) for to, message in smtp.letters}
    return sorted(by_id.values())


def test_a_year_with_kills_ends_like_an_undisturbed_one(tmp_path):
    chance = random.Random(int(os.environ.get("KILL_SEED", 1)))
    interrupted = 0
    with (
        cooperative(tmp_path / "calm") as (_, calm_smtp, calm),
        cooperative(tmp_path / "killed", WAERMEKONTO_EMBEDDED="1") as (site, smtp, killed),
    ):
        for day, order in VISITS.items():
            now = f"{day}T11:01+01:00"
            for call in (killed, calm):
                call("go_to", now)
                call("do_the_paperwork")
                started = time.monotonic()
                if order:
                    call(order)
            calm("let_the_day_pass")
            days_work = time.monotonic() - started

            site.env["DJANGO_SETTINGS_MODULE"] = "tests.system.clock"
            site.env["CLOCK_AHEAD"] = str(datetime.fromisoformat(now).timestamp() - time.time())
            server = site.start_serve()
            wait_for_the_first_write(site)
            time.sleep(chance.uniform(0, days_work + 0.5))
            kill(server)
            interrupted += killed("has_work_left")

            server = site.start_serve()
            wait_for(lambda: not killed("has_work_left"), f"the work of {day}")
            kill(server)
            assert killed("books") == calm("books"), day

        assert interrupted >= len(VISITS) / 2
        assert mails(smtp) == mails(calm_smtp)
        assert "error" not in killed("verify")
        books = killed("books")

    kinds = Counter(kind for _, kind, *_ in books["letters"])
    # The leaver's final bill, and the seven yearly bills: issued, cancelled, and issued again.
    assert (kinds["bill"], kinds["cancellation"]) == (1 + 7 + 7, 7)
    assert kinds["reminder"] and kinds["monthly_info"] and books["transfers"]
