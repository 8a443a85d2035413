from decimal import Decimal

import pytest
from django.contrib.auth.models import Permission
from django.urls import reverse

from billing.customers.models import Contract, Customer, Network
from billing.documents.models import Document
from billing.invoices.models import Offer, OneOffInvoice
from portal.staff.parts.base import admin_url
from tests.billing.helpers import IBAN
from tests.factories import day, make_contract
from tests.staff.pages import Page


class Clerk:
    """Fills in a guided page, looks at the preview, and confirms it."""

    def __init__(self, client, url, **changes):
        self.client, self.url = client, url
        self.values = Page(client.get(url)).values
        self.preview(**changes)

    def preview(self, **changes):
        self.values |= {name.replace("__", "-"): value for name, value in changes.items()}
        response = self.client.post(self.url, self.values)
        page = Page(response)
        self.text, self.values, self.seal = page.text, page.values, response.context_data.get("seal")

    def confirm(self, **changes):
        assert self.seal, self.text
        values = self.values | {name.replace("__", "-"): value for name, value in changes.items()}
        return Page(self.client.post(self.url, values | {"confirm": self.seal}, follow=True)).text


def url(name, *args):
    return reverse(f"admin:{name}", args=args)


def move_in(staff, **changes):
    network = Network.objects.get(sheet__code="wuerzburg")
    target = staff.post(url("customers_contract_choose"), {"network": network.pk}).url
    entered = {
        "point__street": "Lindenweg", "point__postcode": "86999", "point__town": "Musterstadt",
        "customer__name": "Nora Neumann", "contract__first_day": "01.03.2025", "terms__tariff": "standard",
        "terms__kw": "15", "meter__number": "Z-9", "opening__new": "0", "plan__yearly_kwh": "18000",
    }  # fmt: skip
    return Clerk(staff, target, **entered | changes)


def test_a_move_in_is_stored_only_as_previewed_and_only_once(staff):
    clerk = move_in(staff, mandate__debit="on", mandate__iban=IBAN, mandate__signed_on="01.03.2025")
    assert "12 Abschläge zu 184,00 €" in clerk.text
    assert "etwas geändert" in clerk.confirm(terms__kw="16")
    assert not Customer.objects.exists() and not Document.objects.exists()
    assert "Vertragsbestätigung zum 01.03.2025" in clerk.confirm()
    clerk.confirm()
    contract = Contract.objects.get()
    assert (contract.number, contract.customer.street, contract.mandate.holder) == (
        "V-10001",
        "Lindenweg",
        "Nora Neumann",
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"opening__new": ""}, "Für den Zähler Z-9 fehlt der Stand"),
        ({"customer__street": "Am Anger"}, "markierten Angaben"),
        ({"mandate__debit": "on", "mandate__iban": "DE00"}, "keine gültige IBAN"),
        ({"mandate__debit": "on"}, "Ein neues Mandat braucht"),
        ({"contract__first_day": "01.03.1999"}, "Preis"),
        ({"contract__term_ends": "01.01.2020"}, "Laufzeit endet vor"),
    ],
)
def test_a_faulty_move_in_says_why(staff, change, message):
    clerk = move_in(staff, **change)
    assert message in clerk.text and not clerk.seal


def test_an_occupied_supply_point_leads_to_the_change_of_occupant(staff):
    old = make_contract()
    meter = old.supply_point.meters.get()
    clerk = Clerk(
        staff, f"{url('customers_contract_move_in')}?point={old.supply_point_id}", end__last_day="30.06.2025",
        customer__name="Nora Neumann", **{f"closing__meter{meter.pk}": "10500"},
    )  # fmt: skip
    assert "1.249,31 €" in clerk.text
    assert "Kundenwechsel ist gebucht" in clerk.confirm()
    assert Contract.objects.get(number="V-2").first_day == day("2025-07-01")


def test_a_move_out_from_the_contracts_page(staff):
    contract = make_contract()
    target = url("customers_contract_move_out", contract.pk)
    assert target in staff.get(admin_url(contract)).content.decode()
    reading = {f"closing__meter{contract.supply_point.meters.get().pk}": "10500"}
    Clerk(staff, target, end__last_day="30.06.2025", refund__named="on", refund__iban=IBAN, **reading).confirm()
    assert (contract.bills.get().gross, Customer.objects.get().refund_account.iban) == (Decimal("1249.31"), IBAN)


def test_an_increase_leads_to_an_offer_and_that_to_its_invoice(staff):
    contract = make_contract(sheet="schongau", kw=140)
    Clerk(staff, url("customers_contract_change_terms", contract.pk), terms__kw="200").confirm()
    target = f"{url('invoices_offer_new', contract.pk)}?erhoehung"
    assert target in staff.get(admin_url(contract)).content.decode()
    assert "1.237,60 €" in Clerk(staff, target).confirm()
    Clerk(staff, url("invoices_offer_invoice", Offer.objects.get().pk), fee_baukostenzuschuss__0__kw="190").confirm()
    assert OneOffInvoice.objects.get().net == 880  # 10 × 24 + 40 × 16
    assert "AN-" in Page(staff.get(f"{admin_url(Offer, 'changelist')}?stand=berechnet")).text


def work(staff, contract, **changes):
    entered = {
        "charge": "on",
        "start": "06.05.2025 18:00",
        "end": "06.05.2025 20:00",
        "customer_caused": "on",
    } | changes
    return Clerk(
        staff, url("invoices_oneoffinvoice_new", contract.pk), cost__0__charge="on", cost__0__name="Dichtung",
        cost__0__price="7,50", **{f"fee_arbeitsstunde__0__{name}": value for name, value in entered.items()},
    )  # fmt: skip


def test_an_invoice_that_is_sent_twice_counts_once(staff):
    contract = make_contract(sheet="schongau")
    clerk, other = work(staff, contract), work(staff, contract)
    assert "Noch einmal: Arbeitsstunde" in clerk.text
    clerk.confirm()
    assert "nur einmal bearbeitet" in clerk.confirm()
    assert "Heute wurde schon E-" in other.confirm()
    assert OneOffInvoice.objects.get().net == 130  # 2 × 49, half of 49 for the hour after 19:00, and 7.50.


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"end": "06.05.2025 17:00"}, "nach dem Beginn"),
        ({"start": "06.05.2025"}, "Tag und Uhrzeit"),
        ({"start": "", "end": ""}, "die Stunden oder Beginn und Ende"),
        ({"quantity": "0"}, "größer als 0"),
        ({"quantity": "9999999"}, "prüfen Sie die Mengen"),
    ],
)
def test_faulty_figures_say_why(staff, change, message):
    assert message in work(staff, make_contract(sheet="schongau"), **change).text


def test_the_list_of_notice_dates(staff, time_machine):
    time_machine.move_to("2026-12-01 12:00")
    make_contract(term_ends=day("2027-12-31"))
    assert "31.03.2027" in Page(staff.get(url("customers_contract_deadlines"))).text
    assert "31.03.2027" not in Page(staff.get(f"{url('customers_contract_deadlines')}?monate=3")).text


def test_looking_is_not_enough_for_any_action(staff, clerk):
    pk = make_contract().pk
    clerk.is_superuser = False
    clerk.save()
    clerk.user_permissions.set(Permission.objects.filter(codename__startswith="view_"))
    targets = [url(f"customers_contract_{name}", pk) for name in ("start", "move_out", "change_terms")]
    targets += [url("customers_contract_move_in"), url("invoices_offer_new", pk), url("invoices_oneoffinvoice_new", pk)]
    assert {staff.post(target).status_code for target in targets} == {403}
