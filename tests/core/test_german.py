from datetime import date
from decimal import Decimal

import pytest

from core import german


@pytest.mark.parametrize(
    ("value", "number", "quantity", "euro"),
    [
        ("1234567.50", "1.234.567,50", "1.234.567,5", "1.234.567,50"),
        ("0.08580", "0,08580", "0,0858", "0,09"),
        ("-1000", "−1.000", "−1.000", "−1.000,00"),
        ("-0.001", "−0,001", "−0,001", "0,00"),
    ],
)
def test_numbers(value, number, quantity, euro):
    shown = [show(Decimal(value)) for show in (german.number, german.quantity, german.euro)]
    assert shown == [number, quantity, f"{euro}\u00a0€"]


@pytest.mark.parametrize(("items", "text"), [("", ""), ("a", "a"), ("ab", "a und b"), ("abc", "a, b und c")])
def test_listing(items, text):
    assert german.listing(items) == text


def test_counted():
    assert [german.counted(count, "Tag", "Tage") for count in (0, 1, 1000)] == ["0 Tage", "1 Tag", "1.000 Tage"]


@pytest.mark.parametrize(
    "text",
    ["05.03.2024", " 5.3.24 ", "5. März 2024", "05-Mrz-24", "2024-03-05", "2024-03-05 00:00:00", "5.3.2024 8:15 Uhr"],
)
def test_a_day_is_read_in_its_usual_forms(text):
    assert german.parse_day(text) == date(2024, 3, 5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "kein Datum"),
        ("03/05/2024", "kein Datum"),
        ("29.02.2023", "gibt es nicht"),
        ("5. Foo 2024", "gibt es nicht"),
        ("01.01.0224", "nicht zwischen 1950 und 2199"),
    ],
)
def test_a_bad_day_is_refused_with_its_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        german.parse_day(text)


@pytest.mark.parametrize("text", ["01.10.", "1.10", "10-01"])
def test_a_yearly_date(text):
    assert german.parse_day_of_year(text) == (10, 1)


@pytest.mark.parametrize("text", ["29.02.", "13-01", "Oktober"])
def test_a_yearly_date_must_come_every_year(text):
    with pytest.raises(ValueError, match="kein Tag, den jedes Jahr hat"):
        german.parse_day_of_year(text)
