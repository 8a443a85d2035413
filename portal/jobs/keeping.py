"""Stores jobs and their outcomes, and forgets them again, since they hold personal data."""

from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from django.contrib import messages
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.encoding import escape_uri_path
from django.utils.html import conditional_escape
from django.utils.safestring import mark_safe

from core.models import SentForm
from portal import resilience
from portal.jobs import notes
from portal.jobs.models import Job, JobFile

FOLDER = "jobs"
"""Where the storage holds the pages and files. A backup leaves it out."""
HOURS = 24
"""For so long a job waits for the worker, and then its outcome for the login."""

TOO_OLD = "Der Auftrag kam einen Tag lang nicht zum Ende und wurde deshalb aufgegeben."
_ERASED = "Das Ergebnis wurde verworfen, weil inzwischen Daten eines Kunden gelöscht wurden."
_LAST_ERASURE = "last-erasure"


def store(request: Any, *, title: str, repeatable: bool, now: datetime) -> Job:
    """Stores all that the view needs to be called again, but no password."""
    form = request.POST.copy()
    for name in request.POST:
        if "password" in name or name == "csrfmiddlewaretoken":
            del form[name]
    job = Job(
        user=request.user,
        title=title,
        repeatable=repeatable,
        method=request.method,
        path=escape_uri_path(request.path),
        query=request.GET.urlencode(),
        form=form.urlencode(),
        session_key=request.session.session_key or "",
        messages=take_messages(request),
        created_at=now,
    )
    job.sent_form = resilience.settle(request, led_to=job.get_absolute_url())
    job.save(force_insert=True)
    for field, files in request.FILES.lists():
        for file in files:
            file.seek(0)
            job.files.create(field=field, name=file.name, content=file.read())
    return job


def take_messages(request: HttpRequest) -> list[tuple[int, str]]:
    """Takes the messages that no page has shown yet, each as its level and its HTML."""
    return [(message.level, conditional_escape(message.message)) for message in messages.get_messages(request)]


def pass_messages_on(job: Job, request: HttpRequest) -> None:
    for level, html in job.messages:
        messages.add_message(request, level, mark_safe(html))


def rights_of(login: Any) -> set[str]:
    """Lists all that decides what a login may see."""
    flags = {flag for flag in ("is_staff", "is_superuser") if getattr(login, flag)}
    customers = {f"customer {pk}" for pk in login.customers.values_list("pk", flat=True)}
    return flags | customers | login.get_all_permissions()


def unfinished(job: Job) -> QuerySet[Job]:
    return Job.objects.filter(pk=job.pk, finished_at=None)


@transaction.atomic
def finish(job: Job, **outcome: Any) -> None:
    """Records the outcome, unless there is one. As with any form, only a redirect keeps it from being sent again."""
    if not unfinished(job).update(finished_at=timezone.now(), form="", session_key="", **outcome):
        return
    JobFile.objects.filter(job=job).delete()
    if not outcome.get("led_to"):
        SentForm.objects.filter(pk=job.sent_form).delete()


def give_up(job: Job, cause: str) -> None:
    """Finishes a job with a problem, and says what has become of its work."""
    if job.repeatable and job.attempts:
        advice = "Sie können ihn ohne Schaden noch einmal starten."
    else:
        advice = "Nichts wurde gespeichert."
    finish(job, problem=f"{cause} {advice}")


@transaction.atomic
def cancel(job: Job) -> bool:
    """Deletes a job that no worker has begun, and tells whether it was in time."""
    if not unfinished(job).filter(attempts=0).update(finished_at=timezone.now()):
        return False
    SentForm.objects.filter(pk=job.sent_form).delete()
    job.delete()
    return True


def open_jobs(request: HttpRequest) -> list[Job]:
    """Lists the login's jobs that are unfinished, or whose outcome it has not seen."""
    own = Job.objects.filter(user=request.user.pk).defer("form", "rights", "messages")
    return [job for job in own if not notes.is_collected(job)]


def forget_old(now: datetime) -> None:
    limit = now - timedelta(hours=HOURS)
    for job in Job.objects.filter(finished_at=None, created_at__lt=limit):
        give_up(job, TOO_OLD)
    for job in Job.objects.filter(finished_at__lt=limit):
        notes.forget(job)
        job.delete()
    _delete_stray_files()


def forget_outcomes() -> None:
    """Drops every stored page, file and message after an erasure, as any of them may name the person."""
    notes.put(_LAST_ERASURE, timezone.now())
    _drop_outcomes(Job.objects.exclude(finished_at=None))


def forget_if_overtaken(job: Job) -> None:
    """Drops a page or file that was being made during an erasure."""
    erased_at = notes.get(_LAST_ERASURE)
    if erased_at and erased_at > job.started_at:
        _drop_outcomes(Job.objects.filter(pk=job.pk).exclude(body=""))


def _drop_outcomes(jobs: QuerySet[Job]) -> None:
    jobs.exclude(body="").update(body="", disposition="", problem=_ERASED)
    jobs.update(messages=[])
    _delete_stray_files()


def _delete_stray_files() -> None:
    """Deletes the files that no job names. A file is named after its job, which may be about to record it."""
    names: list[str] = []
    with suppress(FileNotFoundError):
        names = default_storage.listdir(FOLDER)[1]
    jobs = list(Job.objects.values_list("pk", "finished_at", "body"))
    running = tuple(str(pk) for pk, finished_at, _ in jobs if not finished_at)
    named = {body for _, _, body in jobs}
    for name in names:
        if not name.startswith(running) and f"{FOLDER}/{name}" not in named:
            default_storage.delete(f"{FOLDER}/{name}")
