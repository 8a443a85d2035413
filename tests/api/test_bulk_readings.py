from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.metering.models import Reading
from tests.factories import make_contract, read_meter


def row(date, value, meter="Z-V-1", **more):
    return {"meter": meter, "date": date, "value": value, **more}


def send(api, *rows):
    return api.post("readings/", {"readings": rows}, 200)


def fates(answer):
    return [(one["result"], one["status"]) for one in answer["results"]]


def test_each_row_has_its_result_and_a_second_sending_changes_nothing(machine, contract, clerk):
    rows = [
        row("2025-06-30", "9000"),
        row("2025-03-31", 7000.5, unit="kWh"),
        row("2025-09-30", "8000"),
        row("2025-09-30", "8001"),
        row("2025-06-30", "9000.0"),
        row("2025-12-31", "1", meter="Z-9"),
        row("2026-02-01", "20000"),
        row("2025-12-31", "18", unit="MWh"),
        row("2025-12-31", "18000", source="estimate"),
        row("31.12.2025", "18000"),
        None,
    ]
    first = send(machine, *rows)
    refused = [("refused", None)]
    valid, review = ("created", "valid"), ("created", "review")
    assert fates(first) == [valid, valid, review, *refused, ("unchanged", "valid"), *refused * 6]
    causes = ["", "", "fällt", "frühere Zeile", "", "„Z-9“", "Zukunft", "nicht in MWh", "source:", "date:", "null"]
    assert all(cause in one["message"] for cause, one in zip(causes, first["results"], strict=True))
    stored = list(Reading.objects.values()), Reading.history.count()
    again = send(machine, *rows)
    assert (again["created"], again["unchanged"], again["refused"]) == (0, 4, 7)
    assert (list(Reading.objects.values()), Reading.history.count()) == stored
    assert Reading.history.filter(history_user=clerk, source="remote").count() == 3


def test_a_correction_replaces_a_doubted_value_but_no_valid_one(machine, contract):
    read_meter(contract, "2025-03-31", 7000)
    assert fates(send(machine, row("2025-12-31", "1800"))) == [("created", "review")]
    assert fates(send(machine, row("2025-12-31", "18000"))) == [("created", "valid")]
    assert fates(send(machine, row("2025-12-31", "1800"))) == [("unchanged", "rejected")]
    assert fates(send(machine, row("2025-12-31", "18001"))) == [("refused", None)]


def test_a_refused_correction_leaves_the_doubted_value(machine):
    read_meter(make_contract(opening=500, meter={"digits": 5}), "2025-12-31", 100)
    assert fates(send(machine, row("2025-12-31", "100000"))) == [("refused", None)]
    assert Reading.objects.get(opening=False).status == "review"


def test_there_is_no_query_per_row(machine):
    for index in range(12):
        read_meter(make_contract(f"V-{index}", opening=500), "2025-12-31", 100)
    send(machine)
    counts = []
    for numbers in (range(1), range(1, 12)):
        rows = [row(on, 18_000, f"Z-V-{index}") for index in numbers for on in ("2025-12-31", "2026-01-01")]
        with CaptureQueriesContext(connection) as queries:
            assert send(machine, *rows)["created"] == len(rows)
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_a_thousand_rows_at_most(machine):
    assert send(machine, *[row("2025-12-31", 1)] * 1000)["refused"] == 1000
    assert "1000" in machine.post("readings/", {"readings": [row("2025-12-31", 1)] * 1001}, 400)["error"]
