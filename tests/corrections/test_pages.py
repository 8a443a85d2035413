from decimal import Decimal as D

import pytest
import time_machine
from django.contrib.auth.models import Group
from django.urls import reverse

from billing.customers.models import Contract
from billing.metering.models import Reading
from billing.pricechanges import changes, drafting
from billing.pricechanges.corrections import steps
from portal.accounts.models import User
from portal.staff.access import roles
from portal.staff.parts.base import admin_url
from tariffs.models import SheetVersion
from tests.billing.helpers import bill
from tests.corrections.test_sheet_moves import change
from tests.corrections.village import FIXED, HOUSE, drafted, house, live_bills, make_sheet, prices, set_index, version
from tests.factories import day
from tests.proofs.reading import proof_from
from tests.public.conftest import url as public_url
from tests.public.conftest import words
from tests.staff.pages import Page, edit, submit


@pytest.fixture(autouse=True)
def today():
    with time_machine.travel("2026-02-10 12:00 +0100"):
        yield


@pytest.fixture
def working(django_capture_on_commit_callbacks):
    return lambda: django_capture_on_commit_callbacks(execute=True)


def url(name, row):
    return reverse(f"admin:{name}", args=[row.pk])


def test_a_clerk_corrects_the_first_version(staff, sheet, working):
    wrong, right = bill(house(kwh=22_500)), bill(house("V-2", kwh=22_500, tariff="gewerbe"))
    first = version(sheet)
    assert url("pricechanges_correct", first) in staff.get(admin_url(first)).text
    assert (
        "Nichts wurde gespeichert"
        in submit(staff, url("pricechanges_correct", first), components__0__0__price="x").text
    )
    with working():
        submit(staff, url("pricechanges_correct", first), components__0__0__price="9,50")

    preview = url("pricechanges_correction", SheetVersion.objects.get(replaces=first))
    page = Page(staff.get(preview))
    assert "1 von 2" in page.text and "133,87" in page.text
    assert wrong.number in page.text and right.number not in page.text
    proof = proof_from(staff, preview, **page.values)
    assert "Berichtigung Ihrer Fernwärmepreise" in proof and "3.257,63" in proof

    with working():
        submit(staff, preview, reason="Zahlendreher.")
    (new,) = live_bills(wrong.contract)
    assert f"ersetzt durch {new}" in Page(staff.get(preview, follow=True)).text
    assert "zurückgezogen" in Page(staff.get(admin_url(version(sheet), "history"))).text.lower()


def test_a_price_that_can_hardly_be_meant_needs_a_tick(staff, sheet, working):
    review = url("pricechanges_review", drafted(sheet, 2026, 1100))
    assert "Nichts wurde veröffentlicht" in submit(staff, review).text
    assert "ist veröffentlicht" in submit(staff, review, meant="on").text

    preview = url("pricechanges_correction", steps.enter_prices(version(sheet), {FIXED: D(6000)}))
    with working():
        staff.get(preview)
    assert "Nichts wurde veröffentlicht" in submit(staff, preview).text
    assert "in der neuen Form veröffentlicht" in submit(staff, preview, meant="on").text


def test_a_final_price_is_marked_as_gross(staff):
    stored = SheetVersion.objects.get(sheet__code="wuerzburg")
    assert "Sperrung des Zählers in € Endpreis: brutto" in Page(staff.get(url("pricechanges_correct", stored))).text


def test_pricing_alone_cannot_cancel_bills(client, sheet, working):
    issued = bill(house(kwh=22_500))
    login = User.objects.create_user("preise@example.org", "geheim", is_staff=True)
    login.groups.set(Group.objects.filter(name=roles.PRICING))
    client.force_login(login)
    preview = url("pricechanges_correction", steps.enter_prices(version(sheet), {HOUSE: D("9.50")}))
    with working():
        client.get(preview)
    assert "auch die Rolle „Abrechnung“" in submit(client, preview).text
    assert live_bills(issued.contract) == [issued]


def test_a_billed_reading_leads_to_its_bill_and_its_correction(staff, sheet):
    issued = bill(house(kwh=22_500))
    reading = Reading.objects.get(day="2025-12-31")
    page, step = staff.get(admin_url(reading)).text, url("metering_reading_correct", reading)
    assert admin_url(issued) in page and step in page

    values = {"reading-value": "21500", "reading-reason": "Falsch abgelesen"}
    preview = staff.post(step, values)
    assert "3.272,50" in preview.text and live_bills(issued.contract) == [issued]
    staff.post(step, values | {"confirm": preview.context["seal"]})
    assert live_bills(issued.contract)[0].gross == D("3272.50")


def test_a_stale_draft_is_brought_up_to_date(staff, sheet):
    draft = drafted(sheet, 2026, "104.8")
    set_index(sheet, 2026, "103.6")
    review = url("pricechanges_review", draft)
    assert "Der Entwurf ist veraltet" in submit(staff, review).text
    staff.post(url("pricechanges_catch_up", draft))
    assert "ist veröffentlicht" in submit(staff, review).text
    assert prices(draft)[0] == D("10.36")


def test_a_notice_has_a_proof_before_publishing(staff, sheet, working):
    house(instalment=315)
    review = url("pricechanges_review", drafted(sheet, 2026, "103.6"))
    with working():
        values = Page(staff.get(review)).values
    proof = proof_from(staff, review, **values, adjust_instalments="on")
    assert "10,36" in proof and "324,00" in proof


def test_prices_of_the_past_are_not_taken_as_announced_today(staff, sheet):
    assert Page(staff.get(url("pricechanges_review", drafted(sheet, 2026, 110)))).values["announced_on"] == ""


def test_the_public_page_shows_no_old_prices_under_a_withdrawn_date(client, sheet):
    stored = changes.publish(drafted(sheet, 2026, 110), on=day("2025-12-01"), notify=False)
    steps.withdraw(stored, on=day("2026-02-10"))
    page = words(client.get(public_url("prices", "dorf")))
    assert "Preise ab 01.01.2026" not in page and "13,09" not in page
    assert "zurückgezogen" in page
    assert "ab dem 01.01.2026 haben wir am 10.02.2026 zurückgezogen." in words(
        client.get(public_url("history", "dorf"))
    )


def test_the_public_page_calls_provisional_prices_so(client, sheet):
    changes.publish(drafting.provisional_draft(sheet, day("2026-01-01")), on=day("2025-12-01"), notify=False)
    assert "Vorläufige Preise" in words(client.get(public_url("prices", "dorf")))


def test_a_filtered_list_moves_to_another_sheet(staff, sheet):
    other = make_sheet("stadt")
    house()
    house("V-2", tariff="gewerbe")
    chosen = {"action": "switch_chosen", "index": 0, "select_across": 1, "_selected_action": 0}
    step = staff.post(f"{admin_url(Contract, 'changelist')}?tarif={sheet.pk}-gewerbe", chosen).url
    values = {"switch-tariff": f"{other.pk}:gewerbe", "switch-day": "01.07.2025"}
    preview = staff.post(step, values)
    assert not other.contracts.exists()
    staff.post(step, values | {"confirm": preview.context["seal"]})
    assert [contract.number for contract in other.contracts.all()] == ["V-2"]


def test_the_row_of_a_move_cannot_be_deleted(staff, sheet):
    contract = change(house(), "2025-07-01", sheet=make_sheet("stadt"))
    assert "wechselt der Vertrag das Preisblatt" in edit(staff, contract, terms__1__DELETE="on").text
    assert contract.terms.count() == 2
