"""Who may open a portal page. Every lookup starts from `User.contracts()`, so all else is simply not found."""

from collections.abc import Callable
from functools import wraps
from typing import Any, cast

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.views.decorators.cache import never_cache

from portal.accounts.models import User

View = Callable[..., HttpResponseBase]


def login_of(request: HttpRequest) -> User:
    return cast(User, request.user)


def private(view: View) -> View:
    """Needs a login, and stays out of the browser's cache, where the next user of the device would find it."""
    return never_cache(login_required(view))


def own_contract(view: View) -> View:
    """Hands the view the contract that the URL names, if the login holds it."""

    @private
    @wraps(view)
    def checked(request: HttpRequest, contract_id: int, **kwargs: Any) -> HttpResponseBase:
        return view(request, get_object_or_404(login_of(request).contracts(), pk=contract_id), **kwargs)

    return checked
