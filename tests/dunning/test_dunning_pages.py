from datetime import UTC, datetime
from decimal import Decimal as D

import pytest
from django.contrib.auth.models import Permission
from django.urls import reverse

from billing.dunning.models import BaseRate, CollectionCase, DunningSettings, Handover, Reminder
from billing.ledger.models import Kind
from portal.staff.parts.base import admin_url
from tests.billing.helpers import pay
from tests.dunning.arrears import LADDER, debtor, dun, figures
from tests.portal.conftest import login_for
from tests.staff.pages import Page, add, submit

TODAY = "2023-08-01"


@pytest.fixture(autouse=True)
def today(time_machine):
    time_machine.move_to(datetime(2023, 8, 1, 12, tzinfo=UTC))


def url(name, row):
    return reverse(f"admin:ledger_{name}", args=[row.pk])


def test_the_preview_books_nothing_and_only_the_chosen_are_dunned(staff):
    chosen, _ = debtor(sheet="wuerzburg"), debtor(number="V-2")
    preview = admin_url(Reminder, "preview")
    text = Page(staff.get(preview)).text
    assert "1.001,30" in text
    assert "kein Kontoauszug" in text
    assert "mindestens einen" in Page(staff.post(preview, follow=True)).text
    assert not Reminder.objects.exists()
    assert "1 Mahnung erstellt" in Page(staff.post(preview, {"contract": [chosen.pk, "x", 999]}, follow=True)).text
    assert Reminder.objects.get().contract == chosen


def test_the_account_page_holds_waives_and_writes_off(staff):
    contract = debtor(100, sheet="neuhaus")
    dun(LADDER[0])
    claim, fee = contract.entries.all()
    assert "100,00 € überfällig 1. Mahnung" in Page(staff.get(url("account", contract))).text
    assert "ruht Mahnsperre: Einwand" in submit(staff, f"{url('hold', contract)}?claim={claim.pk}", reason="Einwand").text
    assert "Rechnung" in Page(staff.get(reverse("admin:ledger_entry_changelist"), {"held": 1})).text
    assert "ist freigegeben" in submit(staff, url("release", claim)).text
    assert "ganzen Vertrag seit" in submit(staff, url("hold", contract), reason="Streit").text
    assert "ist aufgehoben" in submit(staff, url("unhold", contract)).text
    assert "5,00 € sind erlassen" in submit(staff, url("waive", fee), reason="Kulanz").text
    assert "größer als 0" in submit(staff, url("costs", contract), amount="0").text
    submit(staff, url("costs", contract), amount="36,00")
    written_off = submit(staff, f"{url('write_off', contract)}?claim={claim.pk}", reason="verzogen")
    assert "100,00 € sind ausgebucht" in written_off.text
    assert figures(TODAY, "balance") == ("36.00",)
    submit(staff, url("reversal", contract.entries.get(kind=Kind.WRITE_OFF)), reason="gefunden")
    assert figures(TODAY, "balance") == ("136.00",)


def test_collection_from_the_list(staff):
    debtor(100, sheet="neuhaus")
    dun(*LADDER)
    listing, selected = admin_url(CollectionCase, "changelist"), {"_selected_action": Reminder.objects.first().pk}
    assert "119,00" in Page(staff.get(listing)).text
    assert b"Hauptforderung" in staff.post(listing, {"action": "export", **selected}).content
    assert "1 Fall als" in Page(staff.post(listing, {"action": "hand_over", **selected}, follow=True)).text
    again = {"action": "export", "_selected_action": Handover.objects.get().pk}
    assert b"Hauptforderung" in staff.post(admin_url(Handover, "changelist"), again).content
    assert "119,00" not in Page(staff.get(listing)).text


def test_settings_and_base_rates(staff):
    assert "1. Januar oder" in add(staff, BaseRate, valid_from="02.01.2027", rate="1").text
    add(staff, BaseRate, valid_from="01.01.2027", rate="-0,13")
    assert BaseRate.objects.first().rate == D("-0.13")
    submit(staff, admin_url(DunningSettings.get()), minimum="12,50")
    assert (DunningSettings.get().minimum, DunningSettings.get().grace_days) == (D("12.50"), 7)


def test_a_reader_changes_nothing(staff, clerk):
    contract = debtor()
    dun(*LADDER)
    clerk.is_superuser = False
    clerk.save()
    clerk.user_permissions.set(Permission.objects.filter(codename__startswith="view_"))
    fee = contract.entries.filter(kind=Kind.FEE).first()
    urls = [url(name, contract) for name in ("hold", "unhold", "write_off", "costs")]
    urls += [url("waive", fee), url("release", fee), admin_url(Reminder, "preview")]
    assert {staff.post(one, {"reason": "x", "all": ""}).status_code for one in urls} == {403}
    action = {"action": "hand_over", "_selected_action": Reminder.objects.first().pk}
    staff.post(admin_url(CollectionCase, "changelist"), action)
    assert not Handover.objects.exists()


def test_customers_see_the_reminder_until_it_is_paid(client, utility):
    contract = debtor(100, sheet="neuhaus")
    dun(TODAY)
    client.force_login(login_for(contract))
    assert "1. Mahnung vom 01.08.2023 Bitte zahlen Sie bis zum 21.08.2023" in Page(client.get("/", follow=True)).text
    pay(contract, 105, TODAY)
    assert "Mahnung vom" not in Page(client.get("/", follow=True)).text
