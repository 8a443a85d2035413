from decimal import Decimal

import time_machine
from django.urls import reverse

from billing.documents.models import Document
from portal.accounts.models import User
from tests.prices.test_changes import NEW_YEAR, customer, levy, price
from tests.staff.pages import Page, submit


def url(name, row):
    return reverse(f"admin:pricechanges_{name}", args=[row.pk])


@time_machine.travel("2024-12-02 10:00")
def test_a_clerk_computes_lowers_and_publishes(staff, sheet, indices, django_capture_on_commit_callbacks):
    customer(instalment=300)
    assert "01.01.2025" in Page(staff.get(reverse("admin:pricechanges_pricechange_changelist"))).text
    with django_capture_on_commit_callbacks(execute=True):
        submit(staff, url("compute", sheet), day="01.01.2025")
    draft = sheet.versions.get(valid_from=NEW_YEAR)
    review = Page(staff.get(url("review", draft))).text
    assert [figure for figure in ("224,4", "155,55", "12,2", "194,80") if figure not in review] == []

    submit(staff, url("lower", draft), price0="11,9")
    with django_capture_on_commit_callbacks(execute=True):
        assert "ist veröffentlicht" in submit(staff, url("review", draft)).text
    draft.refresh_from_db()
    assert draft.published and price(sheet.versions.get(pk=draft.pk), "arbeitspreis").price == Decimal("11.9")
    assert Document.objects.get(kind="price_change").sha256


def test_missing_values_are_named_on_the_form(staff, sheet):
    assert "Erzeugerpreise Erdgas" in submit(staff, url("compute", sheet), day="01.01.2025").text
    assert sheet.versions.count() == 1


def test_an_objection_is_recorded_by_contract_number(staff, sheet):
    contract, stored = customer(), levy(sheet)
    assert "Diesen Vertrag gibt es nicht" in submit(staff, url("objection", stored), contract="V-9").text
    submit(staff, url("objection", stored), contract="V-1", received_on="01.09.2024")
    assert contract.objections.count() == 1


def test_publishing_needs_the_right_to_change_sheets(client, sheet):
    client.force_login(User.objects.create_user("gast@example.org", is_staff=True))
    assert client.post(url("waive", sheet), {"day": "01.01.2025", "reason": "x"}).status_code == 403
    assert client.post(url("review", sheet.versions.get())).status_code == 403
