"""Fills in admin pages as a browser would."""

from portal.staff.parts.base import admin_url
from tests.page import Page


def submit(client, url, **changes):
    """Opens the page, changes fields (`terms__0__kw` is `terms-0-kw`) and returns the page that follows."""
    values = Page(client.get(url)).values | {name.replace("__", "-"): value for name, value in changes.items()}
    return Page(client.post(url, values, follow=True))


def edit(client, row, **changes):
    return submit(client, admin_url(row), **changes)


def add(client, model, **values):
    return submit(client, admin_url(model, "add"), **values)
