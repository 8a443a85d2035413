import os
import shutil
import uuid
from urllib.parse import urlsplit

import psycopg
import pytest
from playwright.sync_api import sync_playwright

from tests.system.site import Site, free_port, listens, wait_for


@pytest.fixture(scope="module")
def embedded(tmp_path_factory):
    """Nothing configured: SQLite, and tasks in process."""
    site = Site(tmp_path_factory.mktemp("site"))
    site.manage("migrate")
    yield site
    site.close()


@pytest.fixture
def networked(tmp_path):
    """A new PostgreSQL database and a Redis of its own."""
    server = os.environ.get("DATABASE_URL", "")
    if not server.startswith("postgres") or not shutil.which("redis-server"):
        pytest.skip("needs DATABASE_URL for PostgreSQL, and redis-server")
    name, port = f"waermekonto_test_{uuid.uuid4().hex}", free_port()
    site = Site(
        tmp_path,
        DATABASE_URL=urlsplit(server)._replace(path=f"/{name}").geturl(),
        REDIS_URL=f"redis://127.0.0.1:{port}/0",
        BILL_RUN_CHUNK="2",
    )
    with psycopg.connect(server, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name}")
        try:
            site.start("redis", "redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", "")
            site.manage("migrate")
            wait_for(lambda: listens(port), "Redis")
            yield site
        finally:
            site.close()
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    assert path, "Chromium is missing: run `make setup`"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-background-networking"])
