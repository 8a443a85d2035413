import os
from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone
from django_celery_beat.models import PeriodicTask

from billing.customers import alerts
from portal.accounts.models import User
from portal.serving import pulse
from portal.setup.status import data
from portal.setup.status.findings import Level
from portal.staff.models import TaskState
from portal.upkeep import tasks as upkeep
from portal.upkeep.backups import pausing
from portal.upkeep.models import Backup
from tests.portal.test_mfa import set_up
from tests.system.site import free_port

STATUS = "/admin/betriebszustand/"
SITE = "waerme.example.org"
THROUGH_PROXY = {"Host": SITE, "X-Forwarded-Proto": "https", "X-Forwarded-For": "192.0.2.7"}


@pytest.fixture
def served(settings, tmp_path):
    """The settings that `serve` has behind a proxy, with all its parts alive."""
    settings.DATA_DIR = tmp_path
    settings.REDIS_URL = ""
    settings.EMBEDDED = True
    settings.BACKUP_URL = str(tmp_path / "elsewhere")
    settings.SITE_URL = f"https://{SITE}"
    settings.ALLOWED_HOSTS = [SITE, "127.0.0.1", "testserver"]
    settings.SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    settings.ALLAUTH_TRUSTED_PROXY_COUNT = 1
    for part in pulse.PARTS:
        pulse.give(part)


@pytest.fixture
def finding(staff, served):
    """Opens the page, and returns what it says about one subject."""

    def look(subject, headers=THROUGH_PROXY):
        page = staff.get(STATUS, headers=headers)
        report = page.context["report"]
        (found,) = [row for row in report.troubles + report.others if row.subject == subject]
        assert found.remedy or not found.level.is_trouble
        return f"{found.level.label}: {found.text}"

    return look


def test_only_administrators_see_it(client, utility):
    assert client.get(STATUS).status_code == 302
    client.force_login(User.objects.create_user("kasse@au.example", is_staff=True))
    assert client.get(STATUS).status_code == 403


def test_a_silent_part_shows_on_the_start_page_too(staff, finding):
    assert finding("Arbeit im Hintergrund").startswith("in Ordnung")
    assert "steht still" not in staff.get("/admin/").text
    long_ago = (timezone.now() - timedelta(minutes=5)).timestamp()
    os.utime(pulse.file_of("runs"), (long_ago, long_ago))
    assert finding("Arbeit im Hintergrund").startswith("gestört")
    page = staff.get("/admin/").text
    assert f"steht still bei: {pulse.PARTS['runs']}." in page


def test_a_web_server_alone(finding, settings):
    settings.EMBEDDED = False
    assert finding("Arbeit im Hintergrund").startswith("bitte prüfen: Dieser Webserver läuft allein.")


def test_with_redis_the_hourly_tasks_tell_of_the_workers(finding, settings):
    settings.REDIS_URL = f"redis://127.0.0.1:{free_port()}/0"
    assert finding("Warteschlange (Redis)").startswith("gestört")
    now = timezone.now()
    TaskState.objects.update(expected_since=now)
    assert finding("Arbeit im Hintergrund").startswith("Hinweis")
    TaskState.objects.update(started_at=now - timedelta(minutes=50))
    assert finding("Arbeit im Hintergrund").startswith("in Ordnung")
    TaskState.objects.update(started_at=now - timedelta(hours=3))
    assert finding("Arbeit im Hintergrund").startswith("gestört: Seit dem")


def test_the_schedule(finding):
    TaskState.objects.update(expected_since=timezone.now())
    assert finding("Zeitplan").startswith("in Ordnung")
    task = PeriodicTask.objects.get(task=upkeep.verify.name)
    TaskState.objects.filter(task=task.task).update(failed_at=timezone.now())
    assert finding("Zeitplan") == f"bitte prüfen: Ausgeblieben oder fehlgeschlagen: „{task.name}“."
    PeriodicTask.objects.filter(pk=task.pk).update(enabled=False)
    assert finding("Zeitplan") == f"Hinweis: Ausgeschaltet: „{task.name}“."


