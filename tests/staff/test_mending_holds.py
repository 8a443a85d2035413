"""The way from a hold to the page that mends it, and back."""

import re
from datetime import date
from decimal import Decimal
from html import unescape

from billing.customers.models import Contract
from billing.invoices.models import Bill, BillRun, HeldContract, Release
from billing.metering.models import Peak, Reading
from portal.staff.parts.base import admin_url
from tests.billing.helpers import finish, run_bills
from tests.factories import make_contract, read_meter
from tests.staff.pages import Page, add, edit, submit


def hold_page(**options):
    run_bills(**options)
    return admin_url(HeldContract.objects.get())


def press(staff, hold, button):
    """Presses a button that starts a run, and does the worker's part."""
    submit(staff, hold, do=button)
    return finish(BillRun.objects.latest("pk"))


def link(staff, url, title):
    return unescape(re.search(f'href="([^"]+)">{re.escape(title)}', staff.get(url).text)[1])


def test_a_missing_reading_is_entered_and_billed_only_when_asked(staff):
    make_contract()
    hold = hold_page()
    back = submit(staff, link(staff, hold, "Stand erfassen"), value="18.000", source="staff")
    assert "Der Grund ist behoben" in back.text and "18.000 kWh für 2.210,37 €" in back.text
    assert not Bill.objects.exists() and HeldContract.objects.get().current

    press(staff, hold, "retry")
    assert Bill.objects.get().kwh == 18000
    assert "Zurück zur Klärung" not in staff.get("/admin/").text


def test_a_form_that_does_not_help_leads_back_too(staff):
    make_contract()
    back = submit(staff, link(staff, hold_page(), "Stand erfassen"), day="31.03.2025", value="4500")
    assert "Zählerstand fehlt soeben geprüft" in back.text


def test_any_other_page_leads_back_if_it_changes_the_cause(staff):
    contract = make_contract()
    staff.get(hold_page())
    unrelated = add(staff, Peak, contract=contract.pk, day="01.02.2025", kw="12")
    assert "soeben geprüft" not in unrelated.text and "Zurück zur Klärung von V-1" in unrelated.text

    back = add(staff, Reading, meter=contract.supply_point.meters.get().pk, day="31.12.2025", value="900.000")
    assert "Zählerstand zu prüfen soeben geprüft" in back.text
    assert "Der Lauf hatte gemeldet: Für den Zähler Z-V-1 fehlt" in back.text


def test_an_agreed_price_mends_a_dry_run_which_stays_dry(staff):
    contract = make_contract(sheet="weinstadt", tariff="tg1", kw=80, start="2024-01-01")
    read_meter(contract, "2024-12-31", 150_000)
    hold = hold_page(until="2024-12-31", dry=True)
    assert "Grundpreis ist für" in Page(staff.get(hold)).text

    price = {"code": "grundpreis", "price": "1.200,00", "valid_from": "01.01.2024"}
    rows = {f"agreed_prices__0__{name}": value for name, value in price.items()}
    back = submit(staff, link(staff, hold, "Vertrag: Tarif"), agreed_prices__TOTAL_FORMS=1, **rows)
    assert "Der Grund ist behoben" in back.text and "Jetzt zur Probe rechnen" in back.text
    assert press(staff, hold, "retry").items.get().kwh == 150_000
    assert not Bill.objects.exists()


def test_a_release_is_for_the_consumption_that_the_page_showed(staff):
    reading = read_meter(make_contract(), "2025-12-31", 100)
    hold = hold_page()
    outdated = Page(staff.get(hold)).values
    assert "200 kWh sind für diesen Anschluss" in edit(staff, reading, value="200").text

    assert "etwas geändert" in staff.post(hold, outdated | {"do": "release"}, follow=True).text
    assert not Release.objects.exists()
    press(staff, hold, "release")
    assert Bill.objects.get().kwh == Decimal(200)


def test_a_hold_with_nothing_left_to_bill_can_be_closed(staff):
    contract = make_contract()
    hold = hold_page()
    Contract.objects.filter(pk=contract.pk).update(first_day=date(2026, 1, 1))
    assert "nichts mehr abzurechnen" in staff.get(hold).text
    assert "wird nicht mehr zurückgehalten" in submit(staff, hold, do="retry").text


def test_a_foreign_cookie_is_ignored(staff):
    staff.cookies["hold"] = "9" * 30
    assert edit(staff, make_contract()).errors == ""
