"""The ways in which the fault tests break their own installation."""

import resource
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from tests.system.rig import OTHERS
from tests.system.site import kill, wait_for


def pool_processes(rig):
    return list(map(int, Path(f"/proc/{rig.worker.pid}/task/{rig.worker.pid}/children").read_text().split()))


@contextmanager
def redis_stopped(site):
    kill(site.redis)
    try:
        yield
    finally:
        site.start_redis()


@contextmanager
def redis_frozen(site):
    site.redis.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        site.redis.send_signal(signal.SIGCONT)


@contextmanager
def unwritable(rig):
    """A file takes the folder's place, since permissions would not stop root."""
    folder, aside = rig.site.folder / "documents", rig.site.folder / "aside"
    folder.mkdir(exist_ok=True)
    folder.rename(aside)
    folder.touch()
    try:
        yield
    finally:
        folder.unlink()
        aside.rename(folder)


@contextmanager
def full(rig):
    """The worker's writes break off after 4 KB of a file."""
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    for pid in (pids := pool_processes(rig)):
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (4096, usual[1]))
    try:
        yield
    finally:
        for pid in pids:
            resource.prlimit(pid, resource.RLIMIT_FSIZE, usual)


def at_once(rig, gate, *buttons):
    """The first to reach the gate is held there until the other has caught up with it."""
    with ThreadPoolExecutor() as pool, rig.gate(*gate):
        presses = [pool.submit(button) for button in buttons]
        rig.wait_until_held(2)
    pages = [press.result() for press in presses]
    assert [page.status for page in pages] == [200, 200]
    return pages


def double_click(rig, gate, button):
    """The form comes in again while it is being booked, and once more afterwards."""
    with ThreadPoolExecutor() as pool, rig.gate(*gate):
        first = pool.submit(button)
        rig.wait_until_held(1)
        (since,) = rig.column("SELECT now()")
        second = pool.submit(button)
        polling = f"SELECT 1 {OTHERS} AND query LIKE 'SELECT%%core_sentform%%' AND query_start > %s"
        wait_for(lambda: rig.column(polling, since) or len(rig.waiting()) > 1, "the second click")
    first, second, third = first.result(), second.result(), button()
    assert first.path == second.path == third.path and "nur einmal bearbeitet" in third.text
