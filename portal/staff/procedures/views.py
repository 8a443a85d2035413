"""The Verfahrensdokumentation as a page to read or print, and as a file to complete in Word."""

import re

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.safestring import SafeString, mark_safe

from billing.customers.models import Utility
from core import german
from portal.accounts.models import User
from portal.staff.parts.base import can
from portal.staff.parts.pages import download, page
from portal.staff.procedures import facts

TITLE = "Verfahrensdokumentation"
WORD = "application/vnd.openxmlformats-officedocument.wordprocessingml.document"

# An imported name may hold control characters, which XML forbids.
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def show(request: HttpRequest) -> HttpResponse:
    text = _text(request)
    return page(None, request, "staff/procedures/page.html", title=TITLE, text=text, blanks=text.count("<mark>"))


def as_word(request: HttpRequest) -> HttpResponse:
    from portal.staff.procedures import word  # Its library is large, and needed about once a year.

    today = timezone.localdate()
    content = word.from_html(_text(request), title=f"{TITLE}, Stand {german.day(today)}")
    return download(content, f"{TITLE}-{today}.docx", WORD)


def _text(request: HttpRequest) -> SafeString:
    """Fill the template. Only a login that may see the list of logins finds the staff named in it."""
    if not can(request, Utility):
        raise PermissionDenied
    context = facts.gather(timezone.localtime(), with_logins=can(request, User))
    text = render_to_string("staff/procedures/text.html", context)
    return mark_safe(_CONTROL_CHARACTERS.sub(" ", text))
