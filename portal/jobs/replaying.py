"""The worker's part: it calls a job's view in the name of its login, and stores the answer."""

import logging
import tempfile
from contextlib import nullcontext
from datetime import timedelta
from importlib import import_module
from typing import Any
from urllib.parse import unquote, urlsplit

from django.conf import settings
from django.contrib.messages.middleware import MessageMiddleware
from django.core.exceptions import PermissionDenied
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import InterfaceError, OperationalError, transaction
from django.http import Http404, QueryDict
from django.middleware.csrf import get_token
from django.urls import resolve
from django.utils import timezone
from simple_history.middleware import HistoryRequestMiddleware

from core import progress
from core.tables.limits import MEGABYTE
from portal.jobs import keeping, notes
from portal.jobs.models import Job
from portal.jobs.slow import Replayed

logger = logging.getLogger(__name__)

MOST_ATTEMPTS = 3
"""A job that takes its worker down, as for lack of memory, must not do so for ever."""


def carry_out(job_id: str) -> None:
    """Does a job's work. It may be called twice, even at the same time, and again after a kill."""
    if not (job := _begin(job_id)):
        return
    try:
        with notes.reporting(job):
            _work(job)
    except InterfaceError, OperationalError:  # The database is away or busy, and the task is tried again.
        raise
    except PermissionDenied:
        keeping.give_up(job, "Ihrem Zugang fehlt inzwischen das Recht dazu.")
    except Http404:
        keeping.give_up(job, "Was der Auftrag bearbeiten sollte, gibt es inzwischen nicht mehr.")
    except OSError:
        logger.exception("Job %s could not use the storage", job.path)
        keeping.give_up(job, "Eine Datei ließ sich nicht lesen oder ablegen. Ist der Speicher des Servers voll?")
    except Exception:
        logger.exception("Job %s failed", job.path)
        keeping.give_up(job, "Der Auftrag ist an einem Fehler des Servers gescheitert. Näheres steht im Protokoll.")
    keeping.forget_if_overtaken(job)


@transaction.atomic
def _begin(job_id: str) -> Job | None:
    """Counts the attempt, and returns the job if there is still something to do."""
    job = Job.objects.select_for_update().filter(pk=job_id, finished_at=None).first()
    if not job:
        return None
    now = timezone.now()
    if job.created_at < now - timedelta(hours=keeping.HOURS):
        keeping.give_up(job, keeping.TOO_OLD)
        return None
    if job.attempts >= MOST_ATTEMPTS:
        keeping.give_up(job, "Der Auftrag wurde mehrmals unterbrochen und deshalb aufgegeben.")
        return None
    job.attempts += 1
    job.started_at = now
    job.save(update_fields=["attempts", "started_at"])
    return job


def _work(job: Job) -> None:
    """Unless the job is repeatable, its row is locked, and its work and its outcome are committed together."""
    request = _request_of(job)
    with nullcontext() if job.repeatable else transaction.atomic():
        row = keeping.unfinished(job)
        if not (row if job.repeatable else row.select_for_update()).first():
            return
        if not job.user.is_active:
            raise PermissionDenied
        rights = sorted(keeping.rights_of(job.user))
        response = HistoryRequestMiddleware(_call_view)(request)
        if request.session.modified and request.session.exists(job.session_key):
            request.session.save()
        keeping.finish(job, rights=rights, **_outcome(job, request, response))


def _request_of(job: Job) -> Any:
    request: Any = Replayed()
    request.method = job.method
    request.path = request.path_info = unquote(job.path)
    request.resolver_match = resolve(request.path)
    request.META.update(SCRIPT_NAME="", QUERY_STRING=job.query, HTTP_HOST=urlsplit(settings.SITE_URL).netloc)
    request.GET = QueryDict(job.query)
    request.POST = QueryDict(job.form, mutable=True)
    for file in job.files.order_by("pk"):
        request.FILES.appendlist(file.field, SimpleUploadedFile(file.name, bytes(file.content)))
    request.user = job.user
    request.session = import_module(settings.SESSION_ENGINE).SessionStore(job.session_key)
    MessageMiddleware(_call_view).process_request(request)
    keeping.pass_messages_on(job, request)
    # The browser's token was checked when the job was stored. The admin's views check again, so they get a new pair.
    token = get_token(request)
    request.COOKIES[settings.CSRF_COOKIE_NAME] = token
    if job.method == "POST":
        request.POST["csrfmiddlewaretoken"] = token
    return request


def _call_view(request: Any) -> Any:
    view, args, kwargs = request.resolver_match
    response = view(request, *args, **kwargs)
    return response.render() if hasattr(response, "render") else response


def _outcome(job: Job, request: Replayed, response: Any) -> dict[str, Any]:
    told = keeping.take_messages(request)
    if led_to := response.get("Location"):
        return {"led_to": led_to, "messages": told}
    return {
        "body": _store_body(job, response),
        "messages": [] if response["Content-Type"].startswith("text/html") else told,
        "status": response.status_code,
        "content_type": response["Content-Type"],
        "disposition": response.get("Content-Disposition", ""),
    }


def _store_body(job: Job, response: Any) -> str:
    """Passes the content through a file in the data folder, since an export may be larger than the memory."""
    with (
        tempfile.TemporaryFile(dir=settings.DATA_DIR) as draft,
        getattr(response, "file_to_stream", None) or nullcontext(),
    ):
        for chunk in response:
            draft.write(chunk)
            if megabytes := draft.tell() // MEGABYTE:
                progress.report("MB", megabytes)
        draft.seek(0)
        return default_storage.save(f"{keeping.FOLDER}/{job.pk}.{job.attempts}", File(draft))