def test_the_nightly_check(finding):
    assert finding("Prüfung der Daten").startswith("Hinweis")
    upkeep.verify()
    assert finding("Prüfung der Daten").startswith("in Ordnung")
    with time_machine.travel(timezone.now() + timedelta(days=5)):
        assert "Tage zurück" in finding("Prüfung der Daten")
    alerts.tell("verify", "Eine Nummer fehlt.", "admin:index")
    assert finding("Prüfung der Daten") == "gestört: Eine Nummer fehlt."


@pytest.mark.parametrize(
    ("free", "level", "shown"),
    [(12_390_000_000, Level.GOOD, "12,3 GB"), (1_999_999_999, Level.WARNING, "1,9 GB"), (0, Level.FAULT, "0,0 GB")],
)
def test_free_space(free, level, shown):
    found = data.of_free_space(free)
    assert found.level is level
    assert shown in found.text


def test_a_file_in_place_of_the_documents_folder(finding, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "documents"
    assert finding("Dokumente").startswith("in Ordnung")
    settings.MEDIA_ROOT.touch()
    assert finding("Dokumente").startswith("gestört: Neue Dokumente")


def test_the_inbox(finding, settings, tmp_path):
    settings.STATEMENT_INBOX = str(tmp_path / "bank")
    assert finding("Eingangsordner für Kontoauszüge").startswith("gestört")
    (tmp_path / "bank").mkdir()
    assert finding("Eingangsordner für Kontoauszüge").startswith("in Ordnung")


@pytest.mark.parametrize(
    ("site_url", "host", "told"),
    [
        (f"https://{SITE}", SITE, "in Ordnung"),
        (f"https://{SITE}", "127.0.0.1:8000", "kam über https://127.0.0.1:8000 an"),
        (f"http://{SITE}", SITE, "ist unverschlüsselt"),
        ("http://127.0.0.1:8000", SITE, "erreichen Ihre Kunden nicht"),
    ],
)
def test_the_address(finding, settings, site_url, host, told):
    settings.SITE_URL = site_url
    assert told in finding("Adresse", THROUGH_PROXY | {"Host": host})


@pytest.mark.parametrize(
    ("trusted", "forwarded", "told"),
    [
        (1, "192.0.2.7", "in Ordnung: Der Proxy gibt die Adresse der Besucher weiter. Ihre ist 192.0.2.7."),
        (1, "192.0.2.7, 10.0.0.1", "Hinweis: Wärmekonto hält 10.0.0.1 für Ihre Adresse."),
        (2, "192.0.2.7, 10.0.0.1", "Ihre ist 192.0.2.7."),
        (1, "", "bitte prüfen: TRUSTED_PROXIES ist 1"),
        (0, "192.0.2.7", "bitte prüfen: Diese Anfrage kam über einen Proxy"),
        (0, "", "in Ordnung"),
    ],
)
def test_the_proxy(finding, settings, trusted, forwarded, told):
    settings.ALLAUTH_TRUSTED_PROXY_COUNT = trusted
    assert told in finding("Proxy", THROUGH_PROXY | {"X-Forwarded-For": forwarded})


def test_debug_and_a_missing_second_factor(finding, settings):
    assert "keine Pflicht" in finding("Schutz")
    settings.DEBUG = True
    assert finding("Schutz").startswith("gestört: DEBUG")


def test_the_backup(finding):
    assert finding("Sicherung").startswith("bitte prüfen")
    Backup.objects.create(made=timezone.now() - timedelta(days=3), state=Backup.State.GOOD)
    assert finding("Sicherung").startswith("gestört: Die letzte geprüfte Sicherung ist 3 Tage alt")


def test_a_schedule_that_waits_after_a_restore(finding):
    pausing.pause(timezone.now())
    assert finding("Zeitplan").startswith("bitte prüfen: Er ist angehalten")


def test_it_is_calm_when_all_is_well(client, clerk, utility, served, settings):
    settings.STAFF_SECOND_FACTOR = True
    client.force_login(clerk)
    set_up(client, "geheim")
    TaskState.objects.update(expected_since=timezone.now())
    Backup.objects.create(made=timezone.now(), state=Backup.State.GOOD)
    page = client.get(STATUS, headers=THROUGH_PROXY)
    # The free space is that of the machine on which the test runs.
    troubles = {row.subject for row in page.context["report"].troubles}
    assert troubles <= {"Speicherplatz"}
    assert ("Alles in Ordnung" in page.text) == (not troubles)
