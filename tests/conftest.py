import pytest
from django.apps import apps
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.test import override_settings

from core import schema
from portal import schedule
from portal.accounts.models import User
from portal.demo.utility import create_utility


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_use_migrations, django_db_blocker):
    """Tables come straight from the models, which is many times faster; tests/system runs the real migrations."""
    with django_db_blocker.unblock(), override_settings(MIGRATION_MODULES={}):
        if not django_db_use_migrations:
            schema.seed(connection.schema_editor(), MigrationLoader(None))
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
