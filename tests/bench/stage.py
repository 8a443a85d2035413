"""An installation for one size of city, with a database and a Redis of its own."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import redis

from tests.system.site import ROOT, Site, free_port, wait_for


def note(name, value):
    """Tells of the progress, and returns the value."""
    print(f"{time.strftime('%X', time.gmtime())} {name}: {str(value)[:300]}", file=sys.stderr, flush=True)
    return value


def peak_megabytes(pid):
    return int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


class Installation(Site):
    def inside(self, *args, **env):
        command = [sys.executable, "-m", "tests.bench.inside", *map(str, args)]
        return json.loads(
            subprocess.run(command, cwd=ROOT, env=self.env | env, stdout=subprocess.PIPE, check=True).stdout
        )


class Stage(Installation):
    def __init__(self, folder, server):
        self.server, self.databases, port = server, [], free_port()
        super().__init__(folder, REDIS_URL=f"redis://127.0.0.1:{port}/0", STAFF_SECOND_FACTOR="0")
        self.env["DATABASE_URL"] = self.new_database()
        self.start_redis()
        self.broker = redis.Redis(port=port)

    def sql(self, statement, url=None):
        with psycopg.connect(url or self.server, autocommit=True) as connection:
            connection.execute(statement)

    def new_database(self):
        """A copy of the first, if there is one."""
        name = f"waermekonto_bench_{uuid.uuid4().hex}"
        self.sql(f"CREATE DATABASE {name}" + (f" TEMPLATE {self.databases[0]}" if self.databases else ""))
        self.databases.append(name)
        return urlsplit(self.server)._replace(path=f"/{name}").geturl()

    @contextmanager
    def copied(self):
        """What is done within leaves the database as it was."""
        original, self.env["DATABASE_URL"] = self.env["DATABASE_URL"], self.new_database()
        yield
        self.env["DATABASE_URL"] = original
        self._drop(self.databases.pop())

    def _drop(self, database):
        self.sql(f"DROP DATABASE {database} WITH (FORCE)")

    def settle(self):
        """What autovacuum and the checkpointer would have done overnight."""
        self.sql("VACUUM ANALYZE", self.env["DATABASE_URL"])
        self.sql("CHECKPOINT")

    @contextmanager
    def workers(self, count, *queues):
        """Yields a function for the highest memory of any of them, in MB."""
        worker = self.celery(
            "worker", "worker", "--concurrency", str(count), *(["-Q", ",".join(queues)] if queues else [])
        )
        wait_for(lambda: "ready." in self.log("worker"), "the worker")

        def megabytes():
            children = Path(f"/proc/{worker.pid}/task/{worker.pid}/children").read_text().split()
            return max(map(peak_megabytes, children))

        try:
            yield megabytes
        finally:
            os.killpg(worker.pid, signal.SIGKILL)
            worker.wait()
            self.broker.flushall()

    def close(self):
        super().close()
        for name in self.databases:
            self._drop(name)


@contextmanager
def empty_stage():
    with tempfile.TemporaryDirectory() as folder, closing(Stage(Path(folder), os.environ["DATABASE_URL"])) as stage:
        yield stage
