"""The overview is the page that every customer opens, so its queries are counted."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.dunning import runs as dunning
from tests.billing.helpers import IBAN
from tests.factories import day, make_contract, post_letters
from tests.portal.conftest import bill_2025, login_for, pay


@pytest.mark.parametrize("case", ["transfer", "debit", "paid", "reminded"])
def test_the_overview_takes_at_most_twenty_queries(client, utility, time_machine, case):
    contract = make_contract(instalment=160, iban=IBAN if case == "debit" else None)
    pay(contract, 1920, "2025-12-15")
    bill_2025(contract)
    if case == "paid":
        pay(contract, "450.37", "2026-01-22")
    if case == "reminded":
        post_letters()
        assert dunning.run(day("2026-01-25")).reminded
    client.force_login(login_for(contract))
    with CaptureQueriesContext(connection) as queries:
        page = client.get("/")
    assert "forecast" in page.context
    assert len(queries) <= 20, "\n".join(query["sql"].partition(" FROM ")[2][:150] for query in queries)
