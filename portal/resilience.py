"""Middleware for two everyday faults: a form that is sent twice, and a broker that is away."""

import time
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.deprecation import MiddlewareMixin

from core import queueing
from core.models import SentForm

PATIENCE = timedelta(seconds=20)
"""For so long after a form came in, its repetition waits for the result."""


class OncePerForm(MiddlewareMixin):
    """Django masks the CSRF token anew for each page, so with the input it tells one filled-in form from another.

    A form counts as done when its view redirects. One that is shown again, as with an error, may be sent again.
    A form that has become a job leads to the job's page, and is let go if the job ends without a redirect.
    """

    def process_view(self, request: Any, view: Any, *_: Any) -> HttpResponse | None:
        if request.method != "POST" or getattr(view, "csrf_exempt", False):
            return None
        if "csrfmiddlewaretoken" not in request.POST or not request.user.is_authenticated:
            return None
        key = _key(request)
        while True:
            sent, first = SentForm.objects.get_or_create(key=key)
            if first:
                request.sent_form = sent
                return None
            if sent.led_to:
                messages.info(request, "Das Formular kam zweimal an und wurde nur einmal bearbeitet.")
                return redirect(sent.led_to)
            if timezone.now() > sent.at + PATIENCE:
                messages.warning(
                    request,
                    "Dieses Formular wurde schon abgeschickt. Es wird noch bearbeitet oder wurde unterbrochen. "
                    "Bitte prüfen Sie das Ergebnis, bevor Sie es neu ausfüllen.",
                )
                return redirect(request.get_full_path())
            time.sleep(0.2)

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        # After a server error nobody knows what was stored, so the form stays taken.
        if (sent := getattr(request, "sent_form", None)) and response.status_code < 500:
            if led_to := response.get("Location"):
                SentForm.objects.filter(pk=sent.pk).update(led_to=led_to)
                SentForm.objects.filter(at__lt=sent.at - timedelta(seconds=settings.SESSION_COOKIE_AGE)).delete()
            else:
                sent.delete()
        return response


def settle(request: Any, *, led_to: str) -> str:
    """Counts the request's form as done before there is a response, and returns its key, if it has one.

    Once a worker has begun with the form, it may hold SQLite's write lock, and the response would wait for its end.
    """
    sent = getattr(request, "sent_form", None)
    if not sent:
        return ""
    SentForm.objects.filter(pk=sent.pk).update(led_to=led_to)
    request.sent_form = None
    return sent.pk


def _key(request: HttpRequest) -> str:
    files = [(name, file.name, file.size) for name, files in request.FILES.lists() for file in files]
    sent = (request.user.pk, request.get_full_path(), sorted(request.POST.lists()), files)
    return salted_hmac("sent-form", repr(sent), algorithm="sha256").hexdigest()


def tell_of_missed_tasks(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[Any], HttpResponse]:
    def middleware(request: Any) -> HttpResponse:
        queueing.missed.set(False)
        response = get_response(request)
        if queueing.missed.get() and request.user.is_staff:
            messages.warning(
                request,
                "Die Warteschlange (Redis) ist nicht erreichbar. Ihre Eingabe ist gespeichert; Läufe, Importe, PDFs "
                "und Briefe werden später von selbst nachgeholt.",
            )
        return response

    return middleware
