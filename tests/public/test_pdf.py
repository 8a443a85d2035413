import fcntl
import os

import pytest

from billing.customers.models import Utility
from tests.public.conftest import url


@pytest.fixture
def folder(settings, tmp_path, utility):
    settings.DATA_DIR = tmp_path
    (tmp_path / "price-sheets").mkdir()
    return tmp_path / "price-sheets"


def test_a_pdf_is_rendered_once_and_one_at_a_time(client, folder):
    path = url("pdf", "wuerzburg", "2024-04-01")
    first = client.get(path)
    assert first["Content-Type"] == "application/pdf"
    assert first.content.startswith(b"%PDF")
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert client.get(path, {"anders": "1"}).content == first.content
        other = client.get(url("pdf", "wuerzburg", "2022-10-01"))
    assert (other.status_code, other["Retry-After"]) == (503, "10")

    (old,) = folder.glob("*.pdf")
    Utility.objects.update(phone="089 99998-200")
    assert client.get(path).content != first.content
    (new,) = folder.glob("*.pdf")
    assert new != old


def test_a_broken_off_rendering_is_repeated_only_after_a_pause(client, folder):
    path = url("pdf", "wuerzburg", "2024-04-01")
    client.get(path)
    (done,) = folder.glob("*.pdf")
    attempt = done.rename(done.with_suffix(".part"))
    assert client.get(path).status_code == 503
    os.utime(attempt, (0, 0))
    assert client.get(path).content.startswith(b"%PDF")
