"""The standard case of tests/billing/helpers.py, with 200 € due on each 15th."""

import hashlib

from billing.metering.models import Reading
from billing.service.models import Request
from tests.billing.helpers import bill, pay
from tests.factories import make_contract, read_meter


def billed(contract):
    for month in range(1, 11):
        pay(contract, 200, f"2025-{month:02}-15")
    read_meter(contract, "2025-12-31", 18_000)
    return bill(contract)


def test_a_contract(erika):
    found = erika.get("contracts/V-1/")
    assert (found["customer"], found["from"], found["to"], found["year_starts"]) == ("K-1", "2025-01-01", None, "01-01")
    assert found["terms"] == [{"from": "2025-01-01", "tariff": "standard", "kw": "15", "minimum_kwh": None}]
    assert found["meters"] == [{"number": "Z-V-1", "unit": "kWh", "factor": "1", "digits": None, "qn": "2.5"}]
    assert erika.column("contracts/?on=2024-12-31", "number") == []
    assert erika.column("contracts/?on=2025-01-01", "number") == ["V-1"]


def test_a_number_may_hold_a_slash_or_a_space(machine):
    make_contract("V 2024/17")
    assert machine.get("contracts/V%202024%2F17/")["number"] == "V 2024/17"
    assert machine.get("contracts/V%202024/17/balance/")["balance"] == "0.00"


def test_a_bill_with_its_lines_and_files(erika, contract):
    issued = billed(contract)
    (row,) = erika.get("bills/?since=2026-01-20&live=true")["results"]
    assert [row[name] for name in ("kwh", "gross", "paid", "balance")] == ["18000", "2210.37", "2000.00", "210.37"]
    assert erika.get("bills/?until=2026-01-19")["results"] == []
    calculation = erika.get(f"bills/{row['number']}/")["calculation"]
    assert calculation["vat"] == {"19": "352.92"}
    assert {"385.05", "1472.40"} <= {line["net"] for line in calculation["lines"]}
    (document,) = erika.get("documents/?kind=bill")["results"]
    assert document["id"] == row["document"]
    files = [erika.call("GET", document[kind]).getvalue() for kind in ("pdf", "xml")]
    issued.document.refresh_from_db()
    assert [hashlib.sha256(file).hexdigest() for file in files] == [issued.document.sha256, issued.document.xml_sha256]


def test_balance_and_instalments(erika, contract):
    """Thirteen instalments are due, and 2,300 € are paid."""
    pay(contract, 2300, "2026-01-16")
    balance = erika.get("contracts/V-1/balance/")
    assert (balance["balance"], balance["overdue"], balance["due"]) == ("300.00", "300.00", "2025-12-15")
    assert erika.get("contracts/V-1/instalments/")["results"][10:14] == [
        {"due": "2025-11-15", "amount": "200.00", "open": "0.00", "status": "paid"},
        {"due": "2025-12-15", "amount": "200.00", "open": "100.00", "status": "overdue"},
        {"due": "2026-01-15", "amount": "200.00", "open": "200.00", "status": "overdue"},
        {"due": "2026-02-15", "amount": "200.00", "open": "200.00", "status": "planned"},
    ]


def test_the_forecast_or_why_there_is_none(erika, contract):
    assert "Zählerstand" in erika.get("contracts/V-1/forecast/", 422)["error"]
    read_meter(contract, "2025-12-31", 18_000)
    forecast = erika.get("contracts/V-1/forecast/")
    assert [forecast[name] for name in ("to", "gross", "instalments", "balance")] == [
        "2025-12-31", "2210.37", "2400.00", "-189.63"
    ]  # fmt: skip


def test_a_customer_reports_a_reading(erika):
    sent = {"meter": "Z-V-1", "date": "2026-01-20", "value": "19000.5"}
    reading = erika.post("contracts/V-1/readings/", sent)
    assert (reading["value"], reading["source"], reading["status"]) == ("19000.5", "customer", "valid")
    assert erika.post("contracts/V-1/readings/", sent) == reading
    assert erika.column("contracts/V-1/readings/?since=2026-01-01", "value") == ["19000.5"]
    assert "Zukunft" in erika.post("contracts/V-1/readings/", sent | {"date": "2026-01-26"}, 422)["error"]
    assert Reading.objects.filter(opening=False).count() == 1


def test_a_doubtful_reading_needs_confirming(erika, contract):
    read_meter(contract, "2025-12-31", 18_000)
    sent = {"meter": "Z-V-1", "date": "2026-01-20", "value": "1900"}
    assert erika.post("contracts/V-1/readings/", sent, 422)["code"] == "needs_confirmation"
    assert erika.post("contracts/V-1/readings/", sent | {"confirmed": True})["status"] == "review"


def test_an_instalment_within_the_limits_changes_once(erika, contract):
    change = erika.post("contracts/V-1/instalments/", {"amount": "210"})
    assert change == {"result": "changed", "amount": "210.00", "first_due": "2026-02-15"}
    assert erika.post("contracts/V-1/instalments/", {"amount": "210"}) == change
    assert erika.column("contracts/V-1/instalments/", "amount")[12:14] == ["200.00", "210.00"]
    assert contract.plans.count() == 2


def test_beyond_the_limits_it_becomes_a_request(erika, contract):
    assert erika.post("contracts/V-1/instalments/", {"amount": "20"}, 422)["code"] == "needs_reason"
    change = erika.post("contracts/V-1/instalments/", {"amount": "20", "reason": "Das Haus steht leer."}, 202)
    assert change == {"result": "requested", "amount": "20.00", "first_due": None}
    assert (Request.objects.get().amount, contract.plans.count()) == (20, 1)
