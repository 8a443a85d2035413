import pytest
from django.test import Client

from tests.portal.conftest import contract, customer, today  # noqa: F401


@pytest.fixture
def desk(clerk):
    client = Client()
    client.force_login(clerk)
    return client
