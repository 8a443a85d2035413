from datetime import date

import pytest

from billing.banking.models import Movement, Transfer
from billing.customers.models import Customer, Network, Utility
from billing.documents.dispatch import outbox
from billing.documents.dispatch.models import Delivery
from billing.dunning.models import Reminder
from billing.monthly.models import MonthlyInfo
from core.periods import Period
from portal.demo.history import last_billing_year
from tariffs.models import SheetVersion
from tests.factories import command

pytestmark = pytest.mark.django_db


def test_the_empty_demo_has_the_printed_sheets_and_nothing_invented():
    command("demo", "--empty")
    command("demo", "--empty")
    assert Network.objects.count() == SheetVersion.objects.count() == 5
    assert not Customer.objects.exists()
    assert not any(version.value.invented for version in SheetVersion.objects.all())


def test_real_data_is_refused(utility):
    Utility.objects.update(is_sample=False)
    assert "echte Daten" in command("demo")["error"]
    assert not Customer.objects.exists()


def test_the_demo_works_in_a_later_year():
    today = "2028-04-05"
    result = command("demo", "--on", today)
    assert (result["run"]["issued"], len(result["run"]["held"])) == (20, 5)
    # Theo Testfall is in arrears too, but the unclear payment points at him.
    assert sorted(one.contract.customer.name for one in Reminder.objects.all()) == ["Paul Platzhalter", "Rita Rohling"]
    assert Transfer.objects.get(state="returned").charges == 3
    assert Movement.objects.get(state="open").amount == 150
    assert not Delivery.objects.filter(document__dated__lt=today).exclude(state="sent")
    assert not outbox.unplanned().filter(dated__lt=today)
    informed = MonthlyInfo.objects.filter(document__isnull=False)
    assert informed.filter(contract__customer__name="Erika Mustermann").count() == 2
    silent = [info.contract.customer.name for info in MonthlyInfo.objects.filter(document=None)]
    assert silent == ["Vera Vorlage"]
    later = [version.value.invented for version in SheetVersion.objects.filter(valid_from__gt="2024-01-01")]
    assert later and all(later)


def test_the_billing_year_ends_with_the_last_quarter():
    assert last_billing_year(date(2027, 1, 10)) == Period(date(2025, 10, 1), date(2026, 10, 1))
    assert last_billing_year(date(2027, 1, 11)) == Period(date(2026, 1, 1), date(2027, 1, 1))
