"""A run names missing legal data beforehand, and bills all the same."""

import pytest
import time_machine
from django.urls import reverse

from billing.customers.models import Alert, Contact, DegreeDays, Network, NetworkYear, UserCategory
from billing.invoices.models import Bill, BillRun
from billing.invoices.runs import schedule
from tests.billing.helpers import run_bills, standard
from tests.factories import command, day
from tests.legal.helpers import co2_facts, network, words

pytestmark = pytest.mark.usefixtures("utility")


def forget_factor():
    NetworkYear.objects.filter(year=2025).update(primary_energy_factor=None)
    return f"{network()}, 2025: Primärenergiefaktor (ersatzweise 2024)."


def test_the_sample_utility_lacks_nothing():
    standard()
    result = command("bill_run", "--until", "2025-12-31", "--on", "2026-01-20")
    assert (result["issued"], result["missing"], result["warnings"]) == (1, [], [])


def test_the_command_names_network_and_year_and_holds_nothing():
    standard()
    co2_facts(2024, ets_share=10)
    DegreeDays.objects.filter(year=2025, month__gte=11).delete()
    Contact.objects.filter(kind="advice").delete()
    result = command("bill_run", "--until", "2025-12-31", "--on", "2026-01-20")
    assert result["issued"] == 1
    assert result["missing"] == [
        f"{network()}, 2025: Energieträger; Erzeugungstechnik; Treibhausgase; Primärenergiefaktor; Anteil erneuerbarer "
        "Energien; Angaben für die CO₂-Kosten (ersatzweise 2024); Gradtagzahlen für November, Dezember.",
        "Anlaufstellen: eine für Energieberatung.",
        "CO₂-Preise, 2026: der Preis im EU-Emissionshandel.",
    ]
    assert "erstmals angeschlossen" in result["warnings"][0]["warning"]


def test_a_network_without_any_data_is_billed():
    standard()
    Network.objects.update(station=None)
    for model in (NetworkYear, UserCategory, Contact):
        model.objects.all().delete()
    run = run_bills()
    assert run.bills.count() == 1
    assert "Wetterstation" in run.missing[0]
    assert "Nutzerkategorien: mindestens eine, mit Vergleichswert." in run.missing


@time_machine.travel("2026-01-20 12:00")
def test_the_start_form_warns_before_a_real_run(staff):
    standard()
    gap, url = forget_factor(), reverse("admin:invoices_billrun_start")
    shown = staff.get(url)
    assert gap in words(shown.text)
    assert gap in words(staff.post(url, {"until": "31.12.2025"}).text)
    assert not BillRun.objects.exists()
    assert gap in words(staff.post(url, {"until": "31.12.2025", "seen": shown.context["seen"]}, follow=True).text)
    assert not BillRun.objects.get().dry


def test_the_schedule_tells_staff_while_it_still_waits_for_readings():
    standard()
    gap = forget_factor()
    assert schedule.create_scheduled_run(day("2026-01-02")) is None
    assert gap in Alert.objects.get().text
    NetworkYear.objects.update(primary_energy_factor=1)
    schedule.create_scheduled_run(day("2026-01-03"))
    assert not Alert.objects.exists()


def test_a_dry_run_warns_of_an_expired_calibration(staff):
    standard(meter={"calibrated_in": 2018})
    standard("V-2", meter={"calibrated_in": 2019})
    run = run_bills(dry=True)
    page = words(staff.get(reverse("admin:invoices_billrun_change", args=[run.pk])).text)
    assert "Eichfrist des Zählers Z-V-1 ist am 31.12.2024 abgelaufen" in page
    assert "Z-V-2" not in page
    assert not Bill.objects.exists()


@pytest.mark.parametrize(
    ("change", "warning"), [({"up_to_kw": 10}, "Keine Nutzerkategorie"), ({"basis": "area"}, "je m²")]
)
def test_a_contract_that_cannot_be_compared_is_named(change, warning):
    standard()
    UserCategory.objects.update(**change)
    assert warning in run_bills().items.get(hold="").warning
