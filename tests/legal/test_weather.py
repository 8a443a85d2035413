import re
from datetime import date
from decimal import Decimal

import pytest

from billing.customers.models import DegreeDays, Network
from billing.networks.weather import Climate, Weather
from core.charts import Bar, bar_chart
from core.periods import Period

NORMAL = (500, 500, 400, 300, 100, 0, 0, 20, 100, 200, 300, 500)  # 2,920 a year, 8 a day
YEAR = Period.of(date(2025, 1, 1), date(2025, 12, 31))


def months(year, percent, means=True):
    return [
        DegreeDays(year=year, month=month, value=Decimal(normal * percent) / 100, mean=normal if means else None)
        for month, normal in enumerate(NORMAL, 1)
    ]


@pytest.mark.parametrize(("base_share", "factor", "kwh"), [(0, "1.250", 12500), (20, "1.190", 11900)])
def test_a_mild_year_is_scaled_up(base_share, factor, kwh):
    # 1 / 0.8, and with a base load 1 / (0.8 × 0.8 + 0.2)
    adjusted = Climate("Ort", base_share, months(2025, 80)).adjusted(Decimal(10000), YEAR)
    assert (adjusted.degree_days, adjusted.normal, adjusted.factor, adjusted.kwh) == (2336, 2920, Decimal(factor), kwh)


def test_a_part_month_counts_by_days():
    adjusted = Climate("Ort", 0, months(2025, 50)).adjusted(Decimal(1), Period.of(date(2025, 4, 21), date(2025, 5, 31)))
    assert (adjusted.degree_days, adjusted.normal) == (100, 200)


@pytest.mark.parametrize(("base_share", "factor"), [(0, "1"), (20, "1.323")])
def test_a_month_without_heating_gets_no_absurd_factor(base_share, factor):
    # The base load is 2 degree days a day: (20 + 62) / 62.
    august = Period.of(date(2025, 8, 1), date(2025, 8, 31))
    assert Climate("Ort", base_share, months(2025, 0)).adjusted(Decimal(300), august).factor == Decimal(factor)


def test_without_a_stated_mean_the_stored_years_give_it():
    climate = Climate("Ort", 0, months(2024, 120, means=False) + months(2025, 80, means=False))
    assert climate.adjusted(Decimal(10000), YEAR).kwh == 12500


def test_a_missing_month_is_not_guessed():
    climate = Climate("Ort", 20, months(2024, 100) + months(2025, 80)[:11])
    assert climate.adjusted(Decimal(10000), YEAR) is None
    assert climate.missing(YEAR) == [date(2025, 12, 1)]


def test_all_networks_are_read_in_two_queries(utility, django_assert_num_queries):
    first, *others = Network.objects.values_list("pk", flat=True)
    Network.objects.filter(pk=first).update(station=None)
    weather = Weather()
    with django_assert_num_queries(2):
        assert weather.adjusted(first, Decimal(1), YEAR) is None
        assert all(weather.adjusted(pk, Decimal(1), YEAR).invented for pk in others)


def test_bars_are_to_scale_and_labels_escaped():
    svg = bar_chart([Bar("<b>", Decimal(2000), True), Bar("B", Decimal(500)), Bar("C", Decimal(0))], title="T")
    assert re.findall(r'<rect [^>]*width="([\d.]+)"', svg) == ["320.0", "80.0", "0"]
    assert 'aria-label="T. &lt;b&gt;: 2.000 kWh; B: 500 kWh; C: 0 kWh"' in svg
    assert 'width="0"' in bar_chart([Bar("A", Decimal(0))], title="T")
