"""Slow pages with a worker: the way from the form to the outcome, and what may come in between."""

import io
import zipfile
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest
from django.contrib.auth.models import Permission
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from billing.banking.models import Order, Rule
from billing.customers.models import Contract, Customer
from billing.documents.models import Document
from billing.dunning.models import Reminder
from billing.metering.models import Reading
from core import progress
from core.models import OrderedTask
from portal.accounts import codes
from portal.accounts.models import User
from portal.jobs import notes, tasks
from portal.jobs.models import Job, JobFile
from portal.staff.parts.base import admin_url
from portal.staff.tasks import forget_uploads
from portal.upkeep import erasing
from portal.upkeep.models import FullExport
from tests.factories import ADDRESS, make_contract
from tests.jobs.conftest import outcome, queued, send, work
from tests.portal.conftest import PASSWORD, login_for

READINGS = "Zählernummer;Datum;Stand\nZ-V-1;30.06.2025;5000\nZ-V-1;31.12.2025;9000\n"


class Killed(BaseException):
    pass


@pytest.fixture(autouse=True)
def contract(utility, time_machine):
    time_machine.move_to(datetime(2026, 1, 25, 12, tzinfo=UTC))
    return make_contract()


def upload(client, text=READINGS, form=None):
    form = form or client.get(admin_url(Reading, "import_table"))
    return send(client, form, file=SimpleUploadedFile("stände.csv", text.encode()))


def imported():
    return sorted(Reading.objects.filter(opening=False).values_list("value", flat=True))


def stored_files(settings):
    return list((settings.MEDIA_ROOT / "jobs").glob("*"))


def work_until(error):
    """Lets the worker meet the error at the last moment, when it records the outcome."""

    def interrupt(execute, sql, *rest):
        if sql.startswith('UPDATE "jobs_job"') and '"rights"' in sql:
            raise error
        return execute(sql, *rest)

    with connection.execute_wrapper(interrupt):
        return work()


def test_an_import_is_previewed_and_confirmed_by_the_worker(browser):
    answer = upload(browser)
    assert OrderedTask.objects.get().queue == "pages"
    waiting = browser.get(answer.url)
    assert "Der Auftrag wartet seit 13:00 Uhr" in waiting.text and waiting["Refresh"] == "2"
    preview = outcome(browser, answer)
    assert "2 Zählerstände übernehmen" in preview.text and not imported()
    confirmed = send(browser, preview)
    assert not imported()
    assert "2 Zählerstände übernommen" in outcome(browser, confirmed).text
    assert imported() == [5000, 9000]
    assert not JobFile.objects.exists() and not Job.objects.exclude(form="").exists()


def test_a_refused_file_is_corrected_on_the_delivered_form(browser):
    refused = outcome(browser, upload(browser, READINGS.replace("30.06", "31.06")))
    assert "Zeile 2, Spalte „Datum“" in refused.text
    assert "2 Zählerstände übernehmen" in outcome(browser, upload(browser, form=refused)).text


def test_a_form_without_its_file_needs_no_job(browser):
    assert send(browser, browser.get(admin_url(Reading, "import_table"))).status_code == 200
    assert not Job.objects.exists()


def test_a_form_sent_twice_is_one_job_until_it_is_shown_again(browser):
    form = browser.get(admin_url(Reading, "import_table"))
    first = upload(browser, form=form)
    assert upload(browser, form=form).url == first.url
    work()
    assert upload(browser, form=form).url != first.url


def test_a_job_is_found_again_even_after_a_new_login(browser, clerk):
    url = upload(browser).url
    assert "Der Auftrag wartet" in browser.get("/admin/").text
    browser.logout()
    work()
    browser.force_login(clerk)
    start = browser.get("/admin/").text
    assert url in start and "Das Ergebnis liegt bereit" in start
    preview = browser.get(url)
    assert url not in browser.get("/admin/").text
    assert "2 Zählerstände übernommen" in outcome(browser, send(browser, preview)).text


def test_a_request_writes_nothing_once_its_job_may_have_begun(browser):
    form = browser.get(admin_url(Reading, "import_table"))
    with CaptureQueriesContext(connection) as queries:
        upload(browser, form=form)
    writes = [query["sql"] for query in queries if query["sql"].startswith(("INSERT", "UPDATE", "DELETE"))]
    assert writes[-1].startswith('INSERT INTO "core_orderedtask"')


