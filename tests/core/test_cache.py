import multiprocessing
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest
from allauth.core import ratelimit
from django.core.cache import cache
from rest_framework.request import Request

from core.cache import one_at_a_time
from portal.api.protocol import Throttle
from portal.api.views.prices import Networks
from tests.portal.conftest import counted  # noqa: F401

pytestmark = pytest.mark.usefixtures("counted")


def passed_in_parallel(attempt):
    """Makes 160 attempts from four threads in each of four processes, and counts those that pass."""
    forking = multiprocessing.get_context("fork")
    start = forking.Barrier(4)
    counts = forking.Queue()

    def work():
        start.wait()
        with ThreadPoolExecutor(4) as threads:
            counts.put(sum(threads.map(lambda _: attempt(), range(40))))

    processes = [forking.Process(target=work) for _ in range(4)]
    for process in processes:
        process.start()
    total = sum(counts.get(timeout=120) for _ in processes)
    for process in processes:
        process.join()
    return total


@pytest.mark.filterwarnings("ignore:This process .* is multi-threaded")
def test_parallel_requests_pass_exactly_up_to_the_limit(rf):
    request = Request(rf.get("/"), authenticators=())
    assert passed_in_parallel(lambda: Throttle().allow_request(request, Networks)) == 60
    assert passed_in_parallel(lambda: ratelimit.consume(rf.post("/"), action="export", key="erika")) == 5


def test_entries_expire_and_leave_their_file(time_machine, tmp_path):
    time_machine.move_to(datetime(2026, 1, 25, tzinfo=UTC))
    assert [cache.add("tries", 1, 60), cache.add("tries", 5, 60), cache.incr("tries")] == [True, False, 2]
    (file,) = (tmp_path / "cache").iterdir()
    size = file.stat().st_size
    time_machine.shift(timedelta(seconds=61))
    assert cache.get("tries") is None
    assert file.stat().st_size < size


def test_a_torn_file_counts_as_empty(tmp_path):
    cache.set("tries", 3)
    (file,) = (tmp_path / "cache").iterdir()
    file.write_bytes(file.read_bytes()[:-3])
    assert cache.add("tries", 1)
    assert cache.get("tries") == 1


def test_a_lock_is_freed_after_an_error():
    with pytest.raises(KeyError), one_at_a_time("count"):
        assert cache.get("lock:count")
        raise KeyError
    assert cache.get("lock:count") is None
