"""160 € are due on each 15th of 2025. A debt of 1,000 € is to be paid in four parts, on each 1st from February."""

from decimal import Decimal as D

import pytest
from django.urls import reverse

from billing import ledger
from billing.dunning import deferrals, runs
from billing.dunning.models import Deferral
from portal.accounts.models import User
from tests.banking.matching import arrives, person
from tests.billing.helpers import account, pay
from tests.dunning.arrears import owe
from tests.factories import day
from tests.ledger.helpers import standing
from tests.staff.pages import Page


@pytest.fixture
def contract(utility):
    contract = person("V-2001", "Jürgen Beispiel")
    debt = owe(contract, 1000)
    deferrals.agree(contract, [debt.pk], first_due=day("2025-02-01"), parts=4, rate=D(0), on=day("2025-01-05"))
    return contract


def parts_open(contract, on):
    return [part.open for plan in standing(contract, on).payment_plans for part in plan.parts]


@pytest.mark.parametrize(("amount", "text", "left"), [(250, "Zahlung", 0), (200, "Bar, ST-2025-000001", 50)])
def test_a_payment_by_hand_finds_the_plan_by_its_amount_or_its_text(contract, amount, text, left):
    ledger.record_payment(contract, amount=D(amount), on=day("2025-01-10"), today=day("2025-01-10"), text=text)
    assert parts_open(contract, "2025-01-10") == [left, 250, 250, 250]


@pytest.mark.parametrize(("paid", "state"), [("409.88", "running"), ("408.99", "missed")])
def test_a_small_amount_too_little_does_not_end_the_plan(contract, paid, state):
    pay(contract, paid, "2025-01-15")
    deferrals.review(day("2025-02-10"))
    assert Deferral.objects.get().state == state


def test_staff_choose_the_plan_and_are_told_where_the_money_went(contract, staff, time_machine):
    time_machine.move_to("2025-01-10 12:00Z")
    staff.force_login(User.objects.get())
    url = reverse("admin:ledger_payment", args=[contract.pk])
    assert "ST-2025-000001: 250,00\u00a0€ zum 01.02.2025" in staff.get(url).content.decode()
    form = {"amount": "300", "on": "10.01.2025", "text": "Bar", "claim": contract.entries.get().pk}
    page = staff.post(url, Page(staff.get(url)).values | form, follow=True).content.decode()
    assert "250,00\u00a0€ auf „" in page and "50,00\u00a0€ als Guthaben" in page


def test_an_instalment_that_is_paid_a_day_early_waits_for_its_day(contract):
    arrives(160, "2025-01-14", "Vertrag V-2001")
    assert parts_open(contract, "2025-01-14") == [250] * 4
    result = runs.run(day("2025-01-27"))
    assert (result.reminded, result.spared) == ([], [])


def test_whoever_pays_both_early_and_names_neither_is_never_late(contract):
    for amount, on in ((160, "01-14"), (250, "01-28"), (160, "02-10"), (250, "02-12"), (160, "03-14")):
        pay(contract, amount, f"2025-{on}")
    assert parts_open(contract, "2025-03-15") == [0, 0, 250, 250]
    assert not runs.run(day("2025-03-27")).reminded and Deferral.objects.get().state == "running"


def test_the_plans_reference_pays_its_next_part_and_the_rest_goes_by_day(contract):
    arrives(410, "2025-01-10", "ST-2025-000001 Vertrag V-2001")
    assert parts_open(contract, "2025-01-15") == [0, 250, 250, 250]
    assert standing(contract, "2025-01-16").overdue == 0


def test_instalments_that_are_posted_ahead_do_not_take_a_parts_money(contract):
    arrives(160, "2025-01-10", "Vertrag V-2001 Abschlag Januar bis April")
    pay(contract, 250, "2025-01-31")
    assert parts_open(contract, "2025-02-01") == [0, 250, 250, 250]


def test_the_whole_rest_pays_the_plan_off(contract):
    pay(contract, 1000, "2025-01-10")
    deferrals.review(day("2025-01-10"))
    assert Deferral.objects.get().state == "done"
    assert account(contract, "2025-01-15").balance() == 160
