import pytest

from portal.accounts.models import User
from portal.demo.utility import create_utility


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
