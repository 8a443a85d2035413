"""Würzburg, 15 kW: a year costs (385.05 + kWh × 0.0818) × 1.19. January to March weigh 45 %, to June 58⅓ %."""

from decimal import Decimal

import pytest

from billing.invoices.bills.forecast import AllBilled, NoForecast, TooFewReadings, forecast_bill
from billing.invoices.plans import change_plan
from billing.ledger.models import Entry
from billing.metering.models import Reading
from tests.billing.helpers import bill, pay, standard
from tests.factories import day, make_contract, read_meter

pytestmark = pytest.mark.usefixtures("utility")


def forecast(contract, on):
    return forecast_bill(contract, on=day(on))


def test_a_quarter_is_projected_by_season_and_the_suggestion_catches_up():
    contract = make_contract(instalment=150)
    read_meter(contract, "2025-03-31", 8_100)
    pay(contract, 300, "2025-02-20")
    entries = Entry.objects.count()
    found = forecast(contract, "2025-04-05")
    assert (found.kwh, found.measured_kwh, found.read_on) == (18_000, 8_100, day("2025-03-31"))
    assert (found.gross, found.paid, found.to_come) == (Decimal("2210.37"), 300, 1_500)
    assert found.balance == Decimal("410.37")
    # April's is too near to change: (2,210.37 − 4 × 150) ÷ 8 = 201.30.
    advice = found.suggestion
    assert (advice.amount, advice.first_due, advice.count) == (201, day("2025-05-15"), 8)
    assert advice.worthwhile and advice.catches_up and advice.balance == Decimal("2.37")
    assert Entry.objects.count() == entries


def test_following_the_suggestion_gives_the_forecast_bill():
    contract = make_contract(instalment=150)
    read_meter(contract, "2025-03-31", 8_100)
    change_plan(contract, amount=Decimal(201), on=day("2025-04-05"))
    found = forecast(contract, "2025-04-05")
    assert not found.suggestion.worthwhile
    read_meter(contract, "2025-12-31", 18_000)
    pay(contract, 2_208, "2025-12-20")
    assert bill(contract).balance == found.balance == Decimal("2.37")


def test_without_a_new_reading_it_goes_by_last_year():
    contract = standard(instalment=184)
    bill(contract)
    found = forecast(contract, "2026-03-01")
    assert (str(found.period), found.kwh, found.read_on) == ("01.01.2026 – 31.12.2026", 18_000, None)
    assert str(found.bases[0].period) == "01.01.2025 – 31.12.2025"
    assert found.balance == Decimal("2.37")


def test_late_in_the_year_the_suggestion_is_a_twelfth():
    contract = make_contract(instalment=150)
    read_meter(contract, "2025-03-31", 8_100)
    advice = forecast(contract, "2025-11-20").suggestion
    assert (advice.amount, advice.count, advice.catches_up) == (184, 1, False)
    assert advice.balance == Decimal("376.37")


def test_a_credit_lowers_the_instalment_no_further_than_a_twelfth():
    contract = make_contract(instalment=400)
    read_meter(contract, "2025-03-31", 8_100)
    found = forecast(contract, "2025-04-05")
    assert (found.balance, found.suggestion.amount) == (Decimal("-2589.63"), 184)


def test_a_move_out_ends_the_period():
    contract = make_contract(end="2025-06-30", instalment=200)
    read_meter(contract, "2025-03-31", 8_100)
    found = forecast(contract, "2025-05-20")
    # 385.05 × 181/365 = 190.94, and 10,500 kWh cost 858.90.
    assert (found.kwh, found.gross, found.instalments) == (10_500, Decimal("1249.31"), 1_200)
    assert found.suggestion is None


def test_no_reading_or_a_summer_is_too_little():
    contract = make_contract(start="2025-06-01")
    with pytest.raises(TooFewReadings, match="fehlt uns noch ein abgelesener"):
        forecast(contract, "2025-07-01")
    read_meter(contract, "2025-08-31", 700)
    with pytest.raises(TooFewReadings, match=r"erst für 01.06.2025 – 31.08.2025"):
        forecast(contract, "2025-09-01")


def test_the_previous_occupant_is_no_basis():
    before = standard(end="2025-12-31")
    bill(before)
    with pytest.raises(AllBilled):
        forecast(before, "2026-02-01")
    after = make_contract("V-2", start="2026-01-01")
    after.supply_point = before.supply_point
    after.save()
    after.releases.create(first_day=day("2026-01-01"), last_day=day("2026-12-31"), kwh=None)
    with pytest.raises(TooFewReadings):
        forecast(after, "2026-02-01")


def test_a_doubtful_reading_and_a_missing_price_are_named_without_staff_words():
    doubtful = make_contract()
    Reading.objects.filter(pk=read_meter(doubtful, "2025-03-31", 8_100).pk).update(status="review", doubt="intern")
    with pytest.raises(NoForecast, match=r"^Ein Zählerstand muss erst geprüft werden"):
        forecast(doubtful, "2025-04-05")
    unpriced = make_contract("V-2", sheet="weinstadt", tariff="tg1", kw=80)
    read_meter(unpriced, "2025-03-31", 8_100)
    with pytest.raises(NoForecast, match="fehlt uns noch ein Preis"):
        forecast(unpriced, "2025-04-05")


def test_an_unpublished_change_carries_the_last_price_and_says_so():
    contract = make_contract(sheet="weinstadt", tariff="tg1")
    read_meter(contract, "2025-03-31", 8_100)
    assert forecast(contract, "2025-04-05").carried
