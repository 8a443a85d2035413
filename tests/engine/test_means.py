"""How means are printed."""

import re
from dataclasses import replace
from decimal import Decimal

import pytest
from django.template.loader import render_to_string

from portal.staff.prices.editor.differences import differences
from tariffs.engine.explaining import explain
from tests.engine.clause_helpers import changed, series, term, version_of

LONG = re.compile(r"\d,\d{7}")


def applied(numbers, more="", formula="P0 * (0,7 + 0,3 * I/I0)"):
    before = version_of(formula, term("I", ", ".join(filter(None, ["base_value = 100", more])), "months = 3"))
    return before, changed(before, "2020-01-01", series("i", "2019-10", numbers))


@pytest.mark.parametrize(
    ("numbers", "more", "mean", "in_working"),
    [
        ("286.7 286.8 286.8", "", "rund\u00a0286,77", "(860,3/3)"),
        ("286.7 286.8 286.9", "", "286,8", "286,8"),
        ("286.7 286.8 286.8", "decimals = 1", "286,8", "286,8"),
        ("286.7 286.8 286.8", 'decimals = 5, rounding = "cut"', "286,76666", "286,76666"),
        ("100 101 102", "weights = [1, 2, 4]", "rund\u00a0101,43", "(710/7)"),
        ("1000 1000 1001", "", "rund\u00a01.000,33", "(3.001/3)"),
    ],
)
def test_a_mean_has_the_decimals_of_its_clause_or_few(numbers, more, mean, in_working):
    (working,) = explain(*applied(numbers, more))
    assert working.terms[0].now == mean
    assert working.prices[0].calculation == f"10,00 × (0,7 + 0,3 × {in_working}/100)"
    assert ("ungerundet" in working.terms[0].values) == mean.startswith("rund")


def test_the_working_gives_the_price_where_any_printed_decimals_would_not():
    (working,) = explain(*applied("100.8 100.8 100.9"))
    # 7 + 0.03 × 302.5/3 is exactly 10.025. From 100.83, or any number of further threes, it would round down.
    assert working.prices[0].calculation == "10,00 × (0,7 + 0,3 × (302,5/3)/100)"
    assert working.prices[0].computed == Decimal("10.03")


def test_a_stored_letter_with_all_digits_is_printed_short():
    (working,) = explain(*applied("286.7 286.8 286.8"))
    stored = replace(working.prices[0], calculation="10,00 × (0,7 + 0,3 × 286,7666666667/100)")
    page = render_to_string("letters/parts/clause.html", {"clause": replace(working, prices=(stored,))})
    assert "(860,3/3)/100" in page and "rund\u00a0286,77" in page
    assert not LONG.search(page)


def test_the_history_is_short_too():
    found = [difference.new for difference in differences(*applied("286.7 286.8 286.8"))]
    assert "zum 01.01.2020, I = rund\u00a0286,77" in found
