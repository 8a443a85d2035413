"""One running installation that the fault tests share, and the means to stop it at a chosen moment."""

from contextlib import closing, contextmanager
from http.client import HTTPConnection
from http.cookies import SimpleCookie
from itertools import count
from types import SimpleNamespace
from urllib.parse import urlencode, urlsplit

import psycopg
from redis import Redis

from tests.dispatch.smtp import MailServer
from tests.page import Page
from tests.system.site import wait_for

OTHERS = "FROM pg_stat_activity WHERE datname = current_database() AND backend_type = 'client backend'"
OTHERS += " AND pid <> pg_backend_pid()"


class Visitor:
    """Keeps cookies and follows redirects."""

    def __init__(self, url, cookies=()):
        self.host, self.cookies = urlsplit(url).netloc, dict(cookies)

    def open(self, path, values=None):
        headers = {"Cookie": "; ".join(map("=".join, self.cookies.items()))}
        headers["Content-Type"] = "application/x-www-form-urlencoded"
        with closing(HTTPConnection(self.host, timeout=60)) as connection:
            connection.request("POST" if values else "GET", path, values and urlencode(values), headers)
            response = connection.getresponse()
            content = response.read()
        for header in response.headers.get_all("Set-Cookie", ()):
            self.cookies |= {name: morsel.coded_value for name, morsel in SimpleCookie(header).items()}
        if response.status == 302:
            return self.open(response.headers["Location"])
        page = Page(SimpleNamespace(content=content))
        page.path, page.status, page.html = path, response.status, content.decode()
        return page

    def form(self, path, **changes):
        """Fills in the page's form, and returns the button. None clears a box."""
        values = self.open(path).values | {name.replace("__", "-"): value for name, value in changes.items()}
        return lambda: self.open(path, {name: value for name, value in values.items() if value is not None})


class Rig:
    def __init__(self, site):
        self.site, self.smtp, self._gates = site, MailServer(), count(1)
        site.env["EMAIL_URL"] = f"smtp://127.0.0.1:{self.smtp.port}"
        self.db = psycopg.connect(site.env["DATABASE_URL"], autocommit=True)
        self.broker = Redis.from_url(site.env["REDIS_URL"])
        self.url = site.serve()
        self.call = site.console("tests.system.console")
        self.start_worker()
        self.clerks = [Visitor(self.url, cookies) for cookies in self.call("open_utility")]

    def close(self):
        self.smtp.stop()
        self.db.close()

    def start_worker(self):
        self.worker = self.site.celery("worker", "worker", "--concurrency", "2", "--without-mingle")
        wait_for(lambda: "ready." in self.site.log("worker"), "the worker")

    def column(self, query, *args):
        return [row[0] for row in self.db.execute(query, args or None)]

    def waiting(self):
        """The connections that wait for a lock."""
        return self.column(f"SELECT pid {OTHERS} AND wait_event_type = 'Lock'")

    def wait_until_held(self, how_many):
        wait_for(lambda: len(self.waiting()) >= how_many, f"{how_many} connections at a lock")

    def cut_connections(self):
        """Those to the test's own database."""
        self.db.execute(f"SELECT pg_terminate_backend(pid, 10000) {OTHERS}")

    def wait_until_idle(self):
        def busy():
            with self.broker.pipeline() as look:
                return look.exists("celery", "documents", "pages", "outbox", "mail", "unacked").execute() != [0]

        wait_for(lambda: not busy(), "the queues to empty")

    @contextmanager
    def gate(self, event, table):
        """Within the block, whoever is about to write to the table stops there, in the middle of their transaction."""
        key = next(self._gates)
        self.db.execute(f"""
            SELECT pg_advisory_lock({key});
            CREATE FUNCTION gate_{key}() RETURNS trigger LANGUAGE plpgsql AS
                'BEGIN PERFORM pg_advisory_xact_lock_shared({key}); RETURN NEW; END';
            CREATE TRIGGER gate_{key} BEFORE {event} ON {table} FOR EACH ROW EXECUTE FUNCTION gate_{key}()
        """)
        try:
            yield
        finally:
            self.db.execute(f"SELECT pg_advisory_unlock({key})")
