"""On 25 January 2026 the customer is late with 900 €. Schongau's sheet asks 6 % for a deferral.

Three parts from 24 February bear 900 × 30 days = 4.44, with 600 × 28 days 7.20, and with 300 × 31 days 8.73.
"""

from io import BytesIO
from zipfile import ZipFile

import pytest
from django.urls import reverse
from lxml import html

from billing.dunning import deferrals
from billing.dunning.models import Deferral, Disconnection
from billing.invoices.oneoffs import charges
from billing.service import paying_in_parts
from billing.service.models import Request
from portal.accounts import export
from portal.staff.parts.base import admin_url
from portal.upkeep import erasing
from tariffs.engine.fees import FeeItem
from tests.billing.helpers import bill, pay
from tests.factories import day, make_contract, read_meter
from tests.service.helpers import TODAY, text, url
from tests.service.test_requests import carry_out, decide
from tests.staff.pages import Page

WISH = {"parts": "3", "first_due": "24.02.2026"}


def charge(contract, amount, on):
    item = FeeItem(name="Schadenersatz", price=amount, vat="none")
    return charges.invoice(contract, [item], performed_on=day(on), on=day(on))


@pytest.fixture
def contract(utility, today):
    contract = make_contract(sheet="schongau")
    charge(contract, 900, "2025-12-01")
    return contract


def ask(customer, contract, **changes):
    return text(customer.post(url("pay_in_parts", contract), WISH | changes, follow=True))


def agree(contract, invoice):
    return deferrals.agree(contract, [invoice.entry_id], first_due=day("2026-02-24"), parts=3, on=TODAY)


def test_from_the_wish_to_the_answer(customer, contract, desk, mailoutbox, django_capture_on_commit_callbacks):
    charge(contract, 50, TODAY)  # It is not due yet, and so stays out of the plan.
    assert "Ihr Rückstand: 900,00 €" in text(customer.get(url("service", contract)))
    assert url("pay_in_parts", contract) in customer.get("/").content.decode()
    for _ in range(2):
        assert "Zahlung in 3 Monatsraten ab 24.02.2026" in ask(customer, contract)
    assert "noch nicht umgesetzt" in text(decide(desk, "accepted"))
    assert carry_out(desk, "Ratenplan vereinbaren").url == admin_url(Request.objects.get())
    assert "heben Sie zuerst die Stundung auf" in text(decide(desk, "declined", "Nein."))
    mailoutbox.clear()
    with django_capture_on_commit_callbacks(execute=True):
        decide(desk, "accepted", "Alles Gute.")
    page = text(customer.get(url("request", contract, Request.objects.get().pk)))
    for answer in (page, mailoutbox[0].body.replace("\u00a0", " ")):
        assert "900,00 € werden in 3 Monatsraten gezahlt: die erste über 304,44 € am 24.02.2026" in answer
        assert "8,73 € Zinsen" in answer and "Alles Gute." in answer


def test_staff_see_the_parts_before_anything_is_written(customer, contract, desk):
    ask(customer, contract)
    (target,) = html.fromstring(text(desk.get(admin_url(Request.objects.get())))).xpath(
        "//a[text()='Ratenplan vereinbaren']/@href"
    )
    preview = Page(desk.post(target, Page(desk.get(target)).values)).text
    assert "2. Rate am 24.03.2026: 302,76 €, davon 2,76 € Zinsen" in preview
    assert not Deferral.objects.exists() and not contract.documents.filter(kind="deferral").exists()


@pytest.mark.parametrize(("amount", "parts"), [("304,44", 3), ("304,43", 4), ("300", 4)])
def test_no_part_exceeds_the_wished_amount_with_its_interest(customer, contract, amount, parts):
    ask(customer, contract, parts="", part_amount=amount)
    assert paying_in_parts.proposal(Request.objects.get(), TODAY).parts == parts


def test_the_proposal_follows_payments_and_the_calendar(customer, contract, desk):
    ask(customer, contract, parts="", part_amount="310")
    pay(contract, 300, TODAY)
    proposal = paying_in_parts.proposal(Request.objects.get(), day("2026-03-01"))
    assert proposal == paying_in_parts.Proposal(600, day("2026-03-24"), 2)
    pay(contract, 600, TODAY)
    page = text(desk.get(admin_url(Request.objects.get())))
    assert "nichts mehr überfällig" in page and "Ratenplan vereinbaren" not in page


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"parts": ""}, "Bitte nennen Sie entweder"),
        ({"part_amount": "100"}, "Bitte nennen Sie entweder"),
        ({"parts": "0"}, "2 bis 60"),
        ({"parts": "61"}, "2 bis 60"),
        ({"parts": "", "part_amount": "15"}, "zu wenig für 900,00 €"),
        ({"parts": "", "part_amount": "900"}, "kleiner sein als der Rückstand"),
        ({"first_due": "25.01.2026"}, "nach dem 25.01.2026"),
        ({"first_due": "26.04.2026"}, "spätestens am 25.04.2026"),
    ],
)
def test_an_impossible_wish_is_refused(customer, contract, changes, cause):
    assert cause in ask(customer, contract, **changes)
    assert not Request.objects.exists()


def test_without_arrears_there_is_nothing_to_ask(customer, contract):
    pay(contract, 900, TODAY)
    assert "nichts überfällig" in ask(customer, contract)
    assert "In Raten zahlen" not in text(customer.get(url("service", contract)))
    assert not Request.objects.exists()


def test_neither_an_earlier_nor_a_lifted_plan_grants_the_wish(customer, contract, desk):
    first = contract.one_offs.get()
    agree(contract, charge(contract, 60, "2025-12-02"))
    ask(customer, contract)
    assert "noch nicht umgesetzt" in text(decide(desk, "accepted"))
    deferrals.cancel(agree(contract, first), on=TODAY)
    assert "noch nicht umgesetzt" in text(decide(desk, "accepted"))


def test_the_wish_is_exported_and_its_message_erased(customer, contract, desk):
    ask(customer, contract, parts="", part_amount="123,45", message="Ich war lange krank.")
    packed = BytesIO()
    export.write(contract.customer, packed, on=TODAY)
    archive = ZipFile(packed)
    (table,) = (archive.read(name).decode() for name in archive.namelist() if name.endswith("Anfragen.csv"))
    assert all(part in table for part in ("Ratenzahlung", "123,45", "lange krank"))
    decide(desk, "declined", "Leider nicht.")
    contract.last_day = day("2025-12-31")
    contract.save()
    read_meter(contract, "2025-12-31", 18_000)
    pay(contract, 900 + bill(contract, on=TODAY).gross, TODAY)
    erasing.erase(contract.customer, on=day("2045-01-01"))
    assert "krank" not in Request.objects.get().message


def test_staff_see_plan_and_disconnection_although_nothing_is_open(contract, desk, clerk):
    plan = agree(contract, contract.one_offs.get())
    threat = contract.one_offs.get().document
    Disconnection.objects.create(
        contract=contract, threat=threat, earliest_on=TODAY, state="cut", cut_on=TODAY, approved_by=clerk
    )
    pay(contract, 900, TODAY)
    for address in (admin_url(contract.customer), reverse("admin:ledger_account", args=[contract.pk])):
        page = Page(desk.get(address)).text
        assert f"Ratenplan {plan.document.reference} läuft mit 3 Raten bis zum 24.04.2026" in page
        assert "seit dem 25.01.2026 gesperrt" in page
