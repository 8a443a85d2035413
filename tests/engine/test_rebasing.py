"""A rebasing changes no price. The index has yearly values from 2018, and a version starts on 2019-01-01."""

from decimal import Decimal

import pytest

from core.errors import Refusal
from tariffs.engine import adjusting, neutrality, weighing
from tariffs.engine.indices import Index
from tariffs.engine.links import Link
from tests.engine.clause_helpers import changed, prices, term, values, version_of, yearly
from tests.engine.helpers import day

GAS = {2015: "80 100 120 150 90", 2021: "64 80 96 120 72", 2025: "32 40 48 60 36"}
ON_2015 = 'base_value = 80, base_year = 2015, role = "fuel"'
FACTORS = (Link(2015, 2021, Decimal("1.25")), Link(2021, 2025, Decimal(2)))
RESTATED = (Link(2015, 2021, None, Decimal(80), Decimal(64)), Link(2021, 2025, None, Decimal(64), Decimal(32)))


def gas(*links, **years):
    """`on_2015=(2018, 2019)` holds those years of that base."""
    held = {}
    for name, (first, last) in years.items():
        base = int(name.removeprefix("on_"))
        every = values("2018-01", GAS[base], base, "yearly")
        held |= {key: value for key, value in every.items() if first <= key[1].year <= last}
    return {"g": Index("g", "Gas", "yearly", held, links)}


def restated(version):
    """The version with its term moved to the base 2021, as stored ones can be."""
    (clause,) = version.clauses
    moved = clause.terms[0].model_copy(update={"base_year": 2021, "base_value": Decimal(64)})
    return version.model_copy(update={"clauses": (clause.model_copy(update={"terms": (moved, *clause.terms[1:])}),)})


@pytest.mark.parametrize("links", [FACTORS, RESTATED, (FACTORS[0], RESTATED[1]), (RESTATED[0], FACTORS[1])])
@pytest.mark.parametrize("last_old_year", [2018, 2019, 2020])
@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("P0 * G/G0", "12.50 15.00 18.75 11.25"),
        ("P0 * G/80", "12.50 15.00 18.75 11.25"),
        ("P0 + 0,05 * (G - G0)", "11.00 12.00 13.50 10.50"),
        ("P0 * min(G; 130)/G0", "12.50 15.00 16.25 11.25"),
        ("P_alt * G/G_alt", "12.50 15.00 18.75 11.25"),
        ("P_alt + 0,05 * (G - G_alt)", "11.00 12.00 13.50 10.50"),
    ],
)
def test_two_rebasings_at_any_moment_leave_every_price(formula, expected, last_old_year, links):
    data = gas(*links, on_2015=(2018, last_old_year), on_2021=(last_old_year + 1, 2021), on_2025=(2022, 2022))
    version = version_of(formula, term("G", ON_2015))
    found = []
    for year in range(2020, 2024):
        version = changed(version, f"{year}-01-01", data)
        found.append(prices(version))
    assert " ".join(found) == expected


def test_a_mean_is_cut_on_the_base_that_the_clause_names():
    start = version_of("P0 * G/G0", term("G", f'{ON_2015}, decimals = 0, rounding = "cut"'))
    data = {"g": Index("g", "Gas", "yearly", values("2019-01", "80.8", 2021, "yearly"), RESTATED)}
    assert prices(changed(start, "2020-01-01", data)) == "12.63"  # 10 × 101/80, and not 10 × 80/64


def test_a_chain_without_a_base_year_goes_on_through_a_factor():
    start = version_of("P_alt * G/G_alt", term("G", ""), price="price = 10.00")
    data = gas(FACTORS[0], on_2015=(2018, 2018), on_2021=(2019, 2019))
    assert prices(changed(start, "2020-01-01", data)) == "12.50"


def test_a_written_out_base_value_needs_its_base_year_named():
    start = version_of("P0 * G/80", term("G", ""))
    with pytest.raises(Refusal, match="das Basisjahr von G"):
        changed(start, "2020-01-01", gas(FACTORS[0], on_2015=(2018, 2018), on_2021=(2019, 2019)))


