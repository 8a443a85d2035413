"""An upgrade that goes wrong leaves the database as it was, with every trigger."""

import signal
import sqlite3
import sys
from contextlib import closing

import psycopg
import pytest
from django.db.migrations.loader import MigrationLoader
from django.test import override_settings

from tests.system.conftest import empty_database
from tests.system.site import Site, wait_for

SETTINGS = """
from portal.settings import *
MIGRATION_MODULES = {"customers": "next_release"}
"""
PACKAGE = """
from billing.customers import migrations as released
__path__ += released.__path__
"""
MIGRATION = """
import os, signal, time
from django.db import migrations, models

def add_a_row(apps, editor):
    customer = apps.get_model("customers", "Customer").objects.create(number="K-1", name="Erika Beispiel")
    apps.get_model("customers", "RefundAccount").objects.create(customer=customer, holder="Erika", iban="DE00")

def misbehave(apps, editor):
    if os.environ["FAULT"] == "sql":
        editor.execute("SELECT * FROM nowhere")
    if os.environ["FAULT"] == "wait":
        signal.signal(signal.SIGINT, signal.default_int_handler)  # Tests in a background job inherit "ignore".
        print("waiting", flush=True)
        time.sleep(600)

class Migration(migrations.Migration):
    dependencies = [("customers", {before!r})]
    operations = [{operations}]
"""
# On SQLite, the first step rebuilds a table with triggers. On PostgreSQL, the third alters one with checks pending.
UPGRADE = (
    "migrations.AddField('customer', 'rank', models.IntegerField(default=0))",
    "migrations.RunPython(add_a_row)",
    "migrations.AddField('refundaccount', 'rank', models.IntegerField(default=0))",
    "migrations.RunPython(misbehave)",
)
TRIGGERS = {
    "sqlite": "SELECT name FROM sqlite_master WHERE type = 'trigger'",
    "postgresql": "SELECT tgname FROM pg_trigger WHERE NOT tgisinternal "
    "UNION SELECT indexname FROM pg_indexes WHERE indexname ~ '^words_'",
}


class Upgrading(Site):
    """A migrated installation whose next release brings further migrations."""

    def plan(self, *steps):
        with override_settings(MIGRATION_MODULES={}):
            ((_, before),) = MigrationLoader(None).graph.leaf_nodes("customers")
        package = self.folder / "next_release"
        package.mkdir()
        (package / "__init__.py").write_text(PACKAGE)
        for number, operations in enumerate(steps, 9001):
            (package / f"{number}_step.py").write_text(MIGRATION.format(before=before, operations=operations))
            before = f"{number}_step"
        (self.folder / "next_settings.py").write_text(SETTINGS)
        self.env |= {"PYTHONPATH": str(self.folder), "DJANGO_SETTINGS_MODULE": "next_settings", "FAULT": ""}

    def start_migrating(self, fault):
        self.env["FAULT"] = fault
        return self.start("migrate", sys.executable, "manage.py", "migrate")

    def select(self, query):
        url = self.env.get("DATABASE_URL")
        with closing(psycopg.connect(url) if url else sqlite3.connect(self.folder / "waermekonto.sqlite3")) as db:
            return sorted(row[0] for row in db.execute(query))

    def triggers(self):
        return set(self.select(TRIGGERS["postgresql" if "DATABASE_URL" in self.env else "sqlite"]))

    def state(self):
        applied = self.select("SELECT name FROM django_migrations")
        return self.triggers(), applied, self.select("SELECT name FROM customers_customer")


@pytest.fixture(params=["sqlite", "postgresql"])
def site(request, tmp_path):
    with empty_database(request.param) as settings, closing(Upgrading(tmp_path, **settings)) as site:
        site.manage("migrate")
        yield site


def test_a_broken_off_upgrade_changes_nothing_and_can_be_repeated(site):
    site.plan(*UPGRADE)
    before = site.state()
    assert len(site.triggers()) >= 70

    assert site.start_migrating("sql").wait() == 1
    assert "9003_step... OK" in site.log("migrate")
    assert "Alle ihre Schritte werden zurückgenommen" in site.log("migrate")
    assert site.state() == before

    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGKILL):
        process = site.start_migrating("wait")
        wait_for(lambda: "waiting" in site.log("migrate"), "the last step")
        assert site.triggers() == before[0], "Others see the triggers even meanwhile"
        process.send_signal(stop)
        assert process.wait(60) != 0
        assert site.state() == before, stop.name

    assert site.start_migrating("").wait() == 0, site.log("migrate")
    assert site.triggers() == before[0]
    assert site.select("SELECT rank FROM customers_refundaccount") == [0]
    search = "from portal.staff.start import words; print(len(words.matching(Customer, 'erika', 5)))"
    assert site.python(search) == "1"


def test_tables_that_lack_columns_get_the_triggers_that_fit_and_the_rest_later(site):
    """As after migrating to a named step, which leaves tables behind their models."""
    site.plan(
        "migrations.RemoveField('customer', 'phone'), migrations.RenameField('contract', 'supply_point', 'point')",
        "migrations.AddField('customer', 'phone', models.TextField(default='')), "
        "migrations.RenameField('contract', 'point', 'supply_point')",
    )
    before = site.triggers()
    fitting = {name for name in before if "customers_customer_" not in name and "contract_overlap" not in name}
    assert fitting < before

    site.manage("migrate", "customers", "9001_step")
    assert site.triggers() == fitting
    site.manage("migrate")
    assert site.triggers() == before
