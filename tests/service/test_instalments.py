from decimal import Decimal

import pytest

from billing.documents.models import Document
from billing.invoices.plans import change_plan
from billing.ledger.models import InstalmentPlan
from billing.service.instalments import BeyondLimits, change_instalment, limits
from billing.service.models import Request, ServiceSettings
from core.errors import Refusal
from tests.factories import day, make_contract
from tests.service.helpers import TODAY, text, url


def change(contract, amount, **more):
    return change_instalment(contract, amount=Decimal(amount), on=TODAY, **more)


def span(contract):
    found = limits(contract, TODAY)
    return found.lowest, found.highest


def test_within_the_limits_the_plan_changes_once_however_often_it_is_sent(contract):
    plan = change(contract, 180)
    assert (plan.amount, plan.first_due, plan.document.kind) == (180, day("2026-02-15"), "plan")
    assert change(contract, 180) == plan and contract.plans.count() == 2


@pytest.mark.parametrize("amount", ["179.99", "400.01", "0"])
def test_beyond_them_it_needs_a_reason_and_becomes_a_request(contract, amount):
    with pytest.raises(BeyondLimits, match=r"180,00.€ bis 400,00"):
        change(contract, amount)
    assert change(contract, amount, reason="Neue Fenster") == Request.objects.get(amount=Decimal(amount), previous=200)
    assert contract.plans.count() == 1


def test_small_steps_lead_no_further_than_one(contract):
    change(contract, 190)
    change(contract, 180)
    with pytest.raises(BeyondLimits):
        change(contract, 175)


def test_what_staff_set_moves_the_limits(contract):
    change(contract, 180)
    change_plan(contract, amount=Decimal(105), on=TODAY)
    assert span(contract) == (95, 210)


def test_a_price_change_scales_the_limits_and_does_not_adopt_the_customers_amount(contract):
    change(contract, 180)
    letter = Document.objects.create(contract=contract, kind="price_change", dated=TODAY, content={})
    InstalmentPlan.objects.create(
        contract=contract, first_due=day("2026-04-15"), amount=198, day_of_month=15, announced_on=TODAY, document=letter
    )
    assert span(contract) == (198, 440)  # 10 % more: around 220


def test_the_limits_follow_another_rhythm_and_the_settings(contract):
    ServiceSettings.objects.create(instalment_down=50, instalment_up=0)
    contract.instalments_per_year = 4
    assert span(contract) == (300, 600)


def test_too_many_changes_or_no_plan_need_a_request(contract):
    ServiceSettings.objects.create(instalment_changes=1)
    change(contract, 210)
    assert span(contract) == span(make_contract("V-2")) == (None, None)
    assert limits(contract, day("2027-01-25")).lowest == 180


@pytest.mark.parametrize(
    ("fields", "amount", "cause"),
    [
        ({"end": "2025-12-31"}, "210", "beendet"),
        ({"pays_instalments": False}, "210", "keine Abschläge"),
        ({}, "-1", "zwischen 0"),
        ({}, "200.001", "Euro und Cent"),
        ({}, "200", "schon 200"),
    ],
)
def test_refusals(utility, fields, amount, cause):
    with pytest.raises(Refusal, match=cause):
        change(make_contract(instalment=200, **fields), amount, reason="Darum")


def test_the_page_takes_a_suggestion_and_asks_for_the_reason(customer, contract):
    page = url("change_instalment", contract)
    assert 'value="1234,50"' in text(customer.get(page, {"betrag": "1234.50"}))
    assert customer.get(page, {"betrag": "viel"}).status_code == 200
    assert "nennen Sie uns bitte kurz den Grund" in text(customer.post(page, {"amount": "100"}))
    assert "210,00 € ab 15.02.2026" in text(customer.post(page, {"amount": "210"}, follow=True))
