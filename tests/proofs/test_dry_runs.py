"""The standard case costs 2,210.37 €; see `tests.billing.helpers`."""

import pytest
import time_machine
from django.urls import reverse

from billing.invoices.models import HeldContract
from portal.staff.parts.base import admin_url
from tests.billing.helpers import pay, run_bills, standard
from tests.factories import read_meter
from tests.proofs.reading import leaving_nothing, proof_from, text_of
from tests.staff.pages import Page


@pytest.fixture(autouse=True)
def _today():
    with time_machine.travel("2026-01-20 10:00"):
        yield


def proof_url(item):
    return reverse("admin:invoices_billrun_proof", args=[item.pk])


def test_each_period_of_a_contract_has_its_proof(staff):
    contract = standard(start="2024-01-01", kwh=38_000)
    read_meter(contract, "2024-12-31", 20_000)
    run = run_bills(dry=True)
    first, second = run.items.all()
    page = staff.get(admin_url(run)).text
    assert proof_url(first) in page
    assert proof_url(second) in page
    with leaving_nothing():
        earlier = text_of(staff.get(proof_url(first)))
        later = text_of(staff.get(proof_url(second)))
    assert "Lieferzeitraum 01.01.2024 – 31.12.2024" in earlier
    assert "Lieferzeitraum 01.01.2025 – 31.12.2025" in later
    assert "2.210,37 €" in later
    assert "R-2026" not in later
    assert "Seit dem Probelauf" not in later


def test_a_proof_says_that_the_figures_have_moved(staff):
    contract = standard()
    item = run_bills(dry=True).items.get()
    pay(contract, "200", "2026-01-20")
    text = text_of(staff.get(proof_url(item)))
    assert "Seit dem Probelauf geändert; dort: brutto 2.210,37 €, Ergebnis 2.210,37 €" in text
    assert "2.010,37 €" in text


def test_a_row_that_was_billed_since_names_its_bill(staff):
    standard()
    item = run_bills(dry=True).items.get()
    real = run_bills().items.get()
    assert "inzwischen abgerechnet, mit R-2026-000001" in staff.get(proof_url(item), follow=True).text
    assert staff.get(proof_url(real)).status_code == 404


def test_a_row_that_would_now_be_held_says_why(staff):
    contract = standard()
    item = run_bills(dry=True).items.get()
    contract.supply_point.meters.get().readings.filter(opening=False).delete()
    assert "V-1 würde inzwischen zurückgehalten" in staff.get(proof_url(item), follow=True).text


def test_all_rows_can_be_paged_and_searched(staff):
    for index in range(102):
        standard(f"V-{index:03}", kwh=18_000 + index)
    run = run_bills(dry=True)

    def listed(**query):
        return [item.contract.number for item in staff.get(admin_url(run), query).context["billed"]]

    assert listed()[::99] == ["V-101", "V-002"]
    assert listed(seite=2) == ["V-001", "V-000"]
    assert listed(suche="erika v-000") == listed(suche="K-000") == ["V-000"]
    assert "gibt es in diesem Lauf keine Rechnung" in Page(staff.get(admin_url(run), {"suche": "Niemand\0"})).text


def test_a_held_contract_shows_the_bill_that_a_release_would_give(staff):
    standard(kwh=1000)
    run_bills(dry=True)
    # (15 kW × 25.67 € + 1,000 kWh × 8.18 ct) × 1.19
    assert "555,55 €" in proof_from(staff, admin_url(HeldContract.objects.get()))


def test_a_held_contract_that_stays_held_has_no_proof(staff):
    standard().supply_point.meters.get().readings.filter(opening=True).delete()
    run_bills()
    with leaving_nothing():
        page = staff.post(admin_url(HeldContract.objects.get()), {"proof": ""})
    assert "noch keinen Entwurf, denn der Vertrag bliebe zurückgehalten" in page.text
