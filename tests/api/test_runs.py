import pytest

from billing.customers.models import Contact
from billing.invoices.models import Bill, BillRun
from tests.api.helpers import api_for, fields_of
from tests.billing.helpers import finish, standard
from tests.factories import make_contract

REAL = {"until": "2025-12-31", "dry_run": False, "accept_missing": True}


@pytest.fixture(autouse=True)
def contracts(utility):
    standard("V-1")
    make_contract("V-2")


def test_a_dry_run_shows_its_progress_and_holds(machine):
    run = machine.post("runs/", {"until": "2025-12-31", "dry_run": True}, Idempotency_Key="a")
    assert (run["on"], run["progress"]["finished"], run["progress"]["done"]) == ("2026-01-25", False, 0)
    finish(BillRun.objects.get())
    assert machine.get(f"runs/{run['id']}/")["progress"] == {
        "finished": True, "contracts": 2, "done": 2, "bills": 1, "held": 1,
        "gross": "2210.37", "to_pay": "2210.37", "credit": "0.00",
    }  # fmt: skip
    (hold,) = machine.get(f"runs/{run['id']}/holds/?current=true")["results"]
    assert (hold["contract"], hold["code"]) == ("V-2", "no_reading")
    assert not Bill.objects.exists()


def test_a_repeated_request_starts_one_run(machine, clerk, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks() as queued:
        first = machine.post("runs/", REAL, Idempotency_Key="jahr-2025")
        again = api_for(clerk, for_staff=True).post("runs/", REAL, 200, Idempotency_Key="jahr-2025")
    assert first["id"] == again["id"] == BillRun.objects.get(started_by=clerk).pk
    (chunk,) = queued
    chunk()
    assert machine.column(f"bills/?run={first['id']}", "contract") == ["V-1"]
    assert machine.post("runs/", REAL | {"dry_run": True}, 409, Idempotency_Key="jahr-2025")["code"] == "conflict"


def test_a_refusal_starts_nothing_and_frees_the_key(machine):
    assert fields_of(machine.post("runs/", REAL, 400)) == ["Idempotency-Key"]
    key = {"Idempotency_Key": "a"}
    assert fields_of(machine.post("runs/", {"until": "2025-12-31"}, 400, **key)) == ["dry_run"]
    assert "V-9" in machine.post("runs/", REAL | {"contracts": ["V-9"]}, 400, **key)["error"]
    assert fields_of(machine.post("runs/", REAL | {"contracts": []}, 400, **key)) == ["contracts"]
    assert "noch nicht geliefert" in machine.post("runs/", REAL | {"until": "2026-12-31"}, 422, **key)["error"]
    Contact.objects.all().delete()
    missing = machine.post("runs/", REAL | {"accept_missing": False}, 422, **key)
    assert "Pflichtangaben" in missing["error"]
    assert missing["faults"]
    assert not BillRun.objects.exists()
    assert machine.post("runs/", REAL | {"contracts": ["V-2"]}, **key)["progress"]["contracts"] == 1
