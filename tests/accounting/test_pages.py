import pytest
from django.contrib.auth.models import Permission
from django.urls import reverse

from billing.accounting import reports
from billing.accounting.models import Accrual, DatevExport, DatevSettings, OpenItemList, OwnAccount, Report
from portal.staff.parts.base import admin_url
from tests.accounting.helpers import content, export, report
from tests.billing.helpers import pay, standard
from tests.factories import day, make_contract
from tests.staff.pages import Page, edit, submit


@pytest.fixture
def start(staff, django_capture_on_commit_callbacks):
    def started(model, until):
        with django_capture_on_commit_callbacks(execute=True):
            response = staff.post(admin_url(model, "start"), {"day": until})
        return Page(staff.get(response.url) if response.status_code == 302 else response)

    return started


def test_an_export_shows_its_reconciliation_and_its_file(staff, start):
    pay(standard(instalment=160), 160, "2025-01-15")
    assert "Zukunft" in start(DatevExport, "31.01.2199").text
    assert "gibt es nicht" in start(DatevExport, "31.02.2025").text
    text = start(DatevExport, "28.02.2025").text
    assert "stimmt überein" in text
    assert "1776 Umsatzsteuer 19 % 25,55 €" in text
    stored = Report.objects.get().files.get()
    response = staff.get(reverse("admin:accounting_datevexport_file", args=[stored.report_id, stored.pk]))
    assert b"".join(response.streaming_content) == content(stored)
    assert "keine neuen Buchungen" in start(DatevExport, "28.02.2025").text


def test_a_halted_export_says_why_and_goes_on(staff, django_capture_on_commit_callbacks):
    make_contract(instalment=160)
    begun = reports.start(Report.Kind.DATEV, day=day("2025-01-31"), on=day("2025-01-31"))
    url, misfit = (
        admin_url(DatevExport(pk=begun.pk)),
        DatevSettings.get().accounts.create(role="clearing", number=99999),
    )
    while reports.advance(begun.pk):
        pass
    assert "Angehalten. Das Konto 99999" in Page(staff.get(url)).text
    misfit.delete()
    with django_capture_on_commit_callbacks(execute=True):
        staff.post(url)
    assert "1 Buchung." in Page(staff.get(url)).text


def test_open_items_can_be_narrowed(staff, start):
    make_contract("V-1", instalment=160)
    make_contract("V-2", instalment=70)
    assert "Saldo aller Konten 4 460,00 €" in start(OpenItemList, "28.02.2025").text
    text = Page(staff.get(admin_url(OpenItemList.objects.get()), {"alter": 2, "q": "V-2", "seite": "x"})).text
    assert (text.count("Abschlag Januar"), text.count("Abschlag Februar"), text.count("V-1")) == (1, 0, 0)


def test_an_accrual_is_handed_to_datev(staff, start):
    standard()
    make_contract("V-2")
    text = start(Accrual, "31.12.2025").text
    assert "1 Vertrag ließ sich nicht" in text
    assert "nicht abgerechnet 2 18.000 1.857,45 €" in text
    assert "01.01.2026 Auflösung Abgrenzung" in submit(staff, admin_url(Accrual.objects.get()), export="1").text


def test_a_statement_from_the_account_page(staff):
    contract = make_contract(instalment=160)
    url, period = (
        reverse("admin:accounting_statement", args=[contract.pk]),
        {"first_day": "1.1.25", "last_day": "31.1.25"},
    )
    assert url in staff.get(reverse("admin:ledger_account", args=[contract.pk])).content.decode()
    assert b"Endsaldo;;;;160,00" in staff.post(url, {**period, "shape": "csv"}).content
    assert "vor seinem Beginn" in submit(staff, url, first_day="1.2.25", last_day="31.1.25").text
    assert not contract.documents.exists()
    assert "Kontoauszug 01.01.2025 – 31.01.2025 ist erstellt" in submit(staff, url, **period, shape="letter").text


def test_settings_refuse_accounts_that_datev_would_misread(staff):
    DatevSettings.objects.all().delete()

    def add(number, **changes):
        own = {"TOTAL_FORMS": 1, "0-role": "heat", "0-rate": "19", "0-number": number}
        values = Page(staff.get(url := admin_url(DatevSettings, "add"))).values | {"consultant": 1001, "client": 1}
        return Page(staff.post(url, values | changes | {f"accounts-{name}": value for name, value in own.items()}))

    assert "zwischen 1 und 9999" in add(84000).errors
    assert "1001" in add(8401, consultant=7, digits="").errors
    add(8401)
    assert "Erlöse aus Wärme 19 % 8401" in Page(staff.get(admin_url(DatevSettings.get()))).text
    assert "nicht vom Steuersatz" in edit(staff, DatevSettings.get(), accounts__0__role="bank").errors
    twice = {
        "accounts__TOTAL_FORMS": 2,
        "accounts__1__role": "heat",
        "accounts__1__rate": "19",
        "accounts__1__number": 1,
    }
    assert edit(staff, DatevSettings.get(), **twice).errors
    assert OwnAccount.objects.get().number == 8401


def test_looking_is_not_exporting(staff, clerk):
    contract = standard(instalment=160)
    accrual, made = report(Report.Kind.ACCRUAL, "2025-12-31"), export("2025-12-31")
    clerk.is_superuser = False
    clerk.save()
    clerk.user_permissions.set(Permission.objects.filter(codename="view_accrual"))
    page, file = admin_url(Accrual(pk=accrual.pk)), [made.pk, made.files.get().pk]
    assert staff.get(page).status_code == 200
    assert staff.get(reverse("admin:accounting_accrual_file", args=file)).status_code == 404
    refused = [
        staff.post(page, {"export": "1"}),
        staff.post(admin_url(Accrual, "start"), {"day": "31.12.2025"}),
        staff.get(reverse("admin:accounting_datevexport_file", args=file)),
        staff.get(reverse("admin:accounting_statement", args=[contract.pk])),
    ]
    assert {response.status_code for response in refused} == {403}
