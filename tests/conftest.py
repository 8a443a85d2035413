from fnmatch import fnmatchcase

import pytest
from django.apps import apps
from django.db import connection, transaction
from django.db.migrations.loader import MigrationLoader
from django.test import override_settings

from billing.customers.models import Utility
from core import schema
from portal import schedule
from portal.accounts.models import User
from portal.celery import calm_the_collector
from portal.demo.utility import create_utility

# `make quick` leaves these files out, and any test that is marked `slow` itself.
SLOW = (
    # Whole installations, and years of data.
    "tests/system/*",
    "tests/scenarios/*",
    "tests/release/test_backup.py",
    "tests/test_demo.py",
    "tests/upkeep/*",
    # Pages.
    "tests/test_routes.py",
    "tests/staff/*",
    "tests/portal/*",
    "tests/public/*",
    "tests/setup/*",
    "tests/*pages.py",
    "tests/banking/test_column_picker.py",
    "tests/billing/test_billed.py",
    # Many generated cases, PDFs or validators.
    "tests/accounting/test_checkpoints.py",
    "tests/accounting/test_events.py",
    "tests/engine/test_properties.py",
    "tests/ledger/test_partial.py",
    "tests/legal/test_bill.py",
    "tests/proofs/*",
    "tests/accounting/test_properties.py",
    "tests/billing/test_properties.py",
    "tests/billing/test_reuse.py",
    "tests/einvoice/*",
    "tests/imports/test_ways_of_saving.py",
    # Several runs or statements in each test.
    "tests/banking/test_duplicates.py",
    "tests/banking/test_matching_files.py",
    "tests/banking/test_payers.py",
    "tests/banking/test_queue.py",
    "tests/banking/test_statements.py",
    "tests/banking/test_scheme_rules.py",
    "tests/billing/test_dry_runs.py",
    "tests/billing/test_holds.py",
    "tests/billing/test_lower_limit.py",
    "tests/corrections/*",
    "tests/credits/*",
    "tests/dispatch/*",
    "tests/dunning/test_disconnections.py",
    "tests/service/*",
)
LONGEST = ("tests/system/", "tests/scenarios/", "tests/release/test_backup.py", "tests/test_")


def pytest_itemcollected(item):
    file = item.nodeid.partition("::")[0]
    if any(fnmatchcase(file, pattern) for pattern in SLOW):
        item.add_marker(pytest.mark.slow)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """The longest files start first, so that no process is left with one at the end."""
    items.sort(key=lambda item: not item.nodeid.startswith(LONGEST))


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_use_migrations, django_db_blocker):
    """Tables come straight from the models, which is many times faster; tests/system runs the real migrations."""
    with django_db_blocker.unblock(), override_settings(MIGRATION_MODULES={}):
        if not django_db_use_migrations:
            schema.seed(connection.schema_editor(), MigrationLoader(None))
        schedule.install("default", apps)


def rows_by_table():
    found = {}
    with connection.cursor() as cursor:
        for table in sorted(connection.introspection.django_table_names(only_existing=True)):
            cursor.execute(f"SELECT * FROM {table}")
            found[table] = ([column[0] for column in cursor.description], cursor.fetchall())
    return found


@pytest.fixture(scope="session")
def sample_rows(django_db_setup, django_db_blocker):
    """What `create_utility` writes, as statements. Repeating them takes a tenth of its time."""
    with django_db_blocker.unblock(), transaction.atomic():
        before = rows_by_table()
        create_utility()
        statements = []
        for table, (columns, rows) in rows_by_table().items():
            if new := [row for row in rows if row not in before[table][1]]:
                names, marks = ", ".join(f'"{name}"' for name in columns), f"({', '.join(['%s'] * len(columns))})"
                values = [value for row in new for value in row]
                statements.append((f"INSERT INTO {table} ({names}) VALUES {', '.join([marks] * len(new))}", values))
        transaction.set_rollback(True)
    calm_the_collector()
    return statements


@pytest.fixture
def utility(sample_rows, db):
    """The sample utility with the five sheets, as after `demo --empty`."""
    with connection.cursor() as cursor:
        for statement in sample_rows:
            cursor.execute(*statement)
    return Utility.get()


@pytest.fixture
def clerk(db):
    return User.objects.create_superuser("sachbearbeitung@example.org", "geheim")


@pytest.fixture
def staff(client, clerk, utility):
    """A client that is logged in to the admin."""
    client.force_login(clerk)
    return client
