"""The web server's part: it makes a job of a slow request, shows how the job is doing, and delivers its outcome.

A job's page has the address that its request was sent to, with one more parameter. The relative links and forms of a
stored page therefore lead where they always did. Looking at a job writes nothing to the database.
"""

import re
from datetime import timedelta
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.files.storage import default_storage
from django.db import transaction
from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseRedirect
from django.http.response import HttpResponseBase
from django.middleware.csrf import get_token
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.cache import add_never_cache_headers
from django.utils.deprecation import MiddlewareMixin
from django.utils.encoding import escape_uri_path

from core import queueing
from portal.jobs import keeping, notes, tasks
from portal.jobs.models import PARAMETER, Job
from portal.jobs.slow import WorkerWanted
from portal.staff.parts.pages import page

PATIENCE = 1.5
"""For so many seconds a request waits for its job, so that small things need no page in between."""

_FETCH = "abruf"
_BUTTON = "auftrag_schritt"
_LONG_WAIT = timedelta(seconds=30)
_TOKEN = re.compile(rb'(?<=name="csrfmiddlewaretoken" value=")\w+')
_GONE = f"Dieser Auftrag liegt nicht mehr vor. Ergebnisse werden {keeping.HOURS} Stunden aufbewahrt."


class Jobs(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponseBase | None:
        if not isinstance(error, WorkerWanted):
            return None
        return _uncached(_hand_over(request, error))

    def process_view(self, request: Any, *_: Any) -> HttpResponseBase | None:
        if PARAMETER not in request.GET or not request.user.is_authenticated:
            return None
        fetching = _FETCH in request.GET
        job = _own_job(request)
        _strip_parameters(request)
        if request.method == "POST" and _BUTTON not in request.POST:
            return None  # The form of a delivered page is for its view.
        if not job:
            messages.info(request, _GONE)
            return redirect(_home(request))
        if request.method == "POST":
            return _press_button(request, job)
        return _uncached(_look_at(request, job, fetching=fetching))


def _uncached(response: HttpResponseBase) -> HttpResponseBase:
    add_never_cache_headers(response)
    return response


def _in_admin(request: Any) -> bool:
    return request.resolver_match.app_name == "admin" and request.user.is_staff


def _home(request: HttpRequest) -> str:
    return "admin:index" if _in_admin(request) else "account_home"


def _own_job(request: HttpRequest) -> Job | None:
    try:
        job_id = UUID(request.GET[PARAMETER])
    except ValueError:
        return None
    return Job.objects.filter(pk=job_id, user=request.user.pk, path=escape_uri_path(request.path)).first()


def _strip_parameters(request: Any) -> None:
    request.GET = request.GET.copy()
    for name in (PARAMETER, _FETCH):
        request.GET.pop(name, None)
    request.META["QUERY_STRING"] = request.GET.urlencode()


def _hand_over(request: HttpRequest, wanted: WorkerWanted) -> HttpResponseBase:
    with transaction.atomic():
        job = keeping.store(request, title=wanted.title, repeatable=wanted.repeatable, now=timezone.now())
        queueing.order(tasks.carry_out, str(job.pk))
    finished = Job.objects.filter(pk=job.pk).exclude(finished_at=None)
    done = notes.wait_for(finished.first, 0 if queueing.missed.get() else PATIENCE)
    if done and not done.problem:
        return _deliver(request, done)
    return redirect(job)


def _press_button(request: HttpRequest, job: Job) -> HttpResponseBase:
    if request.POST[_BUTTON] == "again":
        _queue_again(job)
    elif keeping.cancel(job):
        messages.success(request, "Der Auftrag ist zurückgenommen. Nichts wurde gespeichert.")
        return redirect(_home(request))
    else:
        messages.warning(request, "Der Auftrag hat schon begonnen und lässt sich nicht mehr zurücknehmen.")
    return redirect(job)


def _queue_again(job: Job) -> None:
    if not job.started_at:  # However often its order is handed out, only one worker takes it.
        queueing.resume_stalled_orders()
    elif notes.progress_of(job) is None:
        queueing.after_commit(tasks.carry_out, str(job.pk))


def _look_at(request: HttpRequest, job: Job, *, fetching: bool) -> HttpResponseBase:
    if not job.finished_at:
        return _progress(request, job)
    if not keeping.rights_of(request.user).issuperset(job.rights):
        job.problem = "Der Auftrag ist erledigt. Für sein Ergebnis fehlen Ihnen inzwischen die Rechte."
    if job.body and not default_storage.exists(job.body):
        job.problem = "Das Ergebnis liegt nicht mehr vor. Bitte starten Sie den Auftrag noch einmal."
    if job.problem:
        notes.mark_collected(job)
        return _page(request, job)
    if job.is_download and not fetching:  # A download leaves the page standing, so that must say that all is done.
        file_url = f"{job.get_absolute_url()}&{_FETCH}=1"
        return _page(request, job, file_url=file_url, refresh=f"0; url={file_url}")
    if job.is_page and job.method == "GET" and notes.is_collected(job):  # Reloading a preview works it out anew.
        return redirect(job.origin)
    return _deliver(request, job)


def _progress(request: HttpRequest, job: Job) -> HttpResponseBase:
    count = notes.progress_of(job)
    waited = timezone.now() - (job.started_at or job.created_at)
    stalled = count is None and waited > _LONG_WAIT
    return _page(request, job, count=count, stalled=stalled, refresh="2" if waited < _LONG_WAIT else "5")


def _page(request: HttpRequest, job: Job, *, refresh: str = "", **context: Any) -> HttpResponse:
    context |= {"job": job, "hours": keeping.HOURS, "button": _BUTTON}
    if _in_admin(request):
        response: HttpResponse = page(None, request, "jobs/staff.html", title=job.title, **context)
    else:
        response = render(request, "jobs/portal.html", context)
    # A message is shown only once, so it must not vanish before it can be read.
    if refresh:
        response["Refresh"] = "10" if refresh.isdecimal() and len(messages.get_messages(request)) else refresh
    return response


def _deliver(request: HttpRequest, job: Job) -> HttpResponseBase:
    notes.mark_collected(job)
    keeping.pass_messages_on(job, request)
    if job.led_to:
        return HttpResponseRedirect(job.led_to)
    file = default_storage.open(job.body)
    if not job.is_page:
        response = FileResponse(file, content_type=job.content_type, status=job.status)
        response["Content-Disposition"] = job.disposition or "inline"
        return response
    with file:
        content = _TOKEN.sub(get_token(request).encode(), file.read())
    return HttpResponse(content, job.content_type, status=job.status)