@pytest.mark.parametrize(("links", "by_hand"), [(FACTORS, False), (RESTATED, False), (RESTATED, True), ((), True)])
def test_move_and_fuel_share_count_from_the_last_change_whatever_its_base(links, by_hand):
    start = version_of("P0 * (0,5 * G/G0 + 0,5 * L/L0)", term("G", ON_2015), term("L"))
    data = gas(*links, on_2015=(2018, 2019), on_2021=(2020, 2020)) | yearly(l="100 125 150")
    first = changed(start, "2020-01-01", data)
    second = changed(first, "2021-01-01", data, clauses=(restated(first) if by_hand else first).clauses)
    # Gas and wages each add 1.25 ct to 12.50 ct.
    assert (prices(first), prices(second)) == ("12.50", "15.00")
    assert weighing.move_in_percent(second.clauses[0]) == 20
    assert weighing.fuel_share(second.clauses[0], Decimal(10), Decimal("12.50")) == 50


class TestStoredWithARestatedTerm:
    data = gas(RESTATED[0], on_2015=(2018, 2019), on_2021=(2020, 2021))

    @pytest.mark.parametrize("formula", ["P0 * G/G0", "P0 * G/80"])
    def test_a_published_version_goes_on_rightly(self, formula):
        stored = restated(version_of(formula, term("G", ON_2015))).model_copy(update={"valid_from": day("2021-01-01")})
        assert prices(changed(stored, "2022-01-01", self.data)) == "18.75"  # 10 × 150/80

    def test_a_draft_is_computed_anew_on_the_base_of_its_formula(self):
        start = version_of("P0 + 0,05 * (G - G0)", term("G", ON_2015))
        assert prices(changed(start, "2021-01-01", self.data, clauses=restated(start).clauses)) == "12.00"


def test_a_stored_factor_that_the_values_contradict_is_not_used():
    data = gas(Link(2015, 2021, Decimal("0.8")), on_2015=(2018, 2019), on_2021=(2019, 2020))
    first = changed(version_of("P0 * G/G0", term("G", ON_2015)), "2020-01-01", data)
    with pytest.raises(Refusal, match=r"Faktor 0,8000, die Werte beider Basisjahre ergeben aber etwa 1,2500"):
        changed(first, "2021-01-01", data)


@pytest.mark.parametrize("formula", ["P0 * G/80", "P_alt * G/G_alt"])
@pytest.mark.parametrize(("factor", "after"), [("1.25", "12.50"), ("1.5", "15.00")])
def test_prices_are_compared_with_no_index_having_moved(formula, factor, after):
    data = gas(on_2015=(2018, 2019), on_2021=(2019, 2020))
    first = changed(version_of(formula, term("G", ON_2015)), "2020-01-01", data)
    (comparison,) = neutrality.compare(first, data, "g", Link(2015, 2021, Decimal(factor)))
    assert [(str(price.before), str(price.after)) for price in comparison.prices] == [("12.50", after)]
    assert "Faktor 1,25." in comparison.advice


def test_the_advised_factor_keeps_a_price_of_five_decimals_and_a_cut_mean():
    cut = term("G", f'{ON_2015}, decimals = 2, rounding = "cut"')
    start = version_of("P0 * G/G0", cut, price="price = 0.08580, base_price = 0.08580")
    held = values("2019-01", "100", 2015, "yearly") | values("2019-01", "75", 2021, "yearly")
    data = {"g": Index("g", "Gas", "yearly", held)}
    first = changed(start, "2020-01-01", data)
    (rough,) = neutrality.compare(first, data, "g", Link(2015, 2021, Decimal("1.333")))
    (advised,) = neutrality.compare(first, data, "g", Link(2015, 2021, Decimal("1.333334")))
    assert rough.prices[0].differs and "Faktor 1,333334." in rough.advice
    assert not advised.prices[0].differs


def test_a_chain_lacks_the_values_of_the_change_before_too_and_asks_on_the_newest_base():
    start = version_of("P_alt * G/G_alt", term("G", ON_2015))
    gaps = adjusting.missing_values(start, adjusting.successor(start, day("2020-01-01")), gas(FACTORS[0]))
    assert [(gap.base_year, gap.start.year) for gap in gaps] == [(2021, 2018), (2021, 2019)]
