from decimal import Decimal

import pytest
import time_machine
from django.db import IntegrityError
from django.urls import reverse

from billing.customers.models import Alert
from billing.documents import archive
from billing.dunning import collection, disconnections
from billing.dunning.models import Disconnection
from billing.invoices.oneoffs import charges
from core.errors import Refusal
from tariffs.engine.fees import FeeItem
from tests.billing.helpers import account, pay
from tests.factories import command, day, make_contract
from tests.staff.pages import Page, submit


def debtor(sheet="wuerzburg", tariff="standard"):
    """Owes 900 € from 9 February 2026."""
    contract = make_contract(sheet=sheet, tariff=tariff)
    item = FeeItem(name="Schadenersatz", price=900, vat="none")
    charges.invoice(contract, [item], performed_on=day("2026-01-20"), on=day("2026-01-20"))
    return contract


@pytest.fixture
def case(utility):
    """Threatened on Monday, 16 March: received on the 20th, and two weeks end on Good Friday, so on 7 April."""
    contract = debtor()
    command("dunning_run", "--on", "2026-02-17")
    return disconnections.threaten(contract, on=day("2026-03-16"))


def test_no_threat_without_a_reminder(utility):
    with pytest.raises(Refusal, match="noch nicht gemahnt"):
        disconnections.threaten(debtor(), on=day("2026-03-16"))


def test_approval_waits_two_weeks_from_receipt(case, clerk):
    assert "08.04.2026" in archive.html_of(case.threat)
    with pytest.raises(Refusal, match="laufen noch"):
        disconnections.approve(case, on=day("2026-04-07"), by=clerk.pk, weighing="Keine Einwände")
    with pytest.raises(Refusal, match="nicht möglich"):
        disconnections.order(case, planned_on=day("2026-04-20"), on=day("2026-04-08"))


def test_the_database_knows_no_order_without_a_person(case):
    with pytest.raises(IntegrityError):
        Disconnection.objects.update(state="ordered")


def test_payment_stops_it(case, clerk):
    disconnections.approve(case, on=day("2026-04-08"), by=clerk.pk, weighing="Keine Einwände")
    disconnections.order(case, planned_on=day("2026-04-20"), on=day("2026-04-08"))
    pay(case.contract, "901.30", "2026-04-09")
    disconnections.review(day("2026-04-10"))
    assert "Sperrauftrag zurückziehen" in Alert.objects.get(key="disconnections").text
    with pytest.raises(Refusal, match="nicht mehr zulässig"):
        disconnections.order(case, planned_on=day("2026-04-21"), on=day("2026-04-10"))


def test_the_last_reminder_opens_a_case_that_never_moves_by_itself(utility):
    contract = debtor("neuhaus", "grundpreis")
    for on in ("2026-02-17", "2026-04-01", "2026-05-15", "2026-09-01"):
        command("dunning_run", "--on", on)
    case = contract.disconnections.get()
    assert (case.state, case.threat.dated) == ("threatened", day("2026-05-15"))
    pay(contract, 919, "2026-09-02")
    command("dunning_run", "--on", "2026-09-03")
    assert contract.disconnections.get().state == "dropped"


@time_machine.travel("2026-04-08 12:00")
def test_a_clerk_goes_from_approval_to_reconnection(staff, case):
    """900 € and 1.30 € for the reminder, 70 € for the cut, and 50 € net for restoring supply."""

    def step(name, **values):
        return submit(staff, reverse("admin:dunning_disconnection_step", args=[case.pk, name]), **values).text

    assert "Sperrung freigeben" in Page(staff.get(reverse("admin:dunning_disconnection_change", args=[case.pk]))).text
    step("approve", weighing="Keine Einwände")
    assert "Sperrauftrag" in step("order", planned_on="08.04.2026")
    step("cut", codes="sperrung")
    assert "wieder versorgt" in step("restore", cost="50")
    assert account(case.contract, "2026-04-08").balance() == Decimal("1030.80")


def test_handing_over_for_collection_leaves_the_case_open(utility):
    contract = debtor("neuhaus", "grundpreis")
    for on in ("2026-02-17", "2026-04-01", "2026-05-15"):
        command("dunning_run", "--on", on)
    assert collection.hand_over([contract.pk], on=day("2026-07-01"))
    disconnections.review(day("2026-07-02"))
    assert contract.disconnections.get().state == "threatened"
