"""The start page asks the database a fixed, small number of questions."""

from datetime import timedelta

import pytest
import time_machine
from django.urls import reverse

from billing.customers.models import Network, NetworkYear
from billing.metering.models import Reading
from tariffs.models import PriceSheet, SheetVersion
from tests.billing.helpers import run_bills, standard
from tests.factories import day, make_contract


@pytest.fixture(autouse=True)
def _today():
    with time_machine.travel("2026-01-20 10:00"):
        yield


def figures(client):
    context = client.get(reverse("admin:index")).context
    return {tile["title"]: tile["count"] for tile in (*context["waiting"], *context["cleared"])}


@pytest.mark.parametrize("billed", [False, True], ids=["with the checklist", "after the first bill"])
def test_twenty_queries_are_enough(staff, django_assert_max_num_queries, billed):
    standard()
    for network in Network.objects.all():
        make_contract(f"V-N{network.pk}", sheet=network.sheet.code)
    assert (Network.objects.count(), PriceSheet.objects.count()) == (5, 5)
    run_bills(dry=not billed)
    with django_assert_max_num_queries(20):
        response = staff.get(reverse("admin:index"))
    assert bool(response.context["steps"]) != billed


def test_the_figures_follow_each_change_at_once(staff):
    contract = make_contract()
    before = figures(staff)
    SheetVersion.objects.create(sheet=contract.sheet, valid_from=day("2027-01-01"))
    NetworkYear.objects.filter(network=contract.supply_point.network).delete()
    Reading.objects.update(status="review")
    after = figures(staff)
    assert (before["Zu prüfende Zählerstände"], after["Zu prüfende Zählerstände"]) == (0, 1)
    assert (before["Fehlende Pflichtangaben"], after["Fehlende Pflichtangaben"]) == (0, 1)
    assert after["Fällige Preisänderungen"] == before["Fällige Preisänderungen"] + 1


def test_a_long_list_is_counted_only_so_far(staff):
    meter = make_contract().supply_point.meters.get()
    days = (day("2020-01-01") + timedelta(offset) for offset in range(1005))
    Reading.objects.bulk_create(Reading(meter=meter, day=one, value=1, status="review") for one in days)
    assert str(figures(staff)["Zu prüfende Zählerstände"]) == "über 1.000"
