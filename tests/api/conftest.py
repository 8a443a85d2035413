import pytest

from tests.api.helpers import Api, api_for
from tests.portal.conftest import contract, login_for, today  # noqa: F401


@pytest.fixture
def anyone(utility):
    return Api()


@pytest.fixture
def erika(contract):  # noqa: F811
    """The customer of V-1, on 25 January 2026."""
    return api_for(login_for(contract))


@pytest.fixture
def machine(clerk, utility):
    return api_for(clerk, for_staff=True)
