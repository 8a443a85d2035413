"""The start page, a customer's page, a run's review and the change log."""

import re
from datetime import date
from decimal import Decimal
from html import unescape
from pathlib import Path

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

import tariffs
from billing.customers.models import Contract, Customer
from billing.invoices.models import Bill, BillRun
from billing.invoices.runs import bill_runs, outliers, schedule
from billing.metering.models import Meter
from portal.staff.models import Change
from portal.staff.parts.base import admin_url
from tariffs.models import PriceSheet
from tests.factories import ADDRESS, command, make_contract, read_meter
from tests.imports.files import contract_row, table
from tests.staff.pages import Page, edit, submit


@pytest.fixture(autouse=True)
def _tasks_run_at_once(monkeypatch):
    monkeypatch.setattr("django.db.transaction.on_commit", lambda callback, robust=False: callback())


def start(client):
    return client.get(reverse("admin:index"))


def waiting(client):
    return {tile["title"]: tile for tile in start(client).context["waiting"]}


def imported(client, url, data):
    preview = submit(client, url, file=SimpleUploadedFile("tabelle.csv", data))
    return Page(client.post(url, preview.values, follow=True))


@time_machine.travel("2026-01-20")
def test_the_checklist_leads_from_nothing_to_the_first_bill(client, clerk):
    def step(title):
        context = start(client).context
        assert context["next_step"].title == title
        return [url for _, url in dict(context["steps"])[context["next_step"]]]

    client.force_login(clerk)
    submit(
        client, client.get(step("Versorger")[0]).url, name="Wärme GmbH", state="BY", email="w@example.org", phone="1",
        tax_number="123/456/789", iban="DE02120300000000202051", **ADDRESS,
    )  # fmt: skip
    sheet = (Path(tariffs.__file__).parent / "samples/wuerzburg.toml").read_bytes()
    submit(client, step("Preisblatt")[1], file=SimpleUploadedFile("blatt.toml", sheet))
    submit(client, step("Wärmenetz")[0], name="Altstadt", sheet=PriceSheet.objects.get().pk)
    imported(client, step("Verträge")[0], table(contract_row()))
    submit(
        client, step("Zählerstände")[1], meter=Meter.objects.get().pk, day="30.06.2025", value="9000", source="staff"
    )
    assert "Altstadt, 2025: Energieträger" in Page(client.get(step("Pflichtangaben")[0])).text
    submit(client, admin_url(BillRun, "start"), until="30.06.2025", whole_years="")
    assert start(client).context["steps_done"] == 6
    submit(client, admin_url(BillRun.objects.get()))
    assert Bill.objects.get().kwh == 8900
    assert start(client).context["steps"] == []
    assert "Fehlende Pflichtangaben" in waiting(client)


def test_each_figure_leads_to_a_list_of_as_many_rows(staff):
    read_meter(make_contract(), "2025-06-30", 9000)
    read_meter(make_contract("V-2"), "2025-06-30", 900_000)
    make_contract("V-3")
    command("bill_run", "--until", "2025-06-30")
    tiles = waiting(staff)
    for title, count in {"Zurückgehaltene Verträge": 2, "Zu prüfende Zählerstände": 1}.items():
        assert tiles[title]["count"] == staff.get(tiles[title]["url"]).context["cl"].result_count == count
    for tile in (*tiles.values(), *start(staff).context["cleared"]):
        assert staff.get(tile["url"], follow=True).status_code == 200, tile


def test_a_price_change_is_due_sixty_days_ahead(staff):
    contract = make_contract(sheet="weinstadt", tariff="tg1", start="2024-01-01")
    day = contract.sheet.versions.filter(published=True).first().value.next_change
    with time_machine.travel(date.fromordinal(day.toordinal() - 62)):
        assert "Fällige Preisänderungen" not in waiting(staff)
    with time_machine.travel(date.fromordinal(day.toordinal() - 59)):
        assert waiting(staff)["Fällige Preisänderungen"]["count"] == 1


