"""What changes within a billing year: prices, the contract, meters, and the bills already written."""

from dataclasses import replace
from decimal import Decimal

import pytest

from tariffs.engine.consumption import Profile
from tariffs.engine.errors import NoPrice
from tariffs.engine.lines import Calculation
from tariffs.engine.pricing import price_supply
from tariffs.engine.supply import Agreed, Installed, Option, Peak, Terms
from tests.engine.helpers import SHEETS, VAT, bills, day, nets, span, supply, track, with_version

WUERZBURG, WEINSTADT, SCHONGAU, NEUHAUS = (SHEETS[code] for code in ("wuerzburg", "weinstadt", "schongau", "neuhaus"))


def test_a_new_price_cuts_only_its_own_component():
    sheet = with_version(SCHONGAU, "2019-04-01", {"arbeitspreis": "60.00"})
    assert nets(price_supply(sheet, supply("2019", kw=10, kwh=10_000), VAT)) == "229.50 330.00 60.00"


def test_a_waived_change_lifts_the_hold_and_a_draft_does_not():
    year = supply("2025", tariff="tg1", kw=10, kwh=10_000)
    assert nets(price_supply(with_version(WEINSTADT, "2025-01-01"), year, VAT)) == "1140.00 493.20"
    with pytest.raises(NoPrice, match=r"01\.01\.2025"):
        price_supply(with_version(WEINSTADT, "2025-01-01", draft=True), year, VAT)


@pytest.mark.parametrize(
    ("reading", "kwh", "origin"),
    [
        ({"2024-04-01": 7000}, [6000, 4000], "Verbrauch abgelesen"),
        # March weighs 130 of the 680 that follow February: 5,000 + 6,000 × 130/680 = 6,147.06.
        ({"2024-03-01": 5000}, [5147, 4853], "Verbrauch rechnerisch abgegrenzt"),
    ],
)
def test_a_cut_uses_the_nearest_readings(reading, kwh, origin):
    meter = track({"2024-01-01": 1000, **reading, "2025-01-01": 11_000})
    lines = price_supply(WEINSTADT, replace(supply("2024", tariff="tg1", kw=10), tracks=(meter,)), VAT).lines[:2]
    assert [(line.quantity, line.origin) for line in lines] == [(amount, origin) for amount in kwh]


def test_another_profile_moves_the_cut():
    even = replace(supply("2024", tariff="tg1", kw=10, kwh=10_000), profile=Profile((Decimal(1),) * 12))
    assert nets(price_supply(WEINSTADT, even, VAT), "arbeitspreis") == "285.00 855.00"


def test_more_kw_move_the_band_and_the_minimum():
    year = supply("2019", kw=40, kwh=20_000)
    year = replace(year, terms=(*year.terms, Terms(day("2019-04-01"), "standard", {"kw": Decimal(60)})))
    # The minimum is 28,000 × 0.45 + 42,000 × 0.55 = 35,700 kWh.
    assert nets(price_supply(SCHONGAU, year, VAT)) == "1020.00 800.70 15.00 58.50"


@pytest.mark.parametrize(("new_size", "expected"), [("2.5", "32.16"), ("6", "13.40 65.45")])
def test_a_meter_exchange_cuts_the_rent_only_if_the_size_changes(new_size, expected):
    half = replace(
        supply("2022-02-01..2022-07-31", tariff="mengenpreis"),
        meters=(
            Installed(Decimal("2.5"), span("2020-01-01..2022-04-15")),
            Installed(Decimal(new_size), span("2022-04-16..2030-01-01")),
        ),
        tracks=(track({"2022-02-01": 900, "2022-04-16": 1500}), track({"2022-04-16": 0, "2022-08-01": 400})),
    )
    assert nets(price_supply(NEUHAUS, half, VAT)) == f"116.42 7.95 {expected}"


def test_an_option_costs_only_while_it_is_booked():
    year = replace(supply("2023", kw=10), options=(Option("impulsausgang", period=span("2023-03-01..2023-06-15")),))
    assert nets(price_supply(WUERZBURG, year, VAT), "impulsausgang") == "12.25"


