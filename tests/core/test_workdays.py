from datetime import date

import pytest

from core.workdays import STATES, due_on, is_working_day, received_on

day = date.fromisoformat


@pytest.mark.parametrize(
    ("sent", "state", "electronic", "received", "due"),
    [
        pytest.param("2025-01-13", "BY", False, "2025-01-17", "2025-01-31", id="Monday to Friday"),
        pytest.param("2025-01-18", "BY", False, "2025-01-23", "2025-02-06", id="sent on a Saturday"),
        pytest.param("2025-01-02", "BY", False, "2025-01-09", "2025-01-23", id="Epiphany in Bavaria"),
        pytest.param("2025-01-02", "TH", False, "2025-01-08", "2025-01-22", id="none in Thuringia"),
        pytest.param("2025-01-17", "BY", True, "2025-01-20", "2025-02-03", id="electronic, on a Friday"),
        pytest.param("2025-03-31", "BY", False, "2025-04-04", "2025-04-22", id="Good Friday moves past Easter"),
        pytest.param("2025-12-30", "BY", False, "2026-01-07", "2026-01-21", id="into the next year"),
    ],
)
def test_receipt_and_due_date(sent, state, electronic, received, due):
    assert received_on(day(sent), state, electronic=electronic) == day(received)
    assert due_on(day(sent), state, electronic=electronic) == day(due)


def test_each_state_has_its_own_holidays():
    corpus_christi = day("2025-06-19")
    assert {state for state in STATES if not is_working_day(corpus_christi, state)} == {
        "BW", "BY", "HE", "NW", "RP", "SL",
    }  # fmt: skip