def test_a_scheduled_run_waits_until_it_is_released_once(staff):
    read_meter(make_contract(end="2025-06-30"), "2025-06-30", 9000)
    trial = schedule.create_scheduled_run(timezone.localdate())
    assert "Läufe zur Freigabe" not in waiting(staff)
    bill_runs.process_chunk(trial.chunks.get().pk)
    assert "wartet auf Freigabe 1 0" in Page(staff.get(waiting(staff)["Läufe zur Freigabe"]["url"])).text
    submit(staff, admin_url(trial))
    submit(staff, admin_url(trial))
    assert (BillRun.objects.count(), Bill.objects.count()) == (2, 1)
    assert "Läufe zur Freigabe" not in waiting(staff)


def test_a_dry_run_shows_what_differs_from_last_year(staff):
    for number, second_year in (("V-1", 21_000), ("V-2", 30_000), ("V-3", 14_000)):
        contract = make_contract(number)
        read_meter(contract, "2025-12-31", 20_000)
        read_meter(contract, "2026-12-31", 20_000 + second_year)
    command("bill_run", "--until", "2026-12-31", "--on", "2027-01-20", "--dry-run")
    run = BillRun.objects.get()
    assert [(item.contract.number, item.swing) for item in outliers.of(run)] == [("V-2", 50), ("V-3", 30)]
    total = outliers.total(run, "kwh")
    assert (total.bills, total.now, total.before, total.percent) == (3, 65_000, 60_000, Decimal(8))
    assert "20.000 30.000 +50 %" in Page(staff.get(admin_url(run))).text


def test_a_customer_has_one_page(staff):
    contract = make_contract(iban="DE02100100100006820101")
    read_meter(contract, "2025-06-30", 9000)
    command("bill_run", "--until", "2025-06-30")
    edit(staff, contract.customer, phone="089 1")
    response = staff.get(admin_url(contract.customer))
    for part in ("Vertrag V-1", "Z-V-1 : 9.000 kWh am 30.06.2025", Bill.objects.get().number, "Telefon: leer → 089 1"):
        assert part in Page(response).text
    lists = re.findall(r'href="([^"]+customer__id__exact[^"]+)"', response.content.decode())
    assert [staff.get(url).context["cl"].result_count for url in lists] == [1, 1]


def test_more_contracts_need_no_more_queries(staff):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            staff.get(admin_url(customer))
        return len([query for query in captured if "historical" not in query["sql"]])

    customer = make_contract().customer
    for number in range(2, 6):
        make_contract(f"V-{number}", customer=customer)
    few = queries()
    for number in range(6, 16):
        make_contract(f"V-{number}", customer=customer)
    assert queries() <= few + 1  # The count for the link to all.
    assert "Alle 15 Verträge" in Page(staff.get(admin_url(customer))).text


def test_the_log_says_who_changed_what(staff, clerk):
    contract = make_contract()
    other = PriceSheet.objects.get(code="schongau")
    edit(staff, contract.customer, name="Erika Neu")
    edit(staff, contract.supply_point.network, sheet=other.pk)
    text = Page(staff.get(admin_url(Change, "changelist"), {"wer": clerk.pk})).text
    assert f"{clerk.email} Kunde Erika Neu (K-1) geändert Name: Erika Beispiel V-1 → Erika Neu" in text
    assert f"Preisblatt: {contract.sheet} → {other}" in text
    assert "angelegt" not in text
    assert "Keine Änderungen" in Page(staff.get(admin_url(Change, "changelist"), {"bis": "1.1.2020"})).text


def test_paging_through_changes_of_one_moment_loses_none(staff):
    with time_machine.travel(timezone.now(), tick=False):
        for number in range(30):
            make_contract(f"V-{number}")
    seen, query = [], ""
    while query is not None:
        response = staff.get(admin_url(Change, "changelist") + query)
        seen += [change.position for change, _, _ in response.context["changes"]]
        older = re.search(r'href="([^"]+)">Ältere', response.content.decode())
        query = older and unescape(older[1])
    assert len(seen) == len(set(seen))
    assert [sum(position.label == m._meta.label_lower for position in seen) for m in (Contract, Customer, Meter)] == [
        30
    ] * 3
