"""A dry run leaves the list of held contracts alone, and the schedule makes no run that bills nothing new."""

from importlib import import_module

import pytest
import time_machine
from django.apps import apps
from django.db import connection
from django.urls import reverse

from billing.customers.models import Alert, Utility
from billing.invoices.models import Bill, BillRun, HeldContract, RunItem
from billing.invoices.runs import bill_runs, schedule
from portal.staff.parts.base import admin_url
from tests.api.helpers import api_for
from tests.billing.helpers import finish, holds, run_bills, standard
from tests.factories import day, make_contract, read_meter
from tests.staff.pages import Page

pytestmark = pytest.mark.usefixtures("utility")
LIST = "admin:invoices_heldcontract_changelist"
IN_TRIAL = "Im automatischen Probelauf zurückgehalten"


@pytest.fixture(autouse=True)
def _today():
    with time_machine.travel("2026-01-20 10:00"):
        yield


def night(today):
    run = schedule.create_scheduled_run(day(today))
    return run and finish(run)


def tiles(client):
    return {tile["title"]: tile for tile in client.get(reverse("admin:index")).context["waiting"]}


def listed(client, url):
    return [(item.contract.number, item.hold) for item in client.get(url).context["cl"].result_list]


def finish_all():
    for run in BillRun.objects.all():
        finish(run)


def test_a_dry_run_changes_nothing_that_staff_see(staff):
    mended, billed = make_contract("V-1"), standard("V-2", start="2024-01-01", kwh=36_000)
    read_meter(billed, "2024-12-31", 18_000)
    run_bills(among=[mended.pk])
    read_meter(mended, "2025-12-31", 18_000)
    unread = make_contract("V-3")

    def seen():
        pages = [Page(staff.get(admin_url(one.customer))).text for one in (mended, billed, unread)]
        return holds(), listed(staff, reverse(LIST)), tiles(staff), pages, list(Alert.objects.values())

    before = seen()
    assert bill_runs.summary(run_bills(dry=True)).held == 1
    assert seen() == before
    assert before[1] == [("V-1", "no_reading")]


def test_a_clerk_resolves_a_dry_runs_holds_from_its_page(staff):
    read_meter(make_contract("V-1"), "2025-03-31", 4500)
    standard("V-2", kwh=200_000)
    unread = make_contract("V-3")
    dry = run_bills(dry=True)
    own_list = f"{reverse(LIST)}?probelauf={dry.pk}"
    assert own_list in staff.get(admin_url(dry)).text
    assert listed(staff, own_list) == [("V-1", "no_reading"), ("V-2", "review"), ("V-3", "no_reading")]
    assert "hat ein Probelauf zurückgehalten" in staff.get(own_list).text
    assert "hat ein Probelauf zurückgehalten" not in staff.get(reverse(LIST)).text
    first, second, third = HeldContract.objects.filter(run=dry)
    read_meter(unread, "2025-12-31", 18_000)

    staff.post(admin_url(first), {"do": "estimate"})
    staff.post(admin_url(second), {"do": "release"})
    staff.post(own_list, {"action": "retry", "_selected_action": [third.pk]})
    finish_all()
    assert staff.post(admin_url(second), {"do": "release"}).url == admin_url(second.contract)
    assert (listed(staff, own_list), holds(), Bill.objects.count()) == ([], {}, 0)
    assert Page(staff.get(admin_url(dry))).text.count("später neu geprüft") == 3

    real = finish(bill_runs.create_real_run(dry, on=day("2026-01-20")))
    # January to March are 450 of 1,000.
    assert [bill.kwh for bill in real.bills.order_by("contract")] == [10_000, 200_000, 18_000]


def test_a_real_run_takes_over_a_dry_runs_holds(staff, clerk):
    make_contract()
    dry, api = run_bills(dry=True), api_for(clerk, for_staff=True)
    assert api.column(f"runs/{dry.pk}/holds/?current=true", "current") == [True]
    real = run_bills()
    assert api.column(f"runs/{dry.pk}/holds/?current=false", "current") == [False]
    assert api.column(f"runs/{real.pk}/holds/", "current") == [True]
    for nonsense in ("x", "9" * 30):
        assert listed(staff, f"{reverse(LIST)}?probelauf={nonsense}") == []


def test_a_held_contract_makes_no_run_until_it_is_mended():
    Utility.objects.update(scheduled_runs_wait=False)
    contract = make_contract()
    first = night("2026-01-20")
    assert (night("2026-01-21"), night("2026-01-22"), holds()) == (None, None, {"V-1": "no_reading"})

    wrong = read_meter(contract, "2025-12-31", 900_000)
    assert (night("2026-01-23"), holds()) == (None, {"V-1": "review"})
    assert "900.000" in RunItem.objects.get().reason

    wrong.delete()
    read_meter(contract, "2025-12-31", 18_000)
    last = night("2026-01-24")
    assert (list(BillRun.objects.all()), last.bills.get().kwh, holds()) == ([last, first], 18_000, {})


