"""No English is left on the admin's pages."""

import gettext
import re
from pathlib import Path

import pytest
from django.contrib import admin
from django.contrib.auth.models import Group, Permission
from django.urls import reverse

import portal
from portal.staff.parts.base import admin_url
from tests.factories import command, make_contract, read_meter
from tests.staff.pages import Page

ENGLISH = re.compile(
    r"\b(the|to|of|and|for|with|your?|this|is|are|no|not|select|search|add|change|delete|save|view|can|filters|apply"
    r"|reset|results?|actions?|rows?|type|welcome|history|light|dark|next|previous|general|true|false|none|choose"
    r"|toggle|close|open|navigate|tasks?|log|yes|unknown|show|hide|clear|remove)\b",
    re.IGNORECASE,
)


def pages(request):
    yield from (reverse("admin:index"), reverse("admin:staff_legal_data"), reverse("admin:staff_search") + "?suche=V-1")
    for model, model_admin in admin.site._registry.items():
        listing = admin_url(model, "changelist")
        yield from (listing, f"{listing}?q=nirgends", reverse("admin:app_list", args=[model._meta.app_label]))
        if model_admin.has_add_permission(request):
            yield admin_url(model, "add")
        if row := model_admin.get_queryset(request).first():
            yield from (admin_url(row), admin_url(row, "history"))
            if model_admin.has_delete_permission(request, row):
                yield admin_url(row, "delete")


@pytest.mark.parametrize("may_change", [True, False])
def test_every_page_opens_and_is_german(staff, clerk, may_change):
    clerk.is_superuser = may_change
    clerk.save()
    clerk.user_permissions.set(Permission.objects.filter(codename__startswith="view_"))
    contract = make_contract(iban="DE02100100100006820101")
    contract.peaks.create(day="2025-08-01", kw=9)
    read_meter(contract, "2025-06-30", 9000)
    command("bill_run", "--until", "2025-06-30")
    Group.objects.create(name="Ablesung")
    found = {}
    for url in dict.fromkeys(pages(staff.get(reverse("admin:index")).wsgi_request)):
        response = staff.get(url, follow=True)
        assert response.status_code == 200, url
        if "html" in response["Content-Type"]:
            found |= {text.strip(): url for text in Page(response).texts if ENGLISH.search(text)}
    assert found == {}


def test_the_compiled_catalogue_matches_its_source():
    folder = Path(portal.__file__).parent / "locale/de/LC_MESSAGES"
    source = dict(re.findall(r'msgid "(.+)"\nmsgstr "(.+)"', (folder / "django.po").read_text("utf-8")))
    with (folder / "django.mo").open("rb") as file:
        compiled = gettext.GNUTranslations(file)
    assert source
    assert {english: compiled.gettext(english) for english in source} == source
