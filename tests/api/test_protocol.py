"""What holds for every endpoint: the schema, errors, pages and limits."""

from io import BytesIO

import pytest
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext
from rest_framework.throttling import SimpleRateThrottle

from billing.customers.models import Network
from billing.invoices.models import BillRun
from tests.api.helpers import Api, api_for, fields_of
from tests.billing.helpers import run_bills, standard
from tests.factories import make_contract, read_meter


def test_the_schema_is_valid_and_has_no_warnings(tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yaml")
    assert "operationId: start_run" in (tmp_path / "schema.yaml").read_text()


def test_the_reference_names_every_address_and_loads_nothing_from_elsewhere(anyone):
    page = anyone.client.get("/api/v1/", follow=True).text
    assert all(path.removeprefix("/api/v1/") in page for path in anyone.get("schema/")["paths"])
    assert "<script" not in page
    assert '="http' not in page


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b'{"sheet": ', "Zeile 1, Spalte 11: Die Anfrage ist kein gültiges JSON"),
        (b"[]", "JSON-Objekt"),
        (b"null", "JSON-Objekt"),
        (b"[" * 4000 + b"]" * 4000, "zu tief verschachtelt"),
        (b'{"\\ud800": 1}', "ungültige Zeichen"),
        (b'{"\\ud800": 1, "\\ud800": 2}', "doppelt"),
        (b'{"kwhh": 1}', "kwhh: Diese Angabe ist hier nicht möglich"),
        (b"", "erforderlich"),
    ],
    ids=range(8),
)
def test_a_malformed_body_is_refused_in_german(anyone, body, cause):
    assert cause in anyone.post("quote/", body, 400)["error"]


def test_every_kind_of_failure_is_the_same_object(machine):
    assert machine.post("quote/", {"sheet": "x" * 17_000}, 413)["code"] == "too_large"
    assert machine.post("bills/", {}, 405)["code"] == "method_not_allowed"
    assert machine.call("DELETE", "customers/K-1/").json()["code"] == "method_not_allowed"
    assert machine.client.post("/api/v1/customers/", {"a": 1}).json()["code"] == "unsupported_media_type"
    for path in ("bills", "nichts/", "customers/K%001/", f"runs/{10**30}/", "bills/?cursor=cD14", "bills/?cursor=!"):
        assert machine.get(path, 404)["code"] == "not_found"
    for query in ("contrat=V-1", "since=2025-02-30", "limit=501", "contract=%00", f"run={10**30}", "live=jein"):
        assert fields_of(machine.get(f"bills/?{query}", 400)) == [query.partition("=")[0]]


def test_answers_are_not_cached_and_errors_are_json_whatever_is_accepted(machine):
    response = machine.call("GET", "documents/0/pdf/", Accept="application/pdf")
    assert response.json()["code"] == "not_found"
    assert "no-store" in response["Cache-Control"]


def test_pages_hold_each_row_once_while_rows_are_added(machine):
    for index in range(5):
        make_contract(f"V-{index}")
    page, seen = machine.get("contracts/?limit=2"), []
    make_contract("V-00")
    while seen.extend(row["number"] for row in page["results"]) or page["next"]:
        page = machine.get(page["next"])
    assert seen == ["V-0", "V-1", "V-2", "V-3", "V-4", "V-00"]


def test_lists_take_as_many_queries_for_many_rows_as_for_one(machine, erika, contract):
    for index in range(3):
        erika.token.owner.customers.add(standard(f"V-1{index}").customer, make_contract(f"V-2{index}").customer)
        read_meter(contract, f"2025-0{index + 2}-01", 1000 * (index + 1))
        run_bills()
    shared = ["contracts/", "bills/", "documents/", "contracts/V-1/readings/"]
    own = ["networks/", "customers/", "runs/", f"runs/{BillRun.objects.first().pk}/holds/"]
    for api, path in [*((machine, path) for path in shared + own), *((erika, path) for path in shared)]:
        assert len(api.get(path)["results"]) >= 3, path
        counts = []
        for limit in (1, 100):
            with CaptureQueriesContext(connection) as queries:
                api.get(f"{path}?limit={limit}")
            counts.append(len(queries))
        assert counts[0] == counts[1] <= 4, path


@pytest.fixture
def counting(settings):
    settings.CACHES = {"default": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache", "LOCATION": "api"}}
    SimpleRateThrottle.cache.clear()


def test_quotes_are_throttled_by_address(anyone, counting):
    for _ in range(30):
        anyone.post("quote/", {}, 400)
    response = anyone.call("POST", "quote/", {}, X_Forwarded_For="203.0.113.7")
    assert (response.status_code, response.json()["code"]) == (429, "throttled")
    assert 0 < int(response["Retry-After"]) <= 60
    assert len(Api().get("networks/")["results"]) == Network.objects.count()


def test_a_second_token_buys_no_more_requests(erika, machine, counting):
    for _ in range(120):
        erika.get("bills/")
    api_for(erika.token.owner).get("bills/", 429)
    machine.get("bills/")


@pytest.mark.parametrize(
    ("body", "answer"), [(b'{"kwhh": 1}', "kwhh: Diese Angabe"), (b" " * 20_000, "größer als")], ids=range(2)
)
def test_a_body_that_comes_in_chunks_is_read(anyone, body, answer):
    as_gunicorn_passes_it = {"wsgi.input": BytesIO(body), "wsgi.input_terminated": True}
    headers = {"Transfer-Encoding": "chunked", "Content-Type": "application/json"}
    response = anyone.client.generic("POST", "/api/v1/quote/", headers=headers, **as_gunicorn_passes_it)
    assert answer in response.json()["error"]
