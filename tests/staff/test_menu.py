"""The short menu, and the full one behind it."""

import re

import pytest
from django.contrib import admin
from django.contrib.auth.models import Permission
from django.urls import reverse

from portal.accounts.models import User
from portal.staff import theme
from portal.staff.access import roles
from tests.staff.test_roles import member


def entries(response, part="wk-short-menu", end="wk-full-menu"):
    html = response.text.partition(f'class="{part}"')[2].partition(end)[0]
    return re.findall(r"</span>([^<]+)</a>", html)


def marked(response):
    return set(re.findall(r'aria-current="page"><span[^>]*>\w+</span>([^<]+)</a>', response.text))


def test_a_dozen_entries_come_first_and_the_browser_chooses_all(staff):
    start = staff.get("/admin/")
    assert len(entries(start)) == 12 and "Abrechnungsläufe" in entries(start) and "Gateways" not in entries(start)
    everything = [title for group, pages in theme.MENU.items() if group for _, title, _ in pages]
    assert entries(start, "wk-full-menu", "</nav>")[: len(everything)] == everything
    assert marked(start) == {"Übersicht"}

    opened = r'class="wk-full-menu"[^>]* open>'
    assert not re.search(opened, start.text)
    staff.cookies["menu"] = "full"
    assert re.search(opened, staff.get("/admin/").text)


@pytest.mark.parametrize(
    ("view", "entry"),
    [
        ("metering_gatewaymapping_add", "Gateways"),
        ("tariffs_indexvalue_changelist", "Indexreihen"),
        ("staff_legal_data", "Netzdaten"),
    ],
)
def test_the_current_page_is_in_the_short_menu(staff, view, entry):
    page = staff.get(reverse(f"admin:{view}"))
    assert entry in entries(page)
    assert marked(page) == {entry}


def test_every_list_has_its_place_in_the_menu():
    placed = {page for pages in theme.MENU.values() for page, _, _ in pages}
    assert {model._meta.label_lower for model in admin.site._registry} <= placed | set(theme.FILED_UNDER)
    assert {*theme.MOST_USED, *theme.FILED_UNDER.values(), *theme.VIEW_PERMISSIONS} <= placed


@pytest.mark.parametrize(
    ("role", "own", "foreign"),
    [
        (roles.PRICING, {"Preisblätter", "Indexreihen", "Kunden"}, "SEPA-Dateien"),
        (roles.SERVICE, {"Anfragen", "Zähler", "SEPA-Mandate"}, "Preisblätter"),
        (roles.BILLING, {"Abrechnungsläufe", "Zurückgehalten", "Kontoauszüge"}, "Preisblätter"),
    ],
)
def test_a_role_sees_the_pages_that_it_works_with(client, utility, role, own, foreign):
    client.force_login(member(role))
    shown = entries(client.get("/admin/"))
    assert own <= set(shown) and foreign not in shown and len(shown) == 12


def test_a_named_view_needs_its_permission(client, utility, monkeypatch):
    monkeypatch.setitem(theme.MENU, "Einstellungen", [("admin:staff_search", "Suche", "search")])
    monkeypatch.setitem(theme.VIEW_PERMISSIONS, "admin:staff_search", "customers.view_contact")
    user = User.objects.create_user("neu@example.org", is_staff=True)
    client.force_login(user)
    assert entries(client.get("/admin/")) == []
    user.user_permissions.add(Permission.objects.get(codename="view_contact"))
    assert entries(client.get("/admin/")) == ["Anlaufstellen", "Suche"]
