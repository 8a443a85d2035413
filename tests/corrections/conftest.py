import pytest

from tests.corrections.village import make_sheet


@pytest.fixture
def sheet(utility):
    return make_sheet()
