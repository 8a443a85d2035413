"""Who gets in where."""

from datetime import UTC, datetime

import pytest
from django.contrib.auth.models import Permission
from django.utils import timezone

from portal.api import tokens
from portal.api.models import Token
from tests.api.helpers import Api, api_for, staff_with
from tests.billing.helpers import bill, standard
from tests.factories import make_contract, read_meter
from tests.portal.conftest import login_for

PUBLIC = {("GET", "networks/"), ("GET", "networks/{id}/prices/"), ("POST", "quote/")}
RULES = {
    ("GET", "customers/"): "customers:read",
    ("POST", "customers/"): "customers:write",
    ("GET", "customers/{number}/"): "customers:read",
    ("PATCH", "customers/{number}/"): "customers:write",
    ("GET", "contracts/"): "contracts:read",
    ("POST", "contracts/"): "contracts:write",
    ("GET", "contracts/{number}/"): "contracts:read",
    ("PATCH", "contracts/{number}/"): "contracts:write",
    ("GET", "contracts/{number}/balance/"): "accounts:read",
    ("GET", "contracts/{number}/forecast/"): "accounts:read",
    ("GET", "contracts/{number}/instalments/"): "accounts:read",
    ("POST", "contracts/{number}/instalments/"): "instalments:write",
    ("GET", "contracts/{number}/readings/"): "readings:read",
    ("POST", "contracts/{number}/readings/"): "readings:report",
    ("GET", "bills/"): "bills:read",
    ("GET", "bills/{number}/"): "bills:read",
    ("GET", "credits/"): "bills:read",
    ("GET", "credits/{number}/"): "bills:read",
    ("GET", "documents/"): "documents:read",
    ("GET", "documents/{id}/pdf/"): "documents:read",
    ("GET", "documents/{id}/xml/"): "documents:read",
    ("POST", "readings/"): "readings:write",
    ("GET", "runs/"): "runs:read",
    ("POST", "runs/"): "runs:write",
    ("GET", "runs/{id}/"): "runs:read",
    ("GET", "runs/{id}/holds/"): "runs:read",
}
SHARED = {"contracts:read", "accounts:read", "bills:read", "documents:read", "readings:read"}
CUSTOMERS = SHARED | {"instalments:write", "readings:report"}
STAFF = set(RULES.values()) - CUSTOMERS | SHARED


def statuses(api):
    """The objects do not exist and the bodies are empty, so whoever gets in changes nothing."""
    return {(method, path): api.call(method, path.format(number="X", id=0)).status_code for method, path in RULES}


def opened(api):
    found = statuses(api)
    assert set(found.values()) <= {200, 400, 403, 404}
    return {route for route, status in found.items() if status != 403}


def test_every_operation_of_the_schema_has_its_rule(anyone):
    stated = {
        (method.upper(), path.removeprefix("/api/v1/")): operation.get("x-scope")
        for path, methods in anyone.get("schema/")["paths"].items()
        for method, operation in methods.items()
    }
    assert stated == RULES | dict.fromkeys(PUBLIC)


@pytest.mark.parametrize("for_staff", [True, False])
def test_each_scope_opens_its_endpoints_and_no_other(clerk, for_staff):
    for scope in STAFF if for_staff else CUSTOMERS:
        expected = {route for route, needed in RULES.items() if needed == scope}
        assert opened(api_for(clerk, scope, for_staff=for_staff)) == expected, scope


def test_a_stored_scope_of_the_other_kind_opens_nothing(clerk):
    for for_staff, foreign in (False, STAFF - SHARED), (True, CUSTOMERS - SHARED):
        api = api_for(clerk, for_staff=for_staff)
        Token.objects.filter(pk=api.token.pk).update(scopes=sorted(foreign))
        assert opened(api) == set()


def test_without_a_token_nothing_opens_not_even_for_an_administrators_session(clerk):
    api = Api()
    api.client.force_login(clerk)
    assert set(statuses(api).values()) == set(statuses(Api("wk_erfunden")).values()) == {401}
    assert api.call("GET", "customers/")["WWW-Authenticate"] == "Bearer"