def test_a_held_contract_stays_out_of_the_runs_for_others():
    Utility.objects.update(scheduled_runs_wait=False)
    make_contract("V-1")
    night("2026-01-20")
    standard("V-2")
    assert [item.contract.number for item in night("2026-01-21").items.all()] == ["V-2"]
    assert holds() == {"V-1": "no_reading"}


def test_a_hold_for_other_days_is_replaced_once():
    Utility.objects.update(scheduled_runs_wait=False)
    make_contract()
    run_bills("2025-06-30")
    assert night("2026-01-20").items.get().last_day == day("2025-12-31")
    assert (night("2026-01-21"), RunItem.objects.filter(current=True).count()) == (None, 1)


def test_a_schedule_that_waits_for_release_tells_of_its_holds(staff):
    contract = make_contract()
    for today in ("2026-01-19", "2026-01-20"):
        night(today)
    run_bills(dry=True)
    tile = tiles(staff)[IN_TRIAL]
    assert (tile["count"], listed(staff, tile["url"]), holds()) == (1, [("V-1", "no_reading")], {})

    read_meter(contract, "2025-12-31", 18_000)
    night("2026-01-21")
    assert IN_TRIAL not in tiles(staff)
    assert (tiles(staff)["Läufe zur Freigabe"]["count"], Bill.objects.count()) == (1, 0)


def test_a_new_installation_is_asked_once_to_release_the_scheduled_run(
    staff, mailoutbox, django_capture_on_commit_callbacks
):
    standard()
    with django_capture_on_commit_callbacks(execute=True):
        night("2026-01-19")
        trial = night("2026-01-20")
    assert sum("Es sind Rechnungen fällig" in mail.body for mail in mailoutbox) == 1
    assert "Es sind Rechnungen fällig" in staff.get(reverse("admin:index")).text
    assert not Bill.objects.exists()
    staff.post(admin_url(trial))
    finish_all()
    assert "Es sind Rechnungen fällig" not in staff.get(reverse("admin:index")).text
    assert Bill.objects.count() == 1


def test_nobody_is_asked_to_release_what_was_billed_otherwise(staff):
    standard()
    night("2026-01-19")
    run_bills()
    assert night("2026-01-20") is None
    assert "Es sind Rechnungen fällig" not in staff.get(reverse("admin:index")).text


def test_a_schedule_that_waits_for_release_keeps_real_holds_current():
    contract = make_contract()
    run_bills()
    assert (night("2026-01-21"), holds()) == (None, {"V-1": "no_reading"})
    read_meter(contract, "2025-12-31", 18_000)
    trial = night("2026-01-22")
    assert (list(schedule.awaiting_release()), holds()) == ([trial], {})


def test_the_migration_restores_the_list_that_dry_runs_had_rewritten():
    displaced, billed_since, only_dry = make_contract("V-1"), make_contract("V-2"), make_contract("V-3")
    for _ in range(2):
        latest = run_bills(among=[displaced.pk, billed_since.pk])
    read_meter(billed_since, "2025-12-31", 18_000)
    run_bills(among=[billed_since.pk])
    dry = run_bills(dry=True)
    # As the release left them.
    RunItem.objects.update(current=False, pending=False)
    dry.items.update(current=True)

    migration = import_module("billing.invoices.migrations.0002_holds_of_dry_runs")
    migration.separate_dry_holds(apps, connection.schema_editor())
    assert list(RunItem.objects.filter(current=True).values_list("run", "contract")) == [(latest.pk, displaced.pk)]
    assert [item.contract for item in RunItem.objects.filter(pending=True)] == [displaced, only_dry]


def test_only_contracts_with_unbilled_days_are_picked():
    standard("V-1", end="2025-06-30")
    running = standard("V-2")
    make_contract("V-3", start="2020-01-01", end="2025-09-30", old_billed_until=day("2025-09-30"))
    taken_over = make_contract("V-4", start="2020-01-01", old_billed_until=day("2025-12-31"))
    run_bills()
    assert bill_runs.contracts_to_bill(day("2025-12-31")) == {}
    due = bill_runs.contracts_to_bill(day("2026-01-01"))
    assert {pk: [str(bill.period) for bill in bills] for pk, bills in due.items()} == {
        running.pk: ["01.01.2026 – 01.01.2026"],
        taken_over.pk: ["01.01.2026 – 01.01.2026"],
    }
