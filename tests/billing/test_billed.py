"""Billed time is frozen, and a contract stays with its customer: in the domain, the admin and the API."""

from decimal import Decimal as D

import pytest
import time_machine

from billing.contracts import changes, moves, reading_changes
from billing.contracts.events import store
from billing.customers.models import Contract, ContractOption, ContractTerms, Customer, Mandate, SupplyPoint
from billing.dunning.models import ContractHold
from billing.invoices import billed
from billing.invoices.bills import estimates
from billing.invoices.bills.corrections import cancel_bill
from billing.invoices.plans import change_plan
from billing.metering.models import Meter, Peak, Reading
from billing.service.models import Request
from core.errors import Refusal
from portal.staff.parts.base import admin_url
from tariffs.models import SeasonProfile, VatRate
from tests.api.helpers import api_for
from tests.billing.helpers import IBAN, bill, pay
from tests.contracts.helpers import leaving
from tests.factories import ADDRESS, day, make_contract, read_meter
from tests.staff.pages import Page, add, edit
from tests.upkeep import moving

pytestmark = pytest.mark.usefixtures("utility")
TODAY = day("2025-10-01")


@pytest.fixture(autouse=True)
def _today():
    with time_machine.travel("2025-10-01 10:00"):
        yield


@pytest.fixture
def billed_here():
    contract = make_contract()
    read_meter(contract, "2025-06-30", 58_200)
    contract.terms.update(kw=30)
    bill(contract, "2025-06-30", "2025-07-10")
    return contract


@pytest.fixture
def taken_over():
    moving.move_in()
    moving.take(*moving.STANDARD)
    return Contract.objects.get()


@pytest.fixture(params=["billed_here", "taken_over"])
def contract(request, utility):
    """Billed through 30 June 2025, here or by the old system."""
    return request.getfixturevalue(request.param)


def change(row, **values):
    row = type(row).objects.get(pk=row.pk)
    for name, value in values.items():
        setattr(row, name, value)
    return store(row)


def stranger():
    return Customer.objects.create(number="K-9", name="Max Muster", **ADDRESS)


def test_the_domain_refuses_every_change_to_billed_time(contract):
    point, meter = contract.supply_point, Meter.objects.get()
    attempts = [
        lambda: change(contract, last_day=day("2025-06-29")),
        lambda: change(contract, first_day=day("2025-02-01")),
        lambda: change(contract, year_starts="01.07."),
        lambda: change(contract, customer=stranger()),
        lambda: change(contract.terms.get(), kw=D(20)),
        lambda: change(meter, factor=D(10)),
        lambda: change(meter, removed_on=day("2025-06-29")),
        lambda: change(Reading.objects.get(value=58_200), value=D(58_000)),
        lambda: store(Peak(contract=contract, day=day("2025-06-30"), kw=D(9))),
        lambda: store(ContractOption(contract=contract, code="impulsausgang", valid_from=day("2025-06-30"))),
        lambda: store(Meter(number="Z-2", supply_point=point, installed_on=day("2025-06-29"))),
        lambda: reading_changes.reject(Reading.objects.filter(value=58_200)),
        lambda: reading_changes.record_rollover(meter, day=day("2025-06-30"), value=D(58_200), digits=5, today=TODAY),
        lambda: changes.change_terms(
            contract, changes.Change(ContractTerms(valid_from=day("2025-06-30"), kw=D(20)), TODAY), on=TODAY
        ),
    ]
    for attempt in attempts:
        with pytest.raises(Refusal, match=r"Bis 30\.06\.2025 ist schon (im Altsystem )?abgerechnet"):
            attempt()


def test_the_day_after_is_open(contract):
    assert billed.first_open_day(contract) == day("2025-07-01")
    store(Peak(contract=contract, day=day("2025-07-01"), kw=D(9)))
    assert change(contract, last_day=day("2025-07-01")).last_day == day("2025-07-01")
    assert reading_changes.reject([read_meter(contract, "2025-07-01", 58_210)]) == 1


def test_a_defect_cannot_discard_a_billed_reading(contract):
    request = estimates.Request(estimates.Method.STAFF, D(500), "Defekt", defective_since=day("2025-06-01"))
    with pytest.raises(Refusal, match="Zeit des Defekts"):
        estimates.estimate(Meter.objects.get(), day("2025-09-30"), request, on=TODAY)
    assert Reading.objects.get(value=58_200).status == "valid"


def test_the_form_refuses_what_the_old_system_billed(staff, taken_over):
    for values in ({"last_day": "29.06.2025"}, {"terms__0__kw": "20"}, {"first_day": "01.08.2025"}):
        assert "Bis 30.06.2025 ist schon im Altsystem abgerechnet." in edit(staff, taken_over, **values).errors
    assert Contract.objects.values_list("last_day", "terms__kw").get() == (None, 15)
    edit(staff, taken_over, last_day="30.06.2025")
    assert Contract.objects.get().last_day == day("2025-06-30")


def test_an_end_that_was_stored_inside_the_old_systems_time_can_be_mended(taken_over):
    Contract.objects.update(last_day=day("2025-03-31"))
    assert change(taken_over, notice_months=3).notice_months == 3
    assert change(taken_over, last_day=None).last_day is None