def test_a_token_loses_what_its_owner_loses(utility):
    owner = staff_with("view_customer", "view_bill")
    api = api_for(owner, for_staff=True)
    assert {RULES[route] for route in opened(api)} == {"customers:read", "bills:read"}
    owner.user_permissions.remove(Permission.objects.get(codename="view_bill"))
    assert "Dem Zugang hinter diesem Schlüssel fehlt" in api.get("bills/", 403)["error"]
    owner.is_staff = False
    owner.save()
    assert opened(api) == set()
    owner.is_active = False
    owner.save()
    assert "gesperrt" in api.get("customers/", 401)["error"]


def test_a_customers_token_follows_the_login(erika):
    assert erika.column("contracts/", "number") == ["V-1"]
    erika.token.owner.customers.clear()
    assert erika.column("contracts/", "number") == []


def test_an_administrators_portal_token_sees_no_customer(clerk, contract):
    assert api_for(clerk).column("contracts/", "number") == []


def test_a_token_works_through_its_last_day_in_berlin(erika, time_machine):
    time_machine.move_to(datetime(2027, 1, 25, 22, 59, tzinfo=UTC), tick=False)
    erika.get("contracts/")
    assert Token.objects.get().last_used_at == datetime(2027, 1, 25, 22, 59, tzinfo=UTC)
    time_machine.move_to(datetime(2027, 1, 25, 23, tzinfo=UTC))
    assert "abgelaufen" in erika.get("contracts/", 401)["error"]


def test_a_revoked_token_stops_at_once_and_the_stored_hash_is_no_key(erika):
    assert erika.secret not in str(Token.objects.values().get())
    Api(erika.token.sha256).get("contracts/", 401)
    tokens.revoke(erika.token, timezone.now())
    assert "widerrufen" in erika.get("contracts/", 401)["error"]


def test_another_customers_objects_answer_like_missing_ones(erika):
    other = bill(standard("V-2"))
    missing = erika.get("contracts/V-9/", 404)
    for path in ("", "balance/", "forecast/", "instalments/", "readings/"):
        assert erika.get(f"contracts/V-2/{path}", 404) == missing
    for path in (f"bills/{other.number}/", *(f"documents/{other.document_id}/{kind}/" for kind in ("pdf", "xml"))):
        assert erika.get(path, 404) == missing
    assert erika.post("contracts/V-2/instalments/", {"amount": "200"}, 404) == missing
    reading = {"meter": "Z-V-2", "date": "2026-01-25", "value": "18500"}
    assert erika.post("contracts/V-2/readings/", reading, 404) == missing
    unknown = erika.post("contracts/V-1/readings/", reading | {"meter": "Z-9"}, 400)
    assert erika.post("contracts/V-1/readings/", reading, 400) == unknown
    for path in ("contracts/?customer=K-2", "bills/", "bills/?contract=V-2", "documents/?customer=K-2"):
        assert erika.get(path)["results"] == []


def test_occupants_see_only_the_readings_of_their_own_days(utility):
    before = make_contract(end="2025-06-30")
    after = make_contract("V-2", start="2025-07-01")
    after.supply_point = before.supply_point
    after.save()
    for on, value in ("2025-03-31", 7000), ("2025-06-30", 9000), ("2025-12-31", 15000):
        read_meter(before, on, value)
    bill(before, "2025-06-30")

    def seen(api, number):
        return [(r["date"], r["value"], r["opening"]) for r in api.get(f"contracts/{number}/readings/")["results"]]

    old, new = api_for(login_for(before)), api_for(login_for(after, email="neu@example.org"))
    assert seen(old, "V-1") == [("2025-01-01", "0", True), ("2025-03-31", "7000", False), ("2025-06-30", "9000", False)]
    assert seen(new, "V-2") == [("2025-12-31", "15000", False)]
    assert new.get("bills/")["results"] == new.get("documents/")["results"] == []
