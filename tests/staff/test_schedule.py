from datetime import datetime
from unittest.mock import Mock
from zoneinfo import ZoneInfo

import pytest
import time_machine
from django.urls import reverse
from django_celery_beat.models import PeriodicTask

from billing.invoices import tasks
from portal.schedule import SCHEDULE
from portal.staff.models import Change, TaskState
from portal.staff.parts.base import admin_url
from portal.staff.settings import timetable
from tests.factories import make_contract
from tests.staff.pages import Page, edit, submit

BILLING = "billing.invoices.tasks.bill_what_is_due"


def at(text):
    return datetime.fromisoformat(text).replace(tzinfo=ZoneInfo("Europe/Berlin"))


def job(now, name=BILLING):
    return next(job for job in timetable.jobs(at(now)) if job.task.task == name)


@pytest.fixture
def task(db):
    TaskState.objects.update(expected_since=at("2026-03-01 12:00"))
    return PeriodicTask.objects.get(task=BILLING)


def test_a_task_is_moved_switched_off_and_logged(staff, task):
    assert "zwischen 0:00 und 23:59" in edit(staff, task, at="25:00").text
    assert "täglich um 22:05 Uhr" in edit(staff, task, at="22:05").text
    assert "stündlich, 5 Minuten nach" in edit(staff, task, rhythm="hourly").text
    edit(staff, task, enabled="")
    assert not PeriodicTask.objects.get(pk=task.pk).enabled
    assert "täglich um 4:00 Uhr → täglich um 22:05 Uhr" in Page(staff.get(admin_url(Change, "changelist"))).text


def test_a_task_is_missed_an_hour_after_its_time_until_it_has_run(task):
    assert job("2026-03-02 04:59").missed is None
    assert job("2026-03-02 05:01").missed == at("2026-03-02 04:00")
    with time_machine.travel(at("2026-03-02 09:00")):
        tasks.bill_what_is_due.delay()
    assert not job("2026-03-03 04:59").troubled
    assert job("2026-03-03 05:01").troubled
    PeriodicTask.objects.update(enabled=False)
    assert not job("2026-03-03 05:01").troubled


def test_an_hourly_task_is_missed_too(task):
    name = "billing.invoices.tasks.resume_stalled_runs"
    assert job("2026-03-01 13:19", name).missed is None
    assert job("2026-03-01 13:21", name).missed == at("2026-03-01 12:20")


def test_a_failure_shows_until_the_task_succeeds(staff, task, monkeypatch):
    url = reverse("admin:django_celery_beat_periodictask_run", args=[task.pk])
    PeriodicTask.objects.exclude(pk=task.pk).update(enabled=False)
    monkeypatch.setattr(tasks.schedule, "create_scheduled_run", Mock(side_effect=ValueError))
    assert "ist fehlgeschlagen" in submit(staff, url).text
    assert "1 Aufgaben ausgeblieben oder fehlgeschlagen" in Page(staff.get(reverse("admin:index"))).text
    assert "(ValueError)" in Page(staff.get(admin_url(PeriodicTask, "changelist"))).text
    monkeypatch.undo()
    assert "fehlgeschlagen" not in submit(staff, url).text


def test_every_task_starts_from_the_admin(staff, django_capture_on_commit_callbacks):
    make_contract(iban="DE02100100100006820101")
    for task in PeriodicTask.objects.all():
        with django_capture_on_commit_callbacks(execute=True):
            page = submit(staff, reverse("admin:django_celery_beat_periodictask_run", args=[task.pk]))
        assert f"„{task.name}“ ist gestartet." in page.text
    assert set(TaskState.objects.exclude(succeeded_at=None).values_list("task", flat=True)) == set(SCHEDULE)


def test_starting_a_task_does_not_set_django_up_again(staff, task, monkeypatch):
    monkeypatch.setattr("django.setup", None)
    assert "ist gestartet" in submit(staff, reverse("admin:django_celery_beat_periodictask_run", args=[task.pk])).text
