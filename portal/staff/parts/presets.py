"""A link can fill in a guided action, and name the page to come back to."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from urllib.parse import urlencode

from django import forms
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils.http import url_has_allowed_host_and_scheme

from core import german

_PREFIX, _BACK = "vorgabe.", "zurueck"


def _typed(value: object) -> str:
    if isinstance(value, Decimal):
        return german.number(value).replace(".", "")
    return german.day(value) if isinstance(value, date) else str(value)


def preset_url(url: str, values: Mapping[str, object], *, back: str = "") -> str:
    """`values` go by the names that the fields have in the page."""
    query = {_PREFIX + name: _typed(value) for name, value in values.items()} | ({_BACK: back} if back else {})
    return f"{url}{'&' if '?' in url else '?'}{urlencode(query)}"


def way_back_query(url: str) -> str:
    """Returns the query that makes another page lead back to this URL."""
    return urlencode({_BACK: url})


def fill(form: forms.BaseForm, request: HttpRequest) -> None:
    for name, field in form.fields.items():
        value = request.GET.get(_PREFIX + form.add_prefix(name))
        if value is not None and not field.disabled:
            form.initial[name] = value


def way_back(request: HttpRequest) -> str:
    url = request.GET.get(_BACK, "")
    return url if url.startswith("/") and url_has_allowed_host_and_scheme(url, None) else ""


def afterwards(request: HttpRequest, response: HttpResponseBase) -> HttpResponseBase:
    back = way_back(request)
    return redirect(back) if back and response.status_code == 302 else response
