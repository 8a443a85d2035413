"""Würzburg's sheet and 15 kW: 25.67 € per kW and year, and 8.18 ct/kWh."""

from decimal import Decimal

import pytest
from pypdf import PdfReader

from billing.customers.models import Alert, Look
from billing.documents import archive, looks
from billing.documents.models import Document
from billing.invoices.models import Outage
from billing.metering.models import Meter
from billing.monthly import informing, tasks
from billing.monthly.letter import Information
from billing.monthly.models import MonthlyInfo
from portal.staff.parts.base import admin_url
from tests.billing.helpers import bill, pay
from tests.dispatch.letters import states
from tests.factories import command, day, make_contract, read_meter
from tests.staff.pages import Page, submit

pytestmark = pytest.mark.usefixtures("utility")

WINTER = {"2025-01-31": 3000, "2025-02-28": 5500, "2025-12-31": 18000, "2026-01-31": 20500, "2026-02-28": 22500}


def remote(readings, number="V-1", **fields):
    contract = make_contract(number, **{"meter": {"remote": True}, **fields})
    for on, value in readings.items():
        read_meter(contract, on, value, source="remote")
    return contract


def written(on):
    """The newest information."""
    command("monthly_info", "--on", on)
    return Information.model_validate(Document.objects.filter(kind="monthly_info").latest("pk").content)


def test_the_month_its_comparisons_and_the_cost_of_a_year_whose_predecessor_is_not_billed_yet():
    contract = remote(WINTER, instalment=150, first_due="2026-01-15")
    pay(contract, 200, "2026-02-20")
    info = written("2026-03-02")
    assert (info.use.amount, info.month_before.amount, info.year_before.amount) == (2000, 2500, 2500)
    # 385.05 × 59/365 = 62.24, and 4,500 × 0.0818 = 368.10; 430.34 with 81.76 VAT.
    assert (info.cost.gross, info.cost.paid, info.cost.unpaid) == (Decimal("512.10"), 200, 100)
    html = archive.html_of(Document.objects.get())
    assert html.count("<strong>−20\u00a0%") == 2 and "312,10" in html and "<svg" in html


def test_an_interim_bill_counts_instead_of_its_instalments():
    contract = remote(WINTER, start="2025-01-01", instalment=150, first_due="2026-01-15")
    bill(contract, on="2026-01-05")
    pay(contract, 5000, "2026-01-10")
    bill(contract, "2026-01-31", "2026-02-02")
    cost = written("2026-03-02").cost
    # 385.05 × 31/365 = 32.70, and 2,500 × 0.0818 = 204.50; 237.20 with 45.07 VAT. February's instalment is 184 €.
    assert (cost.billed, cost.paid) == (Decimal("282.27"), 184)


def test_run_twice_it_writes_one_page_for_each_remote_contract_and_dispatches_it(settings, committed, monday):
    settings.BILL_RUN_CHUNK = 1
    looks.adopt(Look(signature="Ihr Team " * 8, postscript="Wir sind für Sie da. " * 14))
    remote(WINTER), remote(WINTER, "V-2"), remote(WINTER, "V-3", meter={})
    remote({"2026-01-31": 20500}, "V-4", end="2026-01-31")
    for _ in range(2):
        with committed():
            tasks.inform_monthly()
    documents = Document.objects.order_by("reference")
    assert [(d.reference, d.contract.number) for d in documents] == [
        ("VI-2026-000001", "V-1"),
        ("VI-2026-000002", "V-2"),
    ]
    assert (len(PdfReader(documents[0].file).pages), states(documents[0])) == (1, {"post": "waiting"})
    assert informing.inform([documents[0].contract_id], day("2026-03-02")) == 0


def test_missing_readings_are_named_after_five_days_and_caught_up_with_skipped_months(staff, committed, time_machine):
    contract = remote({"2025-12-31": 18000})
    read_meter(contract, "2026-01-31", 20000, source="estimate")
    (missing,) = command("monthly_info", "--on", "2026-02-05")["missing"]
    assert "Z-V-1 fehlt ein abgelesener Stand zum 31.01.2026" in missing["reason"]
    assert not Alert.objects.exists()
    command("monthly_info", "--on", "2026-02-06")
    assert "Januar 2026: V-1." in Alert.objects.get().text
    assert missing["reason"] in Page(staff.get(admin_url(MonthlyInfo, "changelist"))).text
    contract.supply_point.meters.get().readings.filter(source="estimate").delete()
    for on, value in {"2026-01-31": 20500, "2026-02-28": 22500, "2026-03-31": 24000}.items():
        read_meter(contract, on, value)
    time_machine.move_to("2026-04-10 09:00+02:00")
    with committed():
        submit(staff, admin_url(MonthlyInfo, "write"))
    assert [d.content["use"]["amount"] for d in Document.objects.order_by("pk")] == ["2500", "2000", "1500"]
    assert not Alert.objects.exists()


def test_a_reading_near_the_months_end_serves_once_no_better_one_has_come():
    remote({"2025-01-29": 2900}, start="2025-01-01")
    assert command("monthly_info", "--on", "2025-02-02")["written"] == 0
    use = written("2025-02-06").use
    assert (use.amount, use.apportioned) == (3100, True)


def test_readings_far_apart_make_no_month():
    remote({"2025-12-31": 18000, "2026-02-28": 22500})
    assert "31.01.2026" in command("monthly_info", "--on", "2026-03-10")["missing"][0]["reason"]
    assert not Document.objects.exists()


def test_a_new_occupant_sees_nothing_of_the_one_before():
    contract = remote({**WINTER, "2026-02-14": 21600})
    contract.first_day = day("2026-02-15")
    contract.save()
    info = written("2026-03-02")
    assert (info.use.amount, info.use.name) == (900, "15.02.2026 – 28.02.2026")
    assert (info.month_before, info.year_before, info.cost.period.days) == (None, None, 14)


@pytest.mark.parametrize(("old_is_remote", "kwh"), [(True, 1000 + 1200), (False, 1200)])
def test_a_meter_exchange(old_is_remote, kwh):
    meter = {"remote": old_is_remote, "removed_on": day("2026-02-10")}
    contract = remote({"2025-12-31": 18000, "2026-01-31": 20500, "2026-02-10": 21500}, meter=meter)
    new = Meter.objects.create(
        number="neu", supply_point=contract.supply_point, unit="MWh", installed_on=day("2026-02-10"), remote=True
    )
    new.readings.create(day=day("2026-02-10"), value=0, opening=True)
    read_meter(contract, "2026-02-28", "1.2")
    info = written("2026-03-02")
    # The cost has both meters: 62.24 and 4,700 × 0.0818 = 384.46; 446.70 with 84.87 VAT.
    assert (info.use.amount, info.left_out, info.cost.gross) == (kwh, (), Decimal("531.57"))


def test_without_a_price_the_consumption_still_goes_out():
    remote(WINTER, sheet="weinstadt", tariff="tg1", kw=80)
    info = written("2026-03-02")
    assert (info.use.amount, info.cost) == (2000, None)


def test_an_outage_lowers_the_cost():
    days = {"first_day": day("2026-01-11"), "last_day": day("2026-01-20")}
    remote(WINTER).abatements.create(outage=Outage.objects.create(reason="Rohrbruch", **days), **days)
    # 430.34 less 385.05 × 10/365 = 10.55; 419.79 with 79.76 VAT.
    assert written("2026-03-02").cost.gross == Decimal("499.55")
