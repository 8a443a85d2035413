"""Credit notes as staff, customers and programs reach them."""

import re
from datetime import UTC, datetime
from html import unescape

import pytest
from django.urls import reverse

from billing.invoices.credits import runs
from billing.invoices.models import CreditNote, CreditRun
from portal.staff.parts.base import admin_url
from tests.accounting.helpers import table
from tests.api.helpers import api_for
from tests.billing.helpers import bill, standard
from tests.contracts.test_pages import Clerk
from tests.credits.helpers import cancel_note, credit_run, grant, join, paid_bill
from tests.factories import day
from tests.portal.conftest import login_for
from tests.staff.pages import Page, submit

TODAY = day("2026-01-25")
START = "admin:invoices_creditrun_start"


@pytest.fixture(autouse=True)
def today(time_machine, utility):
    time_machine.move_to(datetime(2026, 1, 25, 12, tzinfo=UTC))


def link(staff, url, label):
    """The address behind the link of that label."""
    return unescape(re.search(rf'href="([^"]+)">{label}', staff.get(url).text)[1])


def press(staff, run, button):
    return Page(staff.post(reverse("admin:invoices_creditrun_step", args=[run.pk]), {button: ""}, follow=True)).text


def test_from_the_bill_to_the_note_and_its_cancellation(staff):
    issued = paid_bill()
    url = link(staff, admin_url(issued), "Nachlass gewähren")
    assert "entweder einen Betrag oder" in submit(staff, url, note__reason="Ausfall").text
    assert "höchstens 2.210,37 €" in submit(staff, url, note__reason="Ausfall", note__gross="3.000").text
    clerk = Clerk(staff, url, note__gross="50", note__reason="Ausfall")
    assert "50,00 € verrechnen wir mit „Abschlag Februar 2026“. Dafür bleiben 134,00 €" in clerk.text
    assert "Preisnachlass PN-2026-000001 vom 25.01.2026" in clerk.confirm()
    assert "schon 50,00 € gewährt" in submit(staff, url, note__gross="50", note__reason="Ausfall").text
    note = CreditNote.objects.get()
    assert "PN-2026-000001 vom 25.01.2026 über 50,00 €" in Page(staff.get(admin_url(issued))).text
    assert "Der Kunde behält Preisnachlass PN" in staff.get(link(staff, admin_url(issued), "Stornieren")).text
    assert admin_url(note) in staff.get(reverse("admin:staff_search"), {"suche": note.number}).text

    done = Clerk(staff, link(staff, admin_url(note), "Stornieren"), cancel__reason="Doppelt").confirm()
    assert "mit PS-2026-000001 : Doppelt" in done


def test_from_the_menu_to_a_bill(staff):
    issued = bill(standard())
    query = {"app_label": "invoices", "model_name": "creditedbill", "field_name": "bill", "term": "Erika"}
    assert [one["text"] for one in staff.get(reverse("admin:autocomplete"), query).json()["results"]] == [issued.number]
    assert (
        "Nachlass auf die Rechnung" in submit(staff, reverse("admin:invoices_creditnote_choose"), bill=issued.pk).text
    )


def test_a_run_is_previewed_released_and_cancelled_outside_the_request(staff):
    join(paid_bill().contract)
    bill(standard("V-2"))
    assert "0 von 1 Verträgen bearbeitet" in submit(staff, reverse(START), percent="5").text
    run = CreditRun.objects.get()
    runs.finish(run.pk, TODAY)
    assert "110,52 € jetzt gewähren" in Page(staff.get(admin_url(run))).text
    assert "wird gebucht" in press(staff, run, "release")
    assert not CreditNote.objects.exists()
    runs.finish(run.pk, TODAY)
    assert "hat den Stand „gebucht“" in press(staff, run, "release")
    assert table(staff.get(link(staff, admin_url(run), "Liste als CSV")).content)[1][3:9] == [
        "17", "1857,45", "92,87", "110,52", "0,00", "PN-2026-000001",
    ]  # fmt: skip
    assert "110,52 €" in Page(staff.get(admin_url(CreditRun, "changelist"))).text

    submit(staff, link(staff, admin_url(run), "Lauf stornieren"), reason="Falscher Satz")
    runs.finish(run.pk, TODAY)
    assert "Storniert am 25.01.2026: Falscher Satz" in Page(staff.get(admin_url(run))).text


@pytest.mark.parametrize("flags", [(), ("--members", "--goodwill", "--pay-out")])
def test_repeating_a_run_keeps_its_terms(staff, flags):
    join(bill(standard()).contract)
    credit_run(*flags, percent="2.125", title="Treuebonus")
    first = CreditRun.objects.get()
    submit(staff, link(staff, admin_url(first), "Wiederholen"))
    terms = CreditRun.objects.values_list("title", "percent", "first_day", "last_day", "members_only", "kind", "use")
    assert len(terms) == 2 and len(set(terms)) == 1


def test_a_utility_without_members_is_not_asked_and_a_preview_can_be_discarded(staff):
    bill(standard())
    assert "Mitglied" not in Page(staff.get(reverse(START))).text
    assert "darf nicht „Gutschrift“" in submit(staff, reverse(START), percent="5", title="Gutschrift").text
    credit_run("--dry-run")
    assert "verworfen" in press(staff, CreditRun.objects.get(), "discard")
    assert not CreditRun.objects.exists()


def test_the_customer_sees_it_among_bills_account_and_letters(client):
    issued = paid_bill(end="2025-12-31")
    cancel_note(grant(issued, 20), TODAY)
    credit_run()
    client.force_login(login_for(issued.contract))
    pages = ("rechnungen/", "konto/", "postfach/", "")
    bills, statement, postbox, overview = (
        Page(client.get(f"/vertrag/{issued.contract_id}/{one}")).text for one in pages
    )
    assert "110,52 € zu Ihren Gunsten 110,52 € Guthaben" in bills
    assert "Hebt den Beleg PN-2026-000001 über 20,00 € auf. Grund: Irrtum" in bills
    assert all("Rückvergütung 2025 zur Rechnung R-2026-000001" in text for text in (bills, statement, postbox))
    assert "110,52 € zahlen wir Ihnen aus" in overview


def test_the_api_lists_a_customers_own_notes():
    own, other = bill(standard()), bill(standard("V-2"))
    note, foreign = grant(own, 119), grant(other, 5)
    api = api_for(login_for(own.contract))
    (row,) = api.get("credits/")["results"]
    assert (row["kind"], row["bills"], row["net"], row["gross"]) == ("goodwill", [own.number], "100.00", "119.00")
    assert api.get(f"credits/{note}/")["calculation"]["gross"] == "119.00"
    api.get(f"credits/{foreign}/", 404)