def test_a_corrected_takeover_frees_the_old_systems_time(taken_over):
    moving.take({"Art": "Abrechnung", "Stichtag": "30.09.2025"}, replace=True)
    change(Meter.objects.get(), factor=D(10))
    moving.take(*moving.STANDARD, replace=True)
    assert (Meter.objects.get().factor, billed.first_open_day(taken_over)) == (10, day("2025-07-01"))


def test_the_old_system_freezes_no_vat_rate(taken_over):
    assert billed.faults(VatRate(category="heat", valid_from=day("2025-01-01"), rate=D(7))) == {}


def test_a_used_profile_keeps_its_weights_but_not_its_name(staff):
    profile = SeasonProfile.objects.create(name="Gewerbe", weights=["1"] * 12)
    contract = make_contract(profile=profile)
    read_meter(contract, "2025-06-30", 9000)
    bill(contract, "2025-06-30", "2025-07-10")
    assert "Bis 30.06.2025 ist schon abgerechnet." in edit(staff, profile, month_3="2").errors
    edit(staff, profile, name="Handel", month_3="1,0")
    assert SeasonProfile.objects.values_list("name", "weights").get(pk=profile.pk) == ("Handel", ["1"] * 12)


def test_a_peak_cannot_be_moved_to_a_contract_whose_day_is_billed(staff, contract):
    add(staff, Peak, contract=make_contract("V-2").pk, day="01.03.2025", kw="12")
    assert "abgerechnet" in edit(staff, Peak.objects.get(), contract=contract.pk).errors
    assert not contract.peaks.exists()


def test_a_billed_row_cannot_be_deleted_under_a_later_date(staff):
    contract = make_contract()
    contract.peaks.create(day=day("2025-02-01"), kw=9)
    read_meter(contract, "2025-06-30", 9000)
    bill(contract, "2025-06-30", "2025-07-10")
    assert "nicht löschen" in edit(staff, contract, peaks__0__day="01.08.2025", peaks__0__DELETE="on").errors
    assert contract.peaks.get().day == day("2025-02-01")


def test_the_api_takes_no_reading_or_contract_for_billed_days(clerk, contract):
    api = api_for(clerk, for_staff=True)
    meter = Meter.objects.get().number
    rows = [{"meter": meter, "date": "2025-06-30", "value": "58000"}]
    assert api.post("readings/", {"readings": rows}, 200)["refused"] == 1
    successor = {
        "number": "V-7", "customer": stranger().number, "from": "2025-06-01", "tariff": "standard", "kw": "15",
        "supply_point": contract.supply_point_id,
    }  # fmt: skip
    assert "V-1" in api.post("contracts/", successor, 422)["error"]
    assert "from" in str(api.patch("contracts/V-1/", {"from": "2025-08-01"}, 400)["faults"])
    assert api.patch("contracts/V-1/", {"mail_address": ADDRESS})["mail_address"]["town"] == "Musterstadt"
    assert Reading.objects.get(day="2025-06-30").value == 58_200


def test_a_move_out_cancels_own_bills_only(taken_over):
    with pytest.raises(Refusal, match="Altsystem"):
        moves.move_out(taken_over, leaving("2025-06-29", None, rebill=True), on=TODAY)


RECORDS = {
    "Buchungen": lambda contract: pay(contract, 160, "2025-02-01"),
    "Briefe": lambda contract: change_plan(contract, amount=D(100), on=TODAY),
    "Anfragen": lambda contract: Request.objects.create(contract=contract, received_on=TODAY),
    "Selbstablesungen": lambda contract: read_meter(contract, "2025-03-31", 4000, source="customer"),
    "Vorgänge": lambda contract: ContractHold.objects.create(contract=contract, reason="Klärung", since=TODAY),
}


@pytest.mark.parametrize("kind", RECORDS)
def test_a_contract_with_records_stays_with_its_customer_and_supply_point(staff, kind):
    contract = make_contract()
    RECORDS[kind](contract)
    elsewhere = SupplyPoint.objects.create(network=contract.supply_point.network, **ADDRESS)
    for name, other in (("customer", stranger()), ("supply_point", elsewhere)):
        with pytest.raises(Refusal, match=f"schon {kind}"):
            change(contract, **{name: other})
        assert f"schon {kind}" in edit(staff, contract, **{name: other.pk}).errors
    assert contract.history.count() == 1
    assert f"Gesperrt: Zu diesem Vertrag gibt es schon {kind}" in Page(staff.get(admin_url(contract))).text


def test_a_cancelled_bill_frees_the_days_but_not_the_customer(billed_here):
    cancel_bill(billed_here.bills.get(), reason="Irrtum", on=TODAY)
    assert change(billed_here, year_starts="01.07.").year_starts == "01.07."
    with pytest.raises(Refusal, match="schon Briefe"):
        change(billed_here, customer=stranger())


def test_a_contract_without_records_changes_hands_but_without_the_mandate(staff):
    contract, other = make_contract(iban=IBAN, instalment=160), stranger()
    assert "anderen Kunden" in edit(staff, contract, customer=other.pk).errors
    edit(staff, contract, customer=other.pk, mandate="")
    assert (Contract.objects.get().customer, Mandate.objects.get().customer) == (other, contract.customer)


def test_a_meter_that_a_customer_has_read_stays_at_its_supply_point(staff):
    meter = read_meter(make_contract(), "2025-03-31", 4000, source="customer").meter
    assert "Selbstablesungen" in edit(staff, meter, supply_point=make_contract("V-2").supply_point_id).errors
