import os
import shutil
import uuid
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

import psycopg
import pytest
from playwright.sync_api import sync_playwright

from tests.system.site import Site, free_port


@pytest.fixture(scope="module")
def embedded(tmp_path_factory):
    """Nothing configured: SQLite, and tasks in process."""
    site = Site(tmp_path_factory.mktemp("site"))
    site.manage("migrate")
    yield site
    site.close()


@contextmanager
def database(template="template1"):
    """A new database on the server that DATABASE_URL names."""
    server, name = os.environ["DATABASE_URL"], f"waermekonto_test_{uuid.uuid4().hex}"
    with psycopg.connect(server, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        try:
            yield name, urlsplit(server)._replace(path=f"/{name}").geturl()
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def empty_database(vendor):
    """Yields the settings that give a site an empty database of that kind."""
    if vendor == "sqlite":
        yield {}
        return
    if not os.environ.get("DATABASE_URL", "").startswith("postgres"):
        pytest.skip("needs DATABASE_URL for PostgreSQL")
    with database() as (_, url):
        yield {"DATABASE_URL": url}


@pytest.fixture(scope="session")
def install(tmp_path_factory):
    """Makes sites with a Redis of their own and a copy of a PostgreSQL database that is migrated once."""
    if not os.environ.get("DATABASE_URL", "").startswith("postgres") or not shutil.which("redis-server"):
        pytest.skip("needs DATABASE_URL for PostgreSQL, and redis-server")

    @contextmanager
    def installed(folder):
        with database(template) as (_, url):
            site = Site(folder, DATABASE_URL=url, REDIS_URL=f"redis://127.0.0.1:{free_port()}/0", BILL_RUN_CHUNK="2")
            with closing(site):
                site.start_redis()
                yield site

    with database() as (template, url):
        Site(tmp_path_factory.mktemp("template"), DATABASE_URL=url).manage("migrate")
        yield installed


@pytest.fixture
def networked(install, tmp_path):
    with install(tmp_path) as site:
        yield site


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    assert path, "Chromium is missing: run `make setup`"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-background-networking"])
