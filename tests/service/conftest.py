from tests.portal.conftest import contract, customer, today  # noqa: F401
