"""The price rises from 10 to 12 ct, so a house of 22,500 kWh pays 3,927.00 € a year instead of 3,391.50 €."""

from decimal import Decimal

import pytest

from billing.pricechanges import changes, notices
from billing.pricechanges.models import PriceChange
from tests.billing.helpers import bill
from tests.corrections import village
from tests.factories import day

pytestmark = pytest.mark.usefixtures("utility")


def publish(sheet):
    return changes.publish(village.drafted(sheet, 2026, "120"), on=day("2025-11-20"), notify=False)


def tell(version):
    notices.order_notices(version, on=day("2026-01-21"), adjust_instalments=True)
    notices.write_due_notices(day("2026-01-21"))


def amounts(contract):
    return list(contract.plans.values_list("amount", flat=True))


def test_published_before_any_plan_it_moves_imported_plans_but_not_those_of_later_bills():
    version = publish(village.make_sheet())
    billed = village.house(kwh=22_500, instalment=283)
    bill(billed)
    imported = village.house("V-2", instalment=283)
    tell(version)
    assert amounts(billed) == [283, 327]
    assert amounts(imported)[-1] > Decimal(283)


def test_published_by_an_earlier_release_it_moves_only_the_plans_of_earlier_bills():
    sheet = village.make_sheet()
    before = village.house(kwh=22_500, instalment=250)
    after = village.house("V-2", kwh=22_500, instalment=250)
    bill(before)
    version = publish(sheet)
    PriceChange.objects.all().delete()
    bill(after)
    tell(version)
    assert amounts(before) == [250, 283, 328]
    assert amounts(after) == [250, 327]
