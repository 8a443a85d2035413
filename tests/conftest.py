from importlib import import_module
from pathlib import Path

import pytest
from django.apps import apps
from django.db import connection

from portal import schedule
from portal.accounts.models import User
from portal.demo.utility import create_utility


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_use_migrations, django_db_blocker):
    """Tables come straight from the models, which is many times faster; tests/system runs the real migrations."""
    root = Path(__file__).parent.parent
    seeds = [path for path in sorted(root.glob("[bt]*/**/migrations/0002_*.py")) if "initial" not in path.name]
    with django_db_blocker.unblock():
        for path in [] if django_db_use_migrations else seeds:
            for operation in import_module(".".join(path.relative_to(root).with_suffix("").parts)).Migration.operations:
                operation.code(apps, connection.schema_editor())
        schedule.install("default", apps)


@pytest.fixture
def utility(db):
    """The sample utility with the five sheets, as after `demo --empty`."""
    return create_utility()


@pytest.fixture
def clerk(db):
    return User.objects.create_superuser("sachbearbeitung@example.org", "geheim")


@pytest.fixture
def staff(client, clerk, utility):
    """A client that is logged in to the admin."""
    client.force_login(clerk)
    return client
