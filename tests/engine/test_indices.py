"""Windows, means and base years."""

from decimal import Decimal

import pytest

from core.errors import Refusal
from tariffs.engine import indices
from tariffs.engine.clauses import Term
from tariffs.engine.indices import Link
from tests.engine.clause_helpers import changed, prices, series, term, values, version_of
from tests.engine.helpers import day


def mean(numbers, on="2020-01-01", first="2019-01", frequency="monthly", **fields):
    index = series("i", first, numbers, frequency=frequency)["i"]
    return indices.mean(Term(symbol="I", series="i", **fields), index, day(on))


@pytest.mark.parametrize(
    ("on", "months", "lag", "frequency", "periods"),
    [
        ("2020-01-01", 6, 2, "monthly", "2019-05 2019-06 2019-07 2019-08 2019-09 2019-10"),
        ("2020-04-01", 3, 3, "monthly", "2019-10 2019-11 2019-12"),
        ("2020-04-15", 1, 0, "monthly", "2020-03"),
        ("2020-04-01", 1, -1, "monthly", "2020-04"),
        ("2020-01-01", 3, 6, "quarterly", "2019-Q2"),
        ("2020-07-01", 12, 3, "quarterly", "2019-Q2 2019-Q3 2019-Q4 2020-Q1"),
        ("2020-04-01", 12, 3, "yearly", "2019"),
        ("2020-01-01", 12, -12, "yearly", "2020"),
    ],
)
def test_a_window_ends_lag_months_before_the_change(on, months, lag, frequency, periods):
    found = mean("1 " * 24, on, frequency=frequency, months=months, lag=lag)
    assert [one.period for one in found.observed] == periods.split()


@pytest.mark.parametrize(
    ("numbers", "fields", "expected"),
    [
        ("100 101 101", {}, "100.6666666667"),
        ("100 101 101", {"decimals": 2}, "100.67"),
        ("100 101 101", {"decimals": 2, "rounding": "cut"}, "100.66"),
        ("100 110 120", {"weights": [80, 120, 200]}, "113"),
        ("100 110", {"weights": [1, 1, 0]}, "105"),
    ],
)
def test_a_mean_is_weighted_and_rounded_as_the_term_says(numbers, fields, expected):
    assert str(mean(numbers, first="2019-10", months=3, **fields).value) == expected


@pytest.mark.parametrize(("weights", "expected"), [((), 115), ((3, 1), 105), ((7, 1, 1, 1), 106)])
def test_a_quarter_counts_by_its_months_or_its_weight(weights, expected):
    """September, and October to December."""
    assert mean("100 120", first="2019-07", frequency="quarterly", months=4, weights=weights).value == expected


def test_weights_must_fit_the_window():
    with pytest.raises(Refusal, match="2 Gewichte angegeben, gemittelt werden 3"):
        mean("1 " * 12, months=3, weights=[1, 2])


ON_2015 = version_of("P0 * I/I0", term("I", "base_value = 80, base_year = 2015", "months = 2"))
FACTOR = Link(2015, 2021, factor=Decimal("1.25"))
RESTATED = Link(2015, 2021, old_value=Decimal(80), new_value=Decimal(60))


def rebased(*links, old="100", new="81 84"):
    """November 2019 on the old base; November and December on the new."""
    return series("i", "2019-11", old, 2015, more=values("2019-11", new, 2021), links=links)


@pytest.mark.parametrize(
    "links", [(), (Link(2010, 2021, factor=Decimal(2)),), (Link(2015, 2021, None, Decimal(90), Decimal(60)),)]
)
def test_another_base_year_never_fills_a_gap_by_itself(links):
    with pytest.raises(Refusal, match=r"\(i\) fehlt 2019-12 zur Basis 2015 = 100. Werte zur Basis 2021 werden nicht"):
        changed(ON_2015, "2020-01-01", rebased(*links))


def test_a_linking_factor_converts_only_what_is_missing():
    after = changed(ON_2015, "2020-01-01", rebased(FACTOR))
    assert prices(after) == "12.81"  # 10 × (100 + 84 × 1.25) / 2 / 80
    assert [one.linked for one in after.clauses[0].means[0].observed] == ["", "84 (2021 = 100) × 1,25"]


def test_linking_factors_multiply():
    links = (FACTOR, Link(2021, 2025, factor=Decimal("1.2")))
    assert prices(changed(ON_2015, "2020-01-01", series("i", "2019-11", "80 80", 2025, links=links))) == "15.00"


def test_a_restated_base_value_converts_as_a_factor_does_and_leaves_the_term():
    after = changed(ON_2015, "2020-01-01", rebased(RESTATED, new="75 84"))
    assert prices(after) == "13.25"  # 10 × (100 + 84 × 80/60) / 2 / 80
    assert after.clauses[0].terms == ON_2015.clauses[0].terms
    assert after.clauses[0].means[0].observed[1].linked == "84 (2021 = 100) × 80/60"


@pytest.mark.parametrize("link", [FACTOR, RESTATED])
def test_the_own_base_year_holds_while_it_has_values(link):
    assert prices(changed(ON_2015, "2020-01-01", rebased(link, old="100 104"))) == "12.75"


def test_a_base_value_needs_its_base_year():
    before = version_of("P0 * I/I0", term("I", "base_value = 80", "months = 2"))
    with pytest.raises(Refusal, match=r"hat Werte zur Basis 2021. Bitte tragen Sie .* das Basisjahr von I ein"):
        changed(before, "2020-01-01", rebased(old=""))


def test_a_chain_never_divides_one_base_year_by_another():
    before = version_of("P_alt * I/I_alt", term("I", ""), price="price = 10.00")
    first = changed(before, "2020-01-01", series("i", "2018-01", "100 110", 2015, "yearly"))
    newer = series("i", "2019-01", "80 88", 2021, "yearly")
    with pytest.raises(Refusal, match="fehlt 2020 zur Basis 2015"):
        changed(first, "2021-01-01", newer)
    clause = first.clauses[0]
    moved = clause.model_copy(update={"terms": (clause.terms[0].model_copy(update={"base_year": 2021}),)})
    assert prices(changed(first, "2021-01-01", newer, clauses=(moved,))) == "12.10"  # 11.00 × 88/80
