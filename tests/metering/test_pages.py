from datetime import timedelta

import pytest
from django.contrib.auth.models import Permission
from django.urls import reverse
from django.utils import timezone

from billing.customers.models import Network
from billing.invoices.models import HeldContract, Outage
from billing.metering.models import Meter, Reading
from portal.staff.parts.base import admin_url
from tariffs.models import SeasonProfile
from tests.billing.helpers import bill, run_bills, standard
from tests.contracts.test_pages import Clerk
from tests.factories import make_contract, read_meter
from tests.staff.pages import Page, add, edit, submit


def url(name, *args):
    return reverse(f"admin:{name}", args=args)


@pytest.fixture
def contract(staff):
    return make_contract()


@pytest.fixture
def meter(contract):
    return Meter.objects.get()


def test_a_meter_is_exchanged(staff, contract, meter):
    page = url("metering_meter_exchange", meter.pk)
    assert page in staff.get(admin_url(contract)).content.decode()
    new = {"day": "10.06.2025", "number": "NEU", "opening": "0,5", "unit": "MWh"}
    assert "Endstand ein, oder wählen Sie eine Schätzung" in submit(staff, page, **new).text
    assert "nicht beides" in submit(staff, page, **new, closing="9000", method="best").text
    assert "Zähler NEU eingebaut" in submit(staff, page, **new, closing="9000").text
    read_meter(contract, "2025-12-31", "9.5")
    assert bill(contract).kwh == 18_000


def test_a_further_meter_is_added_rolls_over_and_is_removed_on_an_estimate(staff, contract):
    submit(staff, url("metering_meter_install", contract.pk), day="01.02.2025", number="ZWEI", opening="7000")
    pk = Meter.objects.get(number="ZWEI").pk
    submit(staff, url("metering_meter_rollover", pk), day="31.03.2025", value="100", digits="4")
    submit(
        staff, url("metering_meter_remove", pk), day="30.06.2025", method="staff", amount="400", reason="Display leer"
    )
    submit(
        staff, url("metering_reading_add"), meter=Meter.objects.get(number="Z-V-1").pk, day="31.12.2025", value="9000"
    )
    assert bill(contract).kwh == 9000 + 3100 + 400


def test_a_held_contract_leads_out_of_too_high_an_estimate(staff, contract, meter, django_capture_on_commit_callbacks):
    estimate = {"day": "31.03.2025", "method": "staff", "amount": "9000", "reason": "Kein Zutritt"}
    assert "9.000 kWh angesetzt" in submit(staff, url("metering_meter_estimate", meter.pk), **estimate).text
    wrong = bill(contract, "2025-03-31")
    read_meter(contract, "2025-12-31", 8000)
    run_bills()
    held = admin_url(HeldContract.objects.get(current=True))
    assert "Stornieren und nach dem Stand neu abrechnen" in Page(staff.get(held)).text
    with django_capture_on_commit_callbacks(execute=True):
        staff.post(held, {"do": "correct"})
    assert [(b.kwh, b == wrong) for b in contract.bills.filter(live=True)] == [(8000, False)]


def test_an_interim_bill_and_a_new_rhythm(staff, contract, meter):
    page, values = url("customers_contract_interim", contract.pk), {"until": "30.06.2025"}
    assert "liefert höchstens" in submit(staff, page, **values, **{f"meter_{meter.pk}": "900000"}).text
    clerk = Clerk(staff, page, **values, **{f"meter_{meter.pk}": "9000"})
    assert (contract.bills.count(), Reading.objects.count()) == (0, 1)
    clerk.confirm()
    assert (contract.bills.get().kwh, Reading.objects.count()) == (9000, 2)
    assert "schon abgerechnet" in submit(staff, page, **values).text
    changed = submit(staff, url("customers_contract_rhythm", contract.pk), months="1", instalments="")
    assert "Monatlich, ohne Abschläge" in changed.text


def test_an_outage_is_entered_for_a_network_and_withdrawn(staff, contract):
    make_contract("V-2", sheet="schongau")
    page, days = url("invoices_outage_record"), {"first_day": "1.2.25", "last_day": "3.2.25", "reason": "Rohrbruch"}
    assert "entweder Verträge oder" in submit(staff, page, **days).text
    shown = submit(staff, page, **days, network=Network.objects.get(sheet=contract.sheet).pk).text
    assert "für 1 Vertrag gemindert" in shown and "V-1" in shown and "V-2" not in shown
    staff.post(admin_url(Outage.objects.get()))
    assert not contract.abatements.exists()


def test_the_lists_and_their_csv(staff):
    year = timezone.localdate().year
    make_contract("V-1", meter={"calibrated_in": year - 6, "remote": True})
    make_contract("V-2", meter={"calibrated_in": year - 7})
    make_contract("V-3", meter={"calibrated_in": year - 7, "calibrated_through": year + 1})
    make_contract("V-4", meter={"calibrated_in": year - 7, "removed_on": "2025-02-01"})

    def rows(name, query=""):
        table = staff.get(url(f"metering_{name}_csv") + query).content.decode("utf-8-sig").splitlines()
        return [(row.split(";")[0], row.split(";")[-2]) for row in table[1:]]

    assert rows("calibrationdue", "?frist=dieses") == [("Z-V-2", f"31.12.{year - 1}"), ("Z-V-1", f"31.12.{year}")]
    assert f"31.12.{year + 1}" in Page(staff.get(url("metering_calibrationdue_changelist"))).text
    assert [number for number, _ in rows("notremote")] == ["Z-V-2", "Z-V-3"]
    chosen = Meter.objects.get(number="Z-V-2").pk
    staff.post(url("metering_notremote_changelist"), {"action": "retrofitted", "_selected_action": chosen})
    assert [number for number, _ in rows("notremote")] == ["Z-V-3"]


def test_a_reading_of_tomorrow_is_refused(staff, meter):
    tomorrow = timezone.localdate() + timedelta(days=1)
    assert "Zukunft" in add(staff, Reading, meter=meter.pk, day=tomorrow, value="10").text
    assert meter.readings.count() == 1


def test_a_profile_keeps_its_weights_once_a_bill_used_it(staff):
    profile = SeasonProfile.objects.create(name="Bad", weights=["1"] * 12)
    bill(standard(profile=profile))
    assert "schon abgerechnet" in edit(staff, profile, month_1="2").text
    edit(staff, profile, name="Hallenbad")
    profile.refresh_from_db()
    assert (profile.name, profile.weights) == ("Hallenbad", ["1"] * 12)


def test_who_may_only_look_is_refused_every_action(staff, clerk, contract, meter):
    clerk.is_superuser = False
    clerk.save()
    clerk.user_permissions.set(Permission.objects.filter(codename__startswith="view_"))
    pages = [url(f"metering_meter_{name}", meter.pk) for name in ("exchange", "remove", "rollover", "estimate")]
    pages += [url(f"customers_contract_{name}", contract.pk) for name in ("rhythm", "interim")]
    pages += [url("metering_meter_install", contract.pk), url("invoices_outage_record")]
    assert {staff.post(page).status_code for page in pages} == {403}


def test_the_form_for_a_chosen_meter_names_customer_unit_and_last_reading(staff):
    meter = read_meter(make_contract(), "2025-06-30", 9000).meter
    shown = staff.get(admin_url(Reading, "add"), {"meter": meter.pk}).text
    assert "Zähler Z-V-1 bei Erika Beispiel V-1 zählt in kWh. Zuletzt 9.000 am 30.06.2025." in shown
