from datetime import date

import pytest

from core.periods import ALWAYS, Period, add_months, billing_year

day = date.fromisoformat

YEAR = Period.of(day("2024-01-01"), day("2024-12-31"))


def test_people_see_both_ends_of_a_half_open_period():
    assert (str(YEAR), YEAR.days, YEAR.end) == ("01.01.2024 – 31.12.2024", 366, day("2025-01-01"))
    assert [on in YEAR for on in (YEAR.start, YEAR.last_day, YEAR.end)] == [True, True, False]


def test_open_ends():
    assert Period.of(None, None) == Period.of(date.min, date.max) == ALWAYS


def test_neighbours_do_not_overlap():
    assert YEAR.overlap(YEAR.shifted(12)) is None
    assert YEAR.overlap(YEAR.shifted(-9)) == Period(day("2024-01-01"), day("2024-04-01"))


def test_only_cuts_inside_split_a_period():
    cuts = map(day, ["2024-10-01", "2024-04-01", "2024-04-01", "2024-01-01", "2025-01-01", "2030-01-01"])
    assert [part.days for part in YEAR.split(cuts)] == [91, 183, 92]


def test_months():
    assert [part.days for part in Period.of(day("2023-12-31"), day("2024-03-10")).months()] == [1, 31, 29, 10]


@pytest.mark.parametrize(
    ("start", "months", "day_of_month", "expected"),
    [
        ("2024-01-31", 1, None, "2024-02-29"),
        ("2024-02-29", 12, None, "2025-02-28"),
        ("2024-01-15", -1, None, "2023-12-15"),
        ("2025-02-28", 1, 31, "2025-03-31"),
    ],
)
def test_add_months(start, months, day_of_month, expected):
    assert add_months(day(start), months, day_of_month=day_of_month) == day(expected)


@pytest.mark.parametrize(
    ("on", "starts", "expected"),
    [
        ("2024-12-31", (1, 1), "01.01.2024 – 31.12.2024"),
        ("2024-09-30", (10, 1), "01.10.2023 – 30.09.2024"),
        ("2024-10-01", (10, 1), "01.10.2024 – 30.09.2025"),
        ("2024-02-29", (3, 1), "01.03.2023 – 29.02.2024"),
    ],
)
def test_billing_year(on, starts, expected):
    assert str(billing_year(day(on), starts)) == expected
