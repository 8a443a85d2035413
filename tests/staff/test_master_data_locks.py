"""What a live bill has used cannot be changed in the admin."""

from datetime import date

import pytest

from billing.customers.models import Customer
from billing.invoices.models import Bill
from billing.metering.models import Meter, Peak, Reading
from portal.staff.parts.base import admin_url
from tariffs.models import PriceSheet, VatRate
from tests.factories import ADDRESS, command, make_contract, read_meter
from tests.staff.pages import add, edit, submit

BILLED = "Bis 30.06.2025 ist schon abgerechnet."
NEW_TERMS = {"terms__TOTAL_FORMS": "2", "terms__1__tariff": "standard", "terms__1__kw": "20"}


@pytest.fixture
def contract(staff):
    contract = make_contract(meter={"digits": 6})
    contract.peaks.create(day=date(2025, 2, 1), kw=9)
    read_meter(contract, "2025-06-30", 9000)
    command("bill_run", "--until", "2025-06-30")
    assert Bill.objects.get().last_day == date(2025, 6, 30)
    return contract


def assert_refused(client, row, **changes):
    before = row.history.count()
    assert BILLED in edit(client, row, **changes).errors, changes
    assert row.history.count() == before


def test_the_contract_keeps_what_was_billed(staff, contract):
    for changes in (
        {"first_day": "01.02.2025"},
        {"year_starts": "01.07."},
        {"customer": Customer.objects.create(number="K-9", name="Max Muster", **ADDRESS).pk},
        {"sheet": PriceSheet.objects.get(code="schongau").pk},
        {"last_day": "29.06.2025"},
        {"terms__0__kw": "20"},
        {"terms__0__DELETE": "on"},
        {"peaks__0__DELETE": "on"},
        {**NEW_TERMS, "terms__1__valid_from": "30.06.2025"},
    ):
        assert_refused(staff, contract, **changes)


def test_the_time_after_the_bill_stays_open(staff, contract):
    edit(staff, contract, **NEW_TERMS, terms__1__valid_from="01.07.2025", last_day="30.09.2025")
    contract.refresh_from_db()
    assert contract.last_day == date(2025, 9, 30)
    assert [terms.kw for terms in contract.terms.all()] == [15, 20]


def test_the_meter_keeps_what_was_billed(staff, contract):
    for changes in ({"unit": "MWh"}, {"factor": "10"}, {"digits": "5"}, {"removed_on": "29.06.2025"}):
        assert_refused(staff, Meter.objects.get(), **changes)


def test_a_meter_is_exchanged_on_the_last_billed_day_but_not_before(staff, contract):
    new = {"number": "Z-2", "supply_point": contract.supply_point_id}
    edit(staff, Meter.objects.get(), removed_on="30.06.2025")
    assert BILLED in add(staff, Meter, **new, installed_on="29.06.2025").errors
    add(staff, Meter, **new, installed_on="30.06.2025")
    assert list(Meter.objects.values_list("removed_on", flat=True)) == [None, date(2025, 6, 30)]


def test_a_billed_reading_is_neither_changed_nor_rejected(staff, contract):
    reading = Reading.objects.get(value=9000)
    assert_refused(staff, reading, value="9100")
    assert "Nichts wurde verworfen" in submit(staff, admin_url(reading, "review"), decision="reject").text
    assert Reading.objects.get(value=9000).status == "valid"


def test_billed_peaks_and_vat_rates_stay(staff, contract):
    peak, rate = Peak.objects.get(), VatRate.objects.filter(category="heat").last()
    assert_refused(staff, peak, kw="12")
    assert_refused(staff, rate, rate="7")
    assert BILLED in add(staff, Peak, contract=contract.pk, day="01.03.2025", kw="12").errors
    assert [staff.get(admin_url(row, "delete")).status_code for row in (peak, rate)] == [403, 403]


def test_a_cancelled_bill_locks_nothing(staff, contract):
    Bill.objects.update(live=False)
    edit(staff, Meter.objects.get(), factor="10")
    assert Meter.objects.get().factor == 10
