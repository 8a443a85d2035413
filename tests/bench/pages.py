"""Times pages through Django's whole request cycle."""

import time

from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from billing.invoices.models import Bill
from portal.accounts.models import User

LISTS = {
    "customers": "customers_customer", "contracts": "customers_contract", "meters": "metering_meter",
    "readings": "metering_reading", "bills": "invoices_bill", "entries": "ledger_entry",
    "bank movements": "banking_movement",
}  # fmt: skip
WARM_UP = 3


def cookie(email):
    return _client(email).cookies["sessionid"].value


def _client(email):
    client = Client(SERVER_NAME="localhost")
    client.force_login(User.objects.get(email=email))
    return client


def timings(repeats):
    """The seconds of each request, and the queries of one."""
    customer, staff = _client("erika@example.org"), _client("team@example.org")
    bill, found = Bill.objects.get(contract__customer__logins__email="erika@example.org"), {}
    for name, client, url in (
        ("Portal overview", customer, "/"),
        ("Bill page", customer, reverse("customer:bill", args=[bill.contract_id, bill.pk])),
        ("Staff start page", staff, reverse("admin:index")),
        ("Search by name", staff, reverse("admin:staff_search") + "?suche=Musterhuber"),
        ("Search by number", staff, reverse("admin:staff_search") + "?suche=Z00000007"),
        *((f"List of {name}", staff, reverse(f"admin:{model}_changelist")) for name, model in LISTS.items()),
    ):
        times = []
        for _ in range(WARM_UP + int(repeats)):
            started = time.perf_counter()
            answer = client.get(url, follow=True)
            times.append(time.perf_counter() - started)
            assert answer.status_code == 200 and answer.resolver_match.url_name != "login", url
        with CaptureQueriesContext(connection) as queries:
            client.get(url, follow=True)
        found[name] = {"times": times[WARM_UP:], "queries": len(queries)}
    return found