def test_looking_at_a_job_writes_nothing_to_the_database(browser):
    url = upload(browser).url
    with CaptureQueriesContext(connection) as waiting:
        browser.get(url)
    statements = [query["sql"] for query in waiting]
    work()
    with CaptureQueriesContext(connection) as delivering:
        browser.get(url)
    statements += [query["sql"] for query in delivering]
    assert {sql.split()[0] for sql in statements} == {"SELECT"}


def test_a_running_job_shows_its_count_and_then_its_silence(browser, time_machine):
    url = upload(browser).url
    Job.objects.update(started_at=timezone.now(), attempts=1)
    notes.put(f"progress:{Job.objects.get().pk}", progress.Count("Zählern", 1200, 4000), 20)
    assert "1.200 von 4.000 Zählern" in browser.get(url).text
    time_machine.shift(timedelta(minutes=1))
    silent = browser.get(url)
    assert "wurde wohl unterbrochen" in silent.text
    assert "schon begonnen" in browser.get(send(browser, silent, auftrag_schritt="cancel").url).text


def test_work_reports_its_count_to_whoever_watches():
    with progress.watch() as count:
        seen = [count.done for _ in progress.counted([[1, 2], [3]], 3, "Zeilen")]
    assert seen == [0, 2] and count == progress.Count("Zeilen", 3, 3)


def test_a_waiting_job_can_be_taken_back(browser):
    waiting = browser.get(upload(browser).url)
    job_id = str(Job.objects.get().pk)
    assert "zurückgenommen" in browser.get(send(browser, waiting, auftrag_schritt="cancel").url).text
    tasks.carry_out(job_id)
    assert not Job.objects.exists() and not JobFile.objects.exists()


def test_a_job_that_the_broker_has_lost_can_be_queued_again(browser, time_machine):
    url = upload(browser).url
    time_machine.shift(timedelta(minutes=1))
    stalled = browser.get(url)
    assert "beschäftigt oder nicht erreichbar" in stalled.text
    queued()
    send(browser, stalled, auftrag_schritt="again")
    assert queued() == [[OrderedTask.objects.get().pk]]


def test_a_killed_job_leaves_nothing_and_is_applied_once(browser, clerk):
    send(browser, browser.get(admin_url(Rule, "add")), label="Spende", text="Spende")
    with pytest.raises(Killed):
        work_until(Killed)
    assert not Rule.objects.exists()
    tasks.carry_out(str(work().pk))
    assert Rule.objects.get().history.get().history_user == clerk


def test_a_job_that_kills_each_worker_is_given_up(browser):
    answer = send(browser, outcome(browser, upload(browser)))
    for _ in range(3):
        with pytest.raises(Killed):
            work_until(Killed)
    assert "mehrmals unterbrochen und deshalb aufgegeben. Nichts wurde gespeichert" in outcome(browser, answer).text
    assert not imported()


@pytest.mark.parametrize(("error", "cause"), [(ValueError, "Fehler des Servers"), (OSError, "Speicher des Servers")])
def test_a_failed_job_stores_nothing_and_its_form_can_be_sent_again(browser, error, cause):
    preview = outcome(browser, upload(browser))
    answer = send(browser, preview)
    work_until(error)
    assert cause in browser.get(answer.url).text and not imported()
    assert "2 Zählerstände übernommen" in outcome(browser, send(browser, preview)).text


def test_only_its_owner_sees_a_job(browser):
    url = upload(browser).url
    work()
    other = Client()
    assert other.get(url).url.startswith("/admin/login/")
    other.force_login(User.objects.create_superuser("kollege@example.org", "geheim"))
    assert "liegt nicht mehr vor" in other.get(url, follow=True).text
    assert "liegt nicht mehr vor" in browser.get(f"{url}x", follow=True).text


@pytest.mark.parametrize("change", [{"is_superuser": False}, {"is_active": False}])
def test_rights_count_at_the_time_of_the_work(browser, clerk, change):
    clerk.user_permissions.set(Permission.objects.filter(codename="view_reading"))
    send(browser, outcome(browser, upload(browser)))
    User.objects.update(**change)
    assert "fehlt inzwischen das Recht" in work().problem and not imported()


def test_an_export_is_downloaded_for_as_long_as_the_right_lasts(browser):
    ready = outcome(browser, send(browser, browser.get(admin_url(FullExport, "download"))))
    file_url = ready["Refresh"].removeprefix("0; url=")
    file = browser.get(file_url)
    assert file["Content-Disposition"].startswith('attachment; filename="waermekonto-export-2026-01-25')
    assert b"Erika Beispiel V-1" in zipfile.ZipFile(io.BytesIO(file.getvalue())).read("csv/customers_customer.csv")
    User.objects.update(is_superuser=False)
    assert "fehlen Ihnen inzwischen die Rechte" in browser.get(file_url).text


