from dataclasses import replace
from decimal import Decimal

import pytest

from tariffs.engine.forecast import coming_year, price_ahead
from tariffs.engine.supply import Agreed, Terms
from tests.engine.helpers import SHEETS, VAT, day, nets, span, supply, with_version


def ahead(sheet, billed):
    forecast = price_ahead(sheet, coming_year(billed), VAT)
    return nets(forecast), forecast.carried


@pytest.mark.parametrize(
    ("billed", "kwh", "year", "yearly_kwh"),
    [
        ("2024", 18_000, "2025", 18_000),
        ("2024-10-01..2024-12-31", 3600, "2025", 10_000),
        ("2023-01-01..2023-03-31", 1000, "2023-04-01..2024-03-31", 2222),
    ],
)
def test_consumption_is_scaled_to_a_year_by_season(billed, kwh, year, yearly_kwh):
    coming = coming_year(supply(billed, kwh=kwh))
    assert (coming.period, coming.consumed(coming.period)) == (span(year), yearly_kwh)


def test_a_coming_vat_change_counts():
    forecast = price_ahead(SHEETS["wuerzburg"], coming_year(supply("2023", kw=10, kwh=20_000)), VAT)
    assert (forecast.gross, forecast.carried) == (Decimal("2156.31"), False)


def test_a_published_price_counts_and_a_missing_one_is_carried_forward():
    billed, sheet = supply("2024", tariff="tg1", kw=10, kwh=10_000), SHEETS["weinstadt"]
    assert ahead(sheet, billed) == ("1140.00 493.20", True)
    assert ahead(with_version(sheet, "2025-01-01", {"arbeitspreis": "12.5"}), billed) == ("1250.00 493.20", False)


def test_peaks_and_an_ended_emission_price_are_carried_forward():
    billed = supply("2022", tariff="leistungspreis", kwh=10_000, qn=10, peaks_kw=[90, 100, 110])
    assert ahead(SHEETS["neuhaus"], billed) == ("2045.17 875.00 79.50 240.00", True)


def test_an_ended_agreed_price_is_carried_forward():
    agreed = Agreed("verrechnungspreis", Decimal(30), valid_until=day("2025-12-31"))
    billed = replace(supply("2025", kw=600, kwh=500_000), agreed=(agreed,))
    assert ahead(SHEETS["schongau"], billed) == ("25500.00 360.00", True)


def test_coming_terms_without_a_price_leave_all_as_it_was():
    billed = supply("2025", kw=10, kwh=10_000)
    billed = replace(billed, terms=(*billed.terms, Terms(day("2026-05-01"), "standard", {"kw": Decimal(600)})))
    assert ahead(SHEETS["schongau"], billed) == ("510.00 60.00", True)
