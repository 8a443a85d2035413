"""The schema and the API agree on what a request may hold, and the answers are what the schema says."""

import json

import pytest
from jsonschema import Draft4Validator

from core import german
from tests.api.helpers import Api
from tests.billing.helpers import run_bills, standard

SUPPLY = {"sheet": "wuerzburg", "tariff": "standard", "from": "2025-01-01", "to": "2025-12-31", "kw": 15, "kwh": "9"}
CUSTOMER = {"number": "K-9", "name": "Max", "street": "Weg", "postcode": "86999", "town": "Musterstadt"}
FIRST, LAST = german.YEARS[0], german.YEARS[-1]

# Path, a sound body, changes that it takes, and changes that it does not.
CASES = [
    (
        "quote/",
        SUPPLY,
        [{"kwh": 0}, {"kwh": 1.5}, {"kwh": "0.000001"}, {"year_starts": "1.1."}, {"year_starts": "01-01"}],
        [
            {"kwhh": 1}, {"on": "2025-01-01"}, {"kwh": -1}, {"kwh": "1,5"}, {"kwh": 10**9}, {"kwh": 0.0000001},
            {"kwh": None}, {"qn": "0.0"}, {"qn": 0}, {"tariff": " "}, {"tariff": "a\0"}, {"year_starts": "02-29"},
            {"from": f"{FIRST - 1}-12-31"}, {"to": f"{LAST + 1}-01-01"}, {"agreed": {"a": "x"}}, {"peaks_kw": [-1]},
            {"items": [{"code": "a"}] * 21}, {"items": [{"code": "a", "menge": 1}]},
        ],
    ),
    (
        "customers/",
        CUSTOMER,
        [{"country": "AT", "postcode": "1010"}, {"email": ""}, {"member_since": None}, {"vat_id": "DE 123456789"}],
        [
            {"country": "de"}, {"postcode": "1010"}, {"name": ""}, {"leitweg_id": "x"}, {"member_number": "0"},
            {"delivery": "electronic"}, {"member_since": "2020-01-01"},
        ],
    ),
]  # fmt: skip


def _with_null(node):
    """Turns OpenAPI's `nullable` into JSON Schema."""
    if isinstance(node, list):
        return [_with_null(part) for part in node]
    if not isinstance(node, dict):
        return node
    plain = {key: _with_null(part) for key, part in node.items()}
    return {"anyOf": [plain, {"type": "null"}]} if node.get("nullable") else plain


@pytest.fixture(scope="module")
def spec():
    return _with_null(Api().get("schema/"))


def fits(spec, part, value):
    schema = part["content"]["application/json"]["schema"]
    return Draft4Validator(schema | {"components": spec["components"]}).is_valid(value)


@pytest.mark.parametrize(("path", "sound", "taken", "refused"), CASES, ids=[case[0] for case in CASES])
def test_the_schema_allows_a_body_if_the_api_does(spec, machine, path, sound, taken, refused):
    operation = spec["paths"][f"/api/v1/{path}"]["post"]
    for index, change in enumerate(taken + refused):
        body = sound | change | ({"number": f"K-{index}"} if "number" in sound else {})
        response = machine.call("POST", path, body)
        assert (response.status_code < 300) == (change in taken), change
        assert fits(spec, operation["requestBody"], body) == (change in taken), change
        assert fits(spec, operation["responses"][str(response.status_code)], response.json())


def test_a_json_number_counts_by_its_value(anyone):
    written = json.dumps(SUPPLY).replace('"9"', "%s")
    usual = anyone.post("quote/", (written % "18000").encode(), 200)
    assert anyone.post("quote/", (written % "1.8e4").encode(), 200) == usual
    for number in ("1e999999", "1e-999999"):
        anyone.post("quote/", (written % number).encode(), 400)


def shapes_below(spec, node):
    if isinstance(node, dict) and "$ref" in node:
        node = spec["components"]["schemas"][node["$ref"].rpartition("/")[2]]
        if "properties" in node:
            yield node
    for part in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from shapes_below(spec, part)


def test_requests_take_no_unknown_field_and_answers_may_gain_some(spec):
    operations = [operation for methods in spec["paths"].values() for operation in methods.values()]
    for part, extra in (("requestBody", False), ("responses", None)):
        shapes = shapes_below(spec, [operation.get(part) for operation in operations])
        assert {shape.get("additionalProperties") for shape in shapes} == {extra}


def test_every_answer_and_refusal_of_a_read_is_in_the_schema(spec, machine, anyone):
    standard("V-1", instalment=160)
    run_bills()
    for path, methods in spec["paths"].items():
        if "get" in methods:
            address = path.removeprefix("/api/v1/").format(id=10**6, number="V-1")
            for api, query in ((machine, ""), (machine, "?unbekannt=1"), (anyone, "")):
                response = api.call("GET", address + query)
                assert fits(spec, methods["get"]["responses"][str(response.status_code)], response.json()), address
