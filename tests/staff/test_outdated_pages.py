"""Pages of things that are not stored yet, or have been dealt with."""

import pytest

from billing.dunning.models import DunningSettings
from billing.invoices.models import HeldContract
from billing.service.models import ServiceSettings
from portal.staff.parts.base import admin_url
from tests.billing.helpers import run_bills
from tests.factories import make_contract, read_meter
from tests.staff.pages import edit


@pytest.mark.parametrize("model", [DunningSettings, ServiceSettings])
def test_settings_have_a_history_before_they_are_first_saved(staff, model):
    history = admin_url(model.get(), "history")
    assert "noch nie geändert" in staff.get(history, follow=True).text
    edit(staff, model.get())
    assert "Verlauf:" in staff.get(history, follow=True).text


def test_a_hold_that_was_tried_again_leads_to_what_became_of_it(staff):
    contract = make_contract()
    run_bills()
    first = admin_url(HeldContract.objects.get(current=True))
    run_bills(on="2026-01-21")
    assert staff.get(first).url == admin_url(HeldContract.objects.get(current=True))

    read_meter(contract, "2025-12-31", 18_000)
    run_bills(on="2026-01-22")
    assert "wird nicht mehr zurückgehalten" in staff.get(first, follow=True).text
    assert staff.get(admin_url(HeldContract(pk=999_999))).status_code == 404
