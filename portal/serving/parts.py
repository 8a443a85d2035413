"""The processes that `serve` supervises: `python -m portal.serving.parts NAME`."""

import fcntl
import logging
import os
import runpy
import signal
import sys
import time
import warnings
from collections.abc import Callable
from threading import Thread

import django
from celery import beat
from celery.exceptions import SecurityWarning

from portal.celery import app, calm_the_collector
from portal.serving import pulse

logger = logging.getLogger(__name__)

# Part: its queues, and how many tasks it does at once. No page and no password mail waits for a run.
WORKERS = {
    "runs": (["celery", "documents", "outbox"], 1),
    "pages": (["pages", "mail"], 8),
}


def web(flags: list[str]) -> None:
    sys.argv = ["gunicorn", *flags]
    runpy.run_module("gunicorn", run_name="__main__")


def worker(part: str) -> None:
    """Does the part's work once no other process does. The parts of a second `serve` thus wait for the first to end."""
    queues, threads = WORKERS[part]
    with pulse.file_of(part).open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        _beside(lambda: _show_life(part))
        django.setup()
        from portal.serving import catching_up

        catching_up.begin(queues)
        calm_the_collector()
        if part == "runs":
            os.nice(10)  # On a small machine, pages come first.
        else:  # Beat is mostly asleep, and a process of its own would take 150 MB.
            catching_up.start_schedule_from_now()
            _beside(beat.Service(app).start)
        warnings.simplefilter("ignore", SecurityWarning)  # Its advice for root names a flag that `serve` does not have.
        pool = "solo" if threads == 1 else "threads"
        flags = f"--pool={pool} --concurrency={threads} --queues={','.join(queues)} --loglevel=WARNING"
        app.start(["--quiet", "worker", *flags.split(), "--without-gossip", "--without-mingle", "--without-heartbeat"])


def _show_life(part: str) -> None:
    while True:
        pulse.give(part)
        time.sleep(pulse.INTERVAL.total_seconds())


def _wait_for_the_supervisor() -> None:
    os.read(sys.stdin.fileno(), 1)


def _beside(work: Callable[[], object]) -> None:
    """Runs `work` in a thread. If it ever ends, so does the part with all its processes."""

    def run() -> None:
        try:
            work()
        except Exception:
            logger.exception("A thread of this part has failed")
        finally:
            os.killpg(os.getpid(), signal.SIGKILL)

    Thread(target=run, daemon=True).start()


if __name__ == "__main__":
    _beside(_wait_for_the_supervisor)
    name, *arguments = sys.argv[1:]
    if name == "web":
        web(arguments)
    else:
        worker(name)