def test_an_agreed_price_that_has_ended_is_not_billed_on():
    agreed = Agreed("verrechnungspreis", Decimal(30), valid_until=day("2019-06-30"))
    with pytest.raises(NoPrice, match=r"verrechnungspreis.*01\.07\.2019"):
        price_supply(SCHONGAU, replace(supply("2019", kw=600), agreed=(agreed,)), VAT)


@pytest.mark.parametrize(
    ("sizes", "expected"),
    [
        (["2.5", "25"], [("16.08", False), ("120.00", True)]),
        (["25", "40"], [("240.00", True)]),
        (["2.5"], [("120.00", True)]),
    ],
)
def test_an_agreed_rent_is_for_the_sizes_that_the_sheet_leaves_open(sizes, expected):
    quarter = supply("2022-01-01..2022-03-31", tariff="mengenpreis", agreed={"messpreis": 40})
    lines = price_supply(NEUHAUS, replace(quarter, meters=tuple(Installed(Decimal(qn)) for qn in sizes)), VAT).lines
    assert [(str(line.net), line.agreed) for line in lines if line.code == "messpreis"] == expected


def test_zones_carry_on_from_bill_to_bill():
    found = bills(WUERZBURG, supply("2023", kw=10, kwh=200_000), day("2023-04-01"), day("2023-10-01"))
    # 90,000, 38,000 and 72,000 kWh.
    assert [nets(bill, "arbeitspreis") for bill in found] == ["7362.00", "818.00 2231.60", "5738.40"]


def test_an_unforeseen_end_of_supply_shrinks_the_zones_of_earlier_bills():
    first, _ = bills(WUERZBURG, supply("2023", kw=10, kwh=200_000), day("2023-04-01"))
    ended = supply("2023-01-01..2023-04-30", kw=10, kwh=106_000)
    last = price_supply(WUERZBURG, replace(ended, period=span("2023-04-01..2023-04-30"), earlier=first.lines), VAT)
    # The first zone now ends at 53,000 kWh: April's 16,000 and 37,000 of the 90,000 before lie in the second.
    assert nets(last, "arbeitspreis") == "1275.20 4335.40 2948.90 -7362.00"


def test_a_foreseen_end_of_supply_reprices_nothing():
    found = bills(WUERZBURG, supply("2023-01-01..2023-04-30", kw=10, kwh=106_000), day("2023-04-01"))
    assert [nets(bill, "arbeitspreis") for bill in found] == ["4335.40 2948.90", "1275.20"]


def test_the_last_bill_settles_the_minimum():
    found = bills(SCHONGAU, supply("2019", kw=100, kwh=50_000), day("2019-04-01"))
    assert [nets(bill, "arbeitspreis") for bill in found] == ["1147.50", "1402.50 1020.00"]


@pytest.mark.parametrize(
    ("december_kw", "last"),
    [(130, "562.42 1687.27 -1533.88"), (10, "511.29")],
    ids=["the mean rises from 100 to 110 kW", "the mean stays"],
)
def test_the_last_bill_settles_the_peaks(december_kw, last):
    measured = {"2021-12-01": 500, "2022-01-10": 100, "2022-02-10": 100, "2022-03-10": 100, "2022-12-10": december_kw}
    peaks = tuple(Peak(day(on), Decimal(kw)) for on, kw in measured.items())
    found = bills(NEUHAUS, replace(supply("2022", tariff="leistungspreis", qn=6), peaks=peaks), day("2022-10-01"))
    assert [nets(bill, "grundpreis") for bill in found] == ["1533.88", last]
    assert {line.vat_rate for line in found[1].lines if line.role != "regular"} <= {19}


def test_twelve_lines_of_4_47_carry_10_19_vat():
    april = price_supply(SHEETS["quierschied"], supply("2019-04-01..2019-04-30", kw=10), VAT).lines[-1]
    year = Calculation.of([april] * 12)
    assert [str(amount) for amount in (april.net, year.vat_total, year.gross)] == ["4.47", "10.19", "63.83"]
