"""Leads the visitors of a new installation to the setup."""

from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.deprecation import MiddlewareMixin

from billing.customers.models import Utility
from portal.setup import code, steps

_ALWAYS_OPEN = frozenset({"health", "setup", "look_css", "look_logo"})


class LeadToSetup(MiddlewareMixin):
    """The setup only moves forward, so a process remembers how far it has seen it and then asks no more."""

    in_service = False
    """There is a utility or a staff login. An installation that is run by commands alone has only the first."""
    finished = False

    def process_view(self, request: HttpRequest, view: Callable[..., Any], *args: Any) -> HttpResponse | None:
        route = request.resolver_match
        if self.finished or not route or route.view_name in _ALWAYS_OPEN or route.namespace == "api":
            return None
        if route.namespace == "admin":
            return self._in_admin(request, is_start_page=route.url_name == "index")
        if not self.in_service:
            self.in_service = Utility.objects.exists() or not code.is_needed()
        return None if self.in_service else redirect("setup")

    def _in_admin(self, request: HttpRequest, *, is_start_page: bool) -> HttpResponse | None:
        if code.is_needed():
            return redirect("setup")
        if not steps.is_unfinished():
            self.finished = True
        elif is_start_page and request.user.is_superuser:
            return redirect("admin:setup_utility")
        return None
