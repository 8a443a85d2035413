"""The second factor: optional for customers, required of staff."""

import logging
import time
from collections.abc import Callable
from typing import Any

from allauth.account.authentication import get_authentication_records
from allauth.mfa.models import Authenticator
from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.deprecation import MiddlewareMixin

from billing.customers.models import Utility
from core.errors import Refusal
from portal.accounts import encryption, mails
from portal.accounts.models import User

logger = logging.getLogger(__name__)

_SET_UP_AT = "second_factor_set_up_at"
_OPEN_WITHOUT = frozenset(
    {"mfa_index", "mfa_activate_totp", "mfa_reauthenticate", "account_logout", "look_css", "look_logo"}
)


def is_required(login: User) -> bool:
    if not login.is_staff:
        return False
    if settings.STAFF_SECOND_FACTOR is None:
        return not Utility.objects.filter(is_sample=True).exists()
    return settings.STAFF_SECOND_FACTOR


def app_of(login: User) -> Authenticator | None:
    return Authenticator.objects.filter(user=login, type=Authenticator.Type.TOTP).first()


def reset(login: User) -> None:
    """For a lost phone. Staff set up a new one before they see anything else."""
    if not Authenticator.objects.filter(user=login).delete()[0]:
        raise Refusal(f"Der Zugang {login.email} hat keinen zweiten Faktor.")
    mails.notify(
        login.email, "Wir haben den zweiten Faktor Ihres Zugangs zurückgesetzt. Bitte richten Sie ihn neu ein."
    )


def reset_unreadable() -> list[User]:
    """Resets each factor whose key is lost, and returns their logins."""
    logins = encryption.locked_out()
    for login in logins:
        reset(login)
    return logins


def note_set_up(request: HttpRequest) -> None:
    request.session[_SET_UP_AT] = time.time()


def _shown_in_session(request: HttpRequest, app: Authenticator) -> bool:
    """A session that is older than the factor has passed with a password alone."""
    times = [record["at"] for record in get_authentication_records(request, request.user) if record["method"] == "mfa"]
    return max([request.session.get(_SET_UP_AT, 0), *times]) >= app.created_at.timestamp()


class RequireOfStaff(MiddlewareMixin):
    """Guards every view, so that no page, download or API call with a session can leave it out."""

    def process_view(self, request: HttpRequest, view: Callable[..., Any], *args: Any) -> HttpResponse | None:
        name = request.resolver_match.view_name if request.resolver_match else ""
        if name in _OPEN_WITHOUT or not isinstance(login := request.user, User) or not is_required(login):
            return None
        if not (app := app_of(login)):
            return None if name == "account_reauthenticate" else redirect("mfa_index")
        if not _shown_in_session(request, app):
            return redirect_to_login(request.get_full_path(), "mfa_reauthenticate")
        return None


class ExplainUnreadable(MiddlewareMixin):
    """Answers for every page of allauth that meets a secret which no key opens."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not isinstance(error, encryption.Unreadable):
            return None
        logger.error("A second factor does not fit SECRET_KEY. The command verify says what to do.")
        return render(request, "mfa/unreadable.html", status=409)
