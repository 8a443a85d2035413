"""What staff see of the backups, and of the pause after a restore."""

from datetime import UTC, datetime, timedelta

import pytest
import time_machine
from django.contrib.admin.models import LogEntry
from django.contrib.auth.models import Permission
from django.urls import reverse
from django_celery_beat.models import PeriodicTask

from portal.accounts.models import User
from portal.staff.settings import timetable
from portal.upkeep import backups
from portal.upkeep.backups import pausing
from portal.upkeep.models import Backup
from tests.staff.pages import Page

NOW = datetime(2026, 1, 20, 10, tzinfo=UTC)


@pytest.fixture(autouse=True)
def _configured(settings, tmp_path):
    settings.BACKUP_URL = str(tmp_path)
    with time_machine.travel(NOW, tick=False):
        yield


def record(hours_ago, state="good", **fields):
    return Backup.objects.create(made=NOW - timedelta(hours=hours_ago), state=state, **fields)


def start_page(client):
    return Page(client.get(reverse("admin:index"))).text


def test_the_start_page_gives_the_age_of_the_last_good_one(staff):
    assert "noch keine geprüfte Sicherung" in start_page(staff)
    record(80)
    record(1, "untested", before_upgrade=True)
    assert "ist 3 Tage alt (17.01.2026, 03:00 Uhr). Das ist zu alt." in start_page(staff)
    good = record(8)
    record(0, "running")
    assert "ist 8 Stunden alt (20.01.2026, 03:00 Uhr). Zu den Sicherungen" in start_page(staff)
    record(2, "failed", problem="Kein Platz.")
    assert "Beim letzten Versuch (20.01.2026, 09:00 Uhr): Kein Platz." in start_page(staff)
    assert (backups.last_good(), backups.health(NOW).tone) == (good.made, "bad")


@pytest.mark.parametrize(
    ("address", "tone", "words"),
    [("", "warn", "nicht eingerichtet"), ("off", "good", "ausgeschaltet"), ("ftp://nas", "bad", "s3://bucket/ordner")],
)
def test_an_installation_with_redis_is_backed_up_only_on_request(staff, settings, address, tone, words):
    settings.REDIS_URL = "redis://127.0.0.1/0"
    settings.BACKUP_URL = address
    page = Page(staff.post(reverse("admin:upkeep_backup_start"), follow=True))
    assert words in page.text
    assert "Jetzt sichern" not in page.text
    assert (backups.health(NOW).tone, Backup.objects.count()) == (tone, 0)


def test_a_backup_on_request_is_left_to_the_worker(staff, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks() as queued:
        staff.post(reverse("admin:upkeep_backup_start"))
    response = staff.post(reverse("admin:upkeep_backup_start"), follow=True)
    assert (len(queued), Backup.objects.get().state, response["Refresh"]) == (1, "waiting", "5")


def test_only_an_administrator_downloads_and_that_is_logged(staff, tmp_path):
    (tmp_path / "a.zip").write_bytes(b"alles")
    url = reverse("admin:upkeep_backup_download", args=[record(1, place=str(tmp_path), name="a.zip", size=5).pk])
    assert "nicht verschlüsselt" in Page(staff.get(url)).text
    assert staff.post(url).getvalue() == b"alles"
    assert LogEntry.objects.get().change_message == "Heruntergeladen"
    (tmp_path / "a.zip").unlink()
    assert "lässt sich nicht lesen" in Page(staff.post(url)).text

    colleague = User.objects.create_user("kollege@example.org", "geheim", is_staff=True)
    colleague.user_permissions.set(Permission.objects.filter(codename__endswith="_backup"))
    staff.force_login(colleague)
    assert "Herunterladen" not in Page(staff.get(reverse("admin:upkeep_backup_changelist"))).text
    assert staff.post(url).status_code == 403


def test_the_schedule_waits_for_every_confirmation_and_then_is_as_staff_had_set_it(staff):
    PeriodicTask.objects.filter(task__endswith="dun_what_is_overdue").update(enabled=False)
    pausing.pause(NOW - timedelta(days=2))
    assert "Die Sicherung vom 18.01.2026, 11:00 Uhr wurde wiederhergestellt" in start_page(staff)
    assert timetable.owed(NOW + timedelta(days=1)) == []

    url = reverse("admin:upkeep_backup_resume")
    ticks = dict.fromkeys(("only_one", "debits", "invoices"), "on")
    staff.post(url, ticks)
    assert not PeriodicTask.objects.filter(enabled=True).exists()
    staff.post(url, ticks | {"rest": "on"})
    assert PeriodicTask.objects.get(enabled=False).task.endswith("dun_what_is_overdue")
    assert "angehalten" not in start_page(staff)
