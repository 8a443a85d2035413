"""Clauses on invented index values. A version starts on 2019-01-01, and `yearly` values in 2018."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest

from core.errors import Faults, Refusal
from tariffs import sheetfile
from tariffs.engine import adjusting, comparing, weighing
from tariffs.engine.errors import NoPrice
from tariffs.engine.pricing import price_supply
from tariffs.engine.supply import Agreed
from tests.engine.clause_helpers import AP, changed, clause_text, prices, series, term, version_of, waived, yearly
from tests.engine.helpers import SHEETS, VAT, day, nets, sheet_of, supply

GAS, WAGE = term("G", 'base_value = 90, role = "fuel"'), term("L", "base_value = 110")
WEIGHTED = "P0 * (0,2 + 0,5 * G/G0 + 0,3 * L/L0)"
CHAINED = "P_alt * (0,5 + 0,5 * G/G_alt)"
DATA = yearly(g="90 120 150 135", l="110 120 121 132")


def with_versions(sheet, *versions):
    return sheet.model_copy(update={"versions": versions})


@pytest.mark.parametrize(
    ("formula", "more", "expected"),
    [
        (WEIGHTED, "", "11.94"),  # 2 + 6.6667 + 3.2727 = 11.9394
        (WEIGHTED, "decimals = 3", "11.939"),
        (WEIGHTED, "decimals = 1", "11.90"),
        (WEIGHTED, 'rounding = "cut"', "11.93"),
        ("P0 * (0,2 + 0,5 * runden(G/G0; 2) + 0,3 * runden(L/L0; 2))", "", "11.92"),  # 1.33 and 1.09
        ("P0 * (0,2 + abschneiden(0,5 * G/G0; 2) + abschneiden(0,3 * L/L0; 2))", "", "11.80"),  # 0.66 and 0.32
        ("P0 * runden(0,2 + 0,5 * G/G0 + 0,3 * L/L0; 1)", "", "12.00"),
        ("P0 * (0,4 + 0,6 * (0,75 * G/G0 + 0,25 * L/L0))", "", "11.64"),  # 4 + 6 × (1 + 0.2727)
        ("P0 + 0,05 * (G - G0) + 0,01 * (L - L0)", "", "11.60"),
        ("min(P0 * G/G0; P_alt * 1,1)", "", "11.00"),
        (CHAINED, "", "11.67"),
    ],
)
def test_shapes_and_roundings(formula, more, expected):
    after = changed(version_of(formula, GAS, WAGE, more=more), "2020-01-01", DATA)
    assert (prices(after), str(after.components[0].computed_price), after.reason) == (expected, expected, "clause")


def test_an_unrounded_mean_is_exact():
    before = version_of("P0 * (0,7 + 0,3 * I/I0)", term("I", window="months = 3"))
    # 7 + 0.03 × 302.5/3 is exactly 10.025; from 100.8333333333 it would round down.
    assert prices(changed(before, "2020-01-01", series("i", "2019-10", "100.8 100.8 100.9"))) == "10.03"


def test_an_unchanged_index_leaves_a_chained_price_that_is_cut():
    before = version_of("P_alt * I/I_alt", term("I", "", "months = 3"), price="price = 10.00", more='rounding = "cut"')
    assert prices(changed(before, "2020-01-01", series("i", "2018-10", "100 101 101 " * 5))) == "10.00"


class TestChain:
    start = version_of(CHAINED, term("G", ""), price="price = 10.00")
    first = changed(start, "2020-01-01", DATA)

    def test_it_goes_on_from_the_rounded_price(self):
        assert prices(changed(self.first, "2021-01-01", DATA)) == "13.13"  # 11.67 × 1.125

    def test_it_goes_on_from_a_lower_price_that_was_charged(self):
        lower = self.first.components[0].model_copy(update={"price": Decimal(11)})
        assert prices(changed(self.first.model_copy(update={"components": (lower,)}), "2021-01-01", DATA)) == "12.38"

    def test_a_revised_value_does_not_reach_back(self):
        assert prices(changed(self.first, "2021-01-01", yearly(g="90 999 150"))) == "13.13"

    def test_it_forgoes_a_waived_step(self):
        assert prices(changed(waived(self.first, "2021-01-01"), "2022-01-01", DATA)) == "11.09"  # 11.67 × 0.95

    def test_it_skips_no_date(self):
        with pytest.raises(Refusal, match=r"Zuerst ist die Änderung zum 01\.01\.2020"):
            changed(self.start, "2021-01-01", DATA)

    def test_it_needs_the_old_mean(self):
        with pytest.raises(Refusal, match="fehlt 2018"):
            changed(self.start, "2020-01-01", series("g", "2019-01", "120", frequency="yearly"))

    def test_computing_twice_moves_nothing_twice(self):
        new = self.start.components[0].model_copy(update={"code": "neu", "price": Decimal("2.00")})
        once = changed(self.start, "2020-01-01", DATA, components=(*self.start.components, new))
        assert prices(once) == prices(adjusting.adjusted(self.start, once, DATA)) == "11.67 2.00"


@pytest.mark.parametrize(
    ("formula", "gas", "wage", "share", "weight"),
    [
        (WEIGHTED, "108", "121", "76.9", "1/2"),  # 1.00 of 1.30
        (WEIGHTED, "108", "99", "142.9", "1/2"),  # 1.00 of 0.70
        (WEIGHTED, "88.2", "121", "-50.0", "1/2"),  # -0.10 of 0.20
        (WEIGHTED, "90", "110", "None", "1/2"),
        ("P0 + 0,05 * (G - G0) + 0,1 * (L - L0)", "100", "125", "25.0", "9/20"),  # 0.50 of 2.00; 4.50 of 10.00
        (f"min(13; {WEIGHTED})", "108", "121", "76.9", "1/2"),
    ],
)
def test_the_fuel_share_is_of_the_change_and_not_the_weight(formula, gas, wage, share, weight):
    (clause,) = changed(version_of(formula, GAS, WAGE), "2020-01-01", yearly(g=f"90 {gas}", l=f"110 {wage}")).clauses
    assert str(weighing.fuel_share(clause, Decimal(10), Decimal(10))) == share
    assert weighing.weight_of(clause, {"G"}) == Fraction(weight)


@pytest.mark.parametrize("applied", [True, False])
def test_after_a_waiver_the_change_counts_from_the_prices_that_stayed(applied):
    start = version_of(WEIGHTED, GAS, WAGE)
    first = changed(start, "2020-01-01", DATA)
    first = first if applied else first.model_copy(update={"clauses": start.clauses})
    after = changed(waived(first, "2021-01-01"), "2022-01-01", DATA)
    assert (prices(after), after.clauses[0].applied.since) == ("13.10", day("2020-01-01"))
    # Gas: 5 × 15/90 = 0.8333. Wages: 3 × 12/110 = 0.3273.
    assert weighing.fuel_share(after.clauses[0], Decimal(10), Decimal("11.94")) == Decimal("71.8")


def test_a_later_version_brings_its_own_clause():
    first = changed(version_of(WEIGHTED, GAS, WAGE), "2020-01-01", DATA)
    second = changed(first, "2021-01-01", DATA, clauses=version_of("P0 * L/L0", WAGE).clauses)
    assert [prices(v) for v in (first, second, changed(second, "2022-01-01", DATA))] == ["11.94", "11.00", "12.00"]


def test_a_draft_that_was_edited_after_computing_has_no_share():
    (clause,) = changed(version_of("P0 * G/G0", GAS), "2020-01-01", DATA).clauses
    edited = version_of("P0 * G/G0 * L/L0", GAS, term("L", 'base_value = 1, role = "fuel"')).clauses[0]
    edited = edited.model_copy(update={"applied": clause.applied})
    assert weighing.move_in_percent(edited) is weighing.fuel_share(edited, Decimal(10), Decimal(10)) is None


@pytest.mark.parametrize(
    ("before", "on", "cause"),
    [
        (version_of(WEIGHTED, GAS, WAGE), "2020-02-01", "kein Stichtag. Die Klauseln gelten zum 01.01."),
        (version_of(WEIGHTED, GAS, WAGE, price="price = 1"), "2020-01-01", "Preis (a) fehlt der Basispreis"),
        (version_of("P0 / (G - 120)", GAS), "2020-01-01", "Preis (a), Klausel k: Zeichen 4"),
        (version_of("P0 * G * 999999999999", GAS), "2020-01-01", "zu groß"),
        (version_of("P0 * X/X0", term("X")), "2020-01-01", "Die Indexreihe „x“ gibt es nicht"),
        (SHEETS["schongau"].versions[0], "2020-01-01", "keine Preisänderungsklausel"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(before, on, cause):
    with pytest.raises(Refusal) as caught:
        changed(before, on, DATA)
    assert cause in str(caught.value)


def test_the_clause_of_an_expired_levy_holds_up_nothing():
    levy = 'code = "u", unit = "ct/kWh", price = 1, clause = "u", valid_until = 2019-06-30, lapses = true'
    clauses = clause_text("P0 * G/G0", GAS) + clause_text("U", term("U", ""), code="u", dates='"01-01", "07-01"')
    sheet = sheet_of(f"{AP}, price = 9.00, base_price = 9.00", levy, version=clauses)
    assert nets(price_supply(sheet, supply("2019-07-01..2019-12-31", kwh=1000), VAT)) == "90.00"
    assert prices(changed(sheet.versions[0], "2020-01-01", DATA)) == "12.00 1"


class TestWeinstadt:
    sheet = SHEETS["weinstadt"]
    before = sheet.versions[0]
    # April and November lie outside the window. The means are cut to 190.16, 170.08, 115.01 and 109.70.
    data = (
        series("erdgas", "2024-04", "999 188 189 190 191 191 192 999", 2015)
        | series("fernwaerme", "2024-04", "999 170 170 170 170 170 170.5 999", 2015)
        | series("investitionsgueter", "2024-04", "999 115 115 115 115 115 115.1 999", 2015)
        | series("lohn-energie", "2024-01", "999 109.7 999", 2022, "quarterly")
    )
    after = changed(before, "2025-01-01", data)

    def test_prices(self):
        assert [str(mean.value) for c in self.after.clauses for mean in c.means] == [
            "190.16",
            "170.08",
            "115.01",
            "109.70",
        ]
        # The factors are 0.1 + 1.118588 + 0.492035 = 1.710623 and 0.1 + 0.523301 + 0.575350 = 1.198651.
        assert prices(self.after).startswith("11.10 13.30 16.70 479.50 1198.70 75.90 246.30 134.40 ")

    def test_the_new_version_has_no_printed_gross_prices(self):
        assert [component.gross for component in self.after.components[:3]] == [None, None, None]

    def test_the_comparison_lists_what_moved(self):
        moved = [move for move in comparing.moves(self.before, self.after) if move.changed]
        assert [(move.place.tier, str(move.percent)) for move in moved] == [
            ("", "-2.63"), ("", "-5.67"), ("bis 25 kW", "-2.78"), ("über 25 bis 50 kW", "-2.77"),
        ]  # fmt: skip

    def test_every_missing_value_is_named(self):
        data = (
            self.data
            | series("erdgas", "2024-05", "1 1 1 1", 2015)
            | series("lohn-energie", "2024-01", "", 2022, "quarterly")
        )
        with pytest.raises(Faults) as caught:
            changed(self.before, "2025-01-01", data)
        gas, wage = caught.value.faults
        assert "(erdgas) fehlen 2024-09 und 2024-10" in gas
        assert "(lohn-energie) fehlt 2024-Q2" in wage

    @pytest.mark.parametrize(("base", "expected"), [(Decimal(2000), "2397.30"), (None, "2500.00")])
    def test_a_contracts_own_base_price_moves_with_the_clause(self, base, expected):
        agreed = Agreed("grundpreis", Decimal("2500.00"), day("2024-01-01"), base_price=base)
        own = replace(supply("2025", tariff="tg1", kw=80), agreed=(agreed,))
        assert (
            nets(price_supply(with_versions(self.sheet, self.before, self.after), own, VAT), "grundpreis") == expected
        )

    def test_the_working_survives_dump_and_load(self):
        sheet = with_versions(self.sheet, self.before, self.after)
        assert sheetfile.read(sheetfile.write(sheet).encode()).model_dump_json() == sheet.model_dump_json()


class TestQuierschied:
    sheet = SHEETS["quierschied"]
    before = sheet.versions[0]

    def data(self, oil):
        """From January 2019. Wages are 5 %, coal is 10 % and boilers are 2 % above their base values."""
        return (
            series("tariflohn", "2019-01", "20.055 " * 9)
            | series("steinkohle", "2019-01", "164.89 " * 9, 2015)
            | series("dampfkessel", "2019-01", "109.65 " * 9, 2015)
            | series("heizoel", "2019-01", oil, 2015)
        )

    def test_each_quarter_reads_the_quarter_before_last(self):
        data = self.data("118.1 119.1 120.1 142.92 142.92 142.92")
        july = changed(self.before, "2019-07-01", data)
        october = changed(july, "2019-10-01", data)
        # The factors are 1.04 and then 1.09 for heat, and 1.024 for the meter.
        assert prices(july) == "0.08923 4.58 12.56 15.71 21.47 27.74 31.42 37.69"
        assert prices(october) == "0.09352 4.58 12.56 15.71 21.47 27.74 31.42 37.69"
        shares = [weighing.fuel_share(v.clauses[0], Decimal("0.08580"), Decimal(1)) for v in (july, october)]
        assert shares == [Decimal("62.5"), 100]

    @pytest.mark.parametrize(
        ("oil", "move", "allowed"),
        [("147.684", "10", False), ("147.6841", "10", True), ("52.404", "-10", False), ("47.64", "-11", True)],
    )
    def test_only_more_than_ten_percent_allow_a_revision(self, oil, move, allowed):
        heat, meter = changed(self.before, "2019-07-01", self.data(f"{oil} " * 3)).clauses
        assert weighing.move_in_percent(heat) == Decimal(move)
        assert (weighing.allows_review(heat), weighing.allows_review(meter)) == (allowed, False)

    def test_an_extra_revision_moves_only_the_heat_price_and_counts_as_the_last(self):
        data = self.data("119.1 119.1 119.1 297.75 119.1")  # February to April: 1.5 times the base value.
        august = changed(changed(self.before, "2019-07-01", data), "2019-08-01", data)
        assert prices(august).startswith("0.09996 4.58 ")  # 1.165, which is 12.02 % above 1.04
        assert august.next_change == day("2019-10-01")
        with pytest.raises(Refusal, match=r"kein Stichtag.* um mehr als 10\s% verändert"):
            changed(august, "2019-09-01", data)

    def test_an_extra_revision_does_not_pass_over_a_regular_one(self):
        with pytest.raises(Refusal, match=r"Zuerst ist die Änderung zum 01\.07\.2019"):
            changed(self.before, "2019-08-01", self.data("297.75 " * 4))

    def test_a_skipped_quarter_stays_without_a_price(self):
        sheet = with_versions(self.sheet, self.before, changed(self.before, "2019-10-01", self.data("119.1 " * 6)))
        assert nets(price_supply(sheet, supply("2019-10-01..2019-12-31", kw=9, kwh=1000), VAT)) == "89.23 13.74"
        with pytest.raises(NoPrice, match=r"01\.07\.2019"):
            price_supply(sheet, supply("2019-07-01..2019-12-31", kw=9), VAT)

    def test_a_round_base_price_of_a_contract_keeps_the_sheets_decimals(self):
        heat, meter = changed(self.before, "2019-07-01", self.data("119.1 " * 3)).clauses
        assert str(heat.price(Decimal("0.08"), Decimal("0.08"))) == "0.08320"
        assert str(meter.price(Decimal(50), Decimal("50.00"))) == "51.20"


def test_a_comparison_pairs_prices_whatever_the_order_of_their_months():
    old = sheet_of('code = "a", unit = "ct/kWh", price = 1, months = [1, 2]', 'code = "b", unit = "€/Jahr", price = 5')
    new = sheet_of('code = "a", unit = "ct/kWh", price = 2, months = [2, 1]', 'code = "b", unit = "€/Monat", price = 5')
    found = comparing.moves(old.versions[0], new.versions[0])
    assert [(move.old_price, move.new_price, move.percent) for move in found] == [
        (1, 2, 100),
        (None, 5, None),
        (5, None, None),
    ]