def test_a_customer_gets_the_own_data_and_no_password_is_stored(client, contract):
    client.force_login(login_for(contract))
    url = reverse("account_export", args=[contract.customer_id])
    client.post(url, {"password": "falsch"})
    assert not Job.objects.exists()
    answer = client.post(url, {"password": PASSWORD})
    assert PASSWORD not in str(Job.objects.values().get())
    assert answer.url in client.get(reverse("account_home")).text
    file = client.get(outcome(client, answer)["Refresh"].removeprefix("0; url="))
    assert b"Erika Beispiel V-1" in zipfile.ZipFile(io.BytesIO(file.getvalue())).read("Daten.json")


def test_a_debit_run(browser):
    make_contract("V-2", start="2026-01-01", instalment=200, first_due="2026-01-27", iban="DE89370400440532013000")
    shown = outcome(browser, send(browser, browser.get(admin_url(Order, "debit_run")), until="30.01.2026"))
    assert shown.redirect_chain == [(admin_url(Order.objects.get()), 302)]
    assert Order.objects.get().amount == Decimal(200)


def test_a_proof_is_shown_and_leaves_its_form_usable(browser, contract):
    form = browser.get(reverse("admin:customers_customer_activation_letter", args=[contract.customer_id]))
    proof = outcome(browser, send(browser, form, proof=""))
    assert proof.getvalue().startswith(b"%PDF") and proof["Content-Disposition"].startswith("inline")
    assert not Document.objects.exists()
    send(browser, form)
    assert Document.objects.count() == 1


def test_the_dunning_preview_is_worked_out_anew_when_it_is_reloaded(browser):
    url = admin_url(Reminder, "preview")
    answer = browser.get(url, {"seite": 1})
    assert "Mahnlauf am 25.01.2026" in outcome(browser, answer).text
    assert browser.get(answer.url).url == f"{url}?seite=1"


def test_a_waiting_message_is_shown_once_on_the_page_that_the_worker_makes(staff):
    refused = staff.post(admin_url(Reminder, "preview"))
    assert "mindestens einen Vertrag" in outcome(staff, staff.get(refused.url)).text
    assert "mindestens einen Vertrag" not in staff.get("/admin/").text


def test_an_action_on_a_whole_list_keeps_its_selection_in_the_session(staff):
    chosen = {"action": "switch_chosen", "index": 0, "select_across": 1, "_selected_action": 0}
    assert "1 Vertrag auf ein anderes" in outcome(staff, staff.post(admin_url(Contract, "changelist"), chosen)).text


def test_jobs_expire(browser, settings, time_machine):
    upload(browser)
    work()
    upload(browser)
    time_machine.shift(timedelta(hours=23))
    forget_uploads()
    assert (Job.objects.count(), JobFile.objects.count(), len(stored_files(settings))) == (2, 1, 1)
    time_machine.shift(timedelta(hours=2))
    forget_uploads()
    assert "aufgegeben. Nichts wurde gespeichert" in Job.objects.get().problem
    assert not JobFile.objects.exists() and not stored_files(settings)
    time_machine.shift(timedelta(hours=25))
    forget_uploads()
    assert not Job.objects.exists()


def test_an_erasure_drops_the_stored_outcomes(browser, settings):
    former = Customer.objects.create(number="K-2", name="Max Muster", **ADDRESS)
    url = send(browser, browser.get(admin_url(FullExport, "download"))).url
    work()
    erasing.erase(former, on=timezone.localdate())
    assert not stored_files(settings)
    assert "Daten eines Kunden gelöscht" in browser.get(url).text


def test_a_pdf_is_asked_of_the_worker_and_rendered_here_if_none_answers(client, contract):
    client.force_login(login_for(contract))
    first, second = (codes.send_letter(contract.customer, on=timezone.localdate()).document for _ in range(2))
    assert client.get(reverse("customer:pdf", args=[contract.pk, first.pk])).getvalue().startswith(b"%PDF")
    answer, document_id = queued()[-1]
    assert document_id == first.pk
    tasks.render_document(answer, second.pk)
    assert notes.get(answer) is not None and not Document.objects.filter(sha256="").exists()
