"""The lists' own columns."""

from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.customers.models import Contract, Network
from billing.invoices.bills.outages import record_outage
from billing.invoices.models import Outage
from portal.staff.parts import finding
from portal.staff.parts.base import admin_url
from tests.factories import day, make_contract
from tests.staff.pages import Page


def queries_for(client, model):
    with CaptureQueriesContext(connection) as queries:
        client.get(admin_url(model, "changelist"))
    return len(queries)


def test_more_networks_need_no_more_queries(staff):
    before = queries_for(staff, Network)
    Network.objects.create(name="Neubaugebiet", sheet=Network.objects.first().sheet)
    assert queries_for(staff, Network) == before


def test_a_column_counts_only_so_far(staff, monkeypatch):
    for number in ("V-1", "V-2", "V-3"):
        make_contract(number)
    days = {"first_day": day("2025-03-01"), "last_day": day("2025-03-02"), "on": day("2025-04-01")}
    record_outage(Contract.objects.all(), reason="Rohrbruch", **days)
    assert "Rohrbruch 3" in Page(staff.get(admin_url(Outage, "changelist"))).text
    monkeypatch.setattr(finding, "COUNTED", 1)
    assert "Rohrbruch über 1" in Page(staff.get(admin_url(Outage, "changelist"))).text
    assert "über 1" in Page(staff.get(admin_url(Network, "changelist"))).text
