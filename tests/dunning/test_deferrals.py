from decimal import Decimal

import pytest
import time_machine
from django.urls import reverse

from billing.documents import archive
from billing.dunning import deferrals
from billing.dunning.schedule import Schedule
from billing.invoices.oneoffs import charges
from core.errors import Refusal
from tariffs.engine.fees import FeeItem
from tests.billing.helpers import account, pay
from tests.factories import command, day, make_contract
from tests.staff.pages import Page, submit


@pytest.fixture
def contract(utility):
    """Owes 900 € from 9 February 2026."""
    contract = make_contract(sheet="schongau")
    item = FeeItem(name="Schadenersatz", price=900, vat="none")
    charges.invoice(contract, [item], performed_on=day("2026-01-20"), on=day("2026-01-20"))
    return contract


def agree(contract, **terms):
    """Three parts of 300 €. At 6 %: 900 × 30 days = 4.44; with 600 × 30 days, 7.40; with 300 × 31 days, 8.93."""
    terms = {"first_due": day("2026-03-31"), "parts": 3, "on": day("2026-03-01"), **terms}
    return deferrals.agree(contract, [contract.one_offs.get().entry_id], **terms)


def state_after(deferral, on):
    deferrals.review(day(on))
    deferrals.review(day(on))
    deferral.refresh_from_db()
    return deferral.state


def test_a_kept_plan_ends_at_zero(contract):
    deferral = agree(contract)
    parts = {"2026-03-31": "304.44", "2026-04-30": "302.96", "2026-05-31": "301.53"}
    assert {str(part.due_on): str(part.amount) for part in deferral.schedule.parts} == parts
    assert "304,44" in archive.html_of(deferral.document)
    for on, amount in parts.items():
        assert command("dunning_run", "--on", on)["letters"] == 0
        pay(contract, amount, on)
    assert state_after(deferral, "2026-06-01") == "done"
    assert account(contract, "2026-06-01").balance() == 0


def test_paying_off_early_stops_the_interest(contract):
    """900 × 6 % × 10 / 365 = 1.48."""
    deferral = agree(contract)
    pay(contract, 900, "2026-03-11")
    assert state_after(deferral, "2026-04-20") == "done"
    assert account(contract, "2026-04-20").balance() == Decimal("1.48")


def test_a_missed_part_resumes_dunning_without_double_interest(contract):
    """6 % on the plan through 8 April: 4.44 + 600 × 8 days = 5.23. Default, 7 % on 900 for the 20 days before: 3.45."""
    deferral = agree(contract)
    assert state_after(deferral, "2026-04-07") == "running"
    assert command("dunning_run", "--on", "2026-04-08")["letters"] == 1
    assert state_after(deferral, "2026-04-08") == "missed"
    (figures,) = command("export_accounts", "--on", "2026-04-08")["accounts"]
    assert (figures["interest"], figures["fees"]) == ("8.68", "15.00")


def test_fees_bear_no_interest_and_the_last_part_takes_the_odd_cents():
    terms = {"rate": Decimal(10), "start": day("2026-01-01"), "first": day("2026-01-31"), "count": 3}
    parts = Schedule.of(amount=Decimal("100.00"), principal=Decimal(73), **terms).parts
    assert [str(part.repayment) for part in parts] == ["33.33", "33.33", "33.34"]
    assert [str(part.due_on) for part in parts] == ["2026-01-31", "2026-02-28", "2026-03-31"]
    assert parts[0].interest == Decimal("0.60")


def test_refusals(contract):
    with pytest.raises(Refusal, match="erste Rate"):
        agree(contract, first_due=day("2026-03-01"))
    agree(contract)
    with pytest.raises(Refusal, match="weder gestundet"):
        agree(contract)


@time_machine.travel("2026-03-01 12:00")
def test_a_clerk_defers_and_cancels(staff, contract):
    defer = reverse("admin:dunning_defer", args=[contract.pk])
    values = Page(staff.get(defer)).values | {"first_due": "31.03.2026", "parts": "3"}
    preview = staff.post(defer, values)
    assert "304,44" in Page(preview).text and not contract.deferrals.exists()
    staff.post(defer, values | {"confirm": preview.context["seal"]})
    cancel = reverse("admin:dunning_deferral_cancel", args=[contract.deferrals.get().pk])
    assert "aufgehoben" in submit(staff, cancel).text
    assert not account(contract, "2026-03-02").open_claims()[0].rests(day("2026-03-02"))
