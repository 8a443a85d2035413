"""Leads the clerk back to the hold that they are working on, by whichever page they mend its cause."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.functional import SimpleLazyObject

from billing.invoices.models import HeldContract
from billing.invoices.models.runs import UNRESOLVED
from billing.invoices.runs.rechecking import recheck
from portal.staff.parts.base import admin_url, can
from portal.staff.parts.pages import ids_among

_COOKIE = "hold"
_SECONDS = 30 * 60


def remember(response: HttpResponse, item: HeldContract) -> HttpResponse:
    """Notes in the browser that this hold is the one in work. Opening a page must not write to the database."""
    path = reverse("admin:index")
    response.set_cookie(_COOKIE, str(item.pk), max_age=_SECONDS, path=path, httponly=True, samesite="Lax")
    return response


def _in_work(request: HttpRequest) -> HeldContract | None:
    """Returns the hold that was opened last, while it is unresolved and the request is for another page."""
    if not request.user.is_staff or not can(request, HeldContract):
        return None
    holds = HeldContract.objects.filter(UNRESOLVED, pk__in=ids_among([request.COOKIES[_COOKIE]]))
    item = holds.select_related("run", "contract").first()
    return item if item and request.path != admin_url(item) else None


def middleware(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[Any], HttpResponse]:
    """Checks the hold before and after each form, so that only the form that changes its cause leads back to it."""

    def respond(request: Any) -> HttpResponse:
        if _COOKIE not in request.COOKIES or not request.path.startswith(reverse("admin:index")):
            return get_response(request)
        request.hold_in_work = SimpleLazyObject(partial(_in_work, request))  # The menu links to it.
        if request.method != "POST" or not (item := _in_work(request)):
            return get_response(request)
        today = timezone.localdate()
        before = recheck(item, today).reason
        response = get_response(request)
        saved = response.status_code == 302
        if saved and (item := _in_work(request)) and recheck(item, today).reason != before:
            return redirect(admin_url(item))
        return response

    return respond
