"""Weinstadt's change of 1 January 2025, on index values that are round multiples of the base values.

Arbeitspreis: 0.10 + 0.60 × 2.2 + 0.30 × 1.5 = 1.87, so 6.5 ct becomes 12.2 and 7.8 ct becomes 14.6.
Grundpreis: 0.10 + 0.45 × 1.3 + 0.45 × 1.3 = 1.27, so 400 € becomes 508.
"""

from datetime import date
from decimal import Decimal

import pytest

from tariffs.models import IndexSeries, PriceSheet

MONTHLY = {"erdgas": "224.4", "fernwaerme": "155.55", "investitionsgueter": "128.57"}


def enter(code, starts, value, base_year):
    for start in starts:
        IndexSeries.objects.get(code=code).values.create(start=start, value=Decimal(value), base_year=base_year)


@pytest.fixture
def sheet(utility):
    return PriceSheet.objects.get(code="weinstadt")


@pytest.fixture
def indices(utility):
    for code, value in MONTHLY.items():
        enter(code, [date(2024, month, 1) for month in range(5, 11)], value, 2015)
    enter("lohn-energie", [date(2024, 4, 1)], "111.54", 2022)
