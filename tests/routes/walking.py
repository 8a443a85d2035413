"""Finds the routes, and opens one without leaving a trace."""

import re
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from http.cookies import SimpleCookie

from django.apps import apps
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db import connection, transaction
from django.http import Http404, HttpResponse
from django.urls import get_resolver
from django.utils.deprecation import MiddlewareMixin
from django.utils.regex_helper import normalize

from tests.routes.world import OTHER_MODELS

_WRITE = re.compile(r'(?:INSERT(?: OR IGNORE)? INTO|UPDATE|DELETE FROM) "(\w+)"')
_BOOKKEEPING = {"django_session", "customer_readmark", "api_token", "account_emailaddress"}


def looked_up(table, name):
    """The value of the first key that has a pattern for this name."""
    return next((value for key, value in table.items() if any(fnmatchcase(name, one) for one in key.split())), None)


@dataclass(frozen=True)
class Route:
    name: str
    template: str
    parameters: tuple
    model_admin: object

    @cached_property
    def short(self):
        return self.name.removeprefix("admin:")

    def row(self, world):
        label = looked_up(OTHER_MODELS, self.short)
        model = apps.get_model(label) if label else self.model_admin.model
        if model not in world.rows:
            world.rows[model] = model._default_manager.order_by("pk").first()
        return world.rows[model]

    def url(self, world, **changes):
        values = dict(world.ids)
        if self.model_admin and self.parameters:
            row = self.row(world)
            values |= dict.fromkeys(("pk", "object_id", "_0", "_1"), row.pk if row else 0)
            if "file_id" in self.parameters:
                values["file_id"] = row.files.first().pk
        return (
            "/"
            + self.template % (values | world.special.get(self.name, {}) | changes)
            + world.queries.get(self.name, "")
        )


def routes(patterns=None, regex="", namespace="", model_admin=None):
    pages = {f"{model._meta.app_label}/{model._meta.model_name}/": page for model, page in admin.site._registry.items()}
    for entry in get_resolver().url_patterns if patterns is None else patterns:
        whole = regex + entry.pattern.regex.pattern.removeprefix("^")
        if hasattr(entry, "url_patterns"):
            inner = namespace + (f"{entry.namespace}:" if entry.namespace else "")
            yield from routes(entry.url_patterns, whole, inner, model_admin or pages.get(str(entry.pattern)))
        else:
            template, parameters = normalize(whole)[0]
            yield Route(namespace + (entry.name or "unnamed"), template, tuple(parameters), model_admin)


def visit(actor, method, url, data=None, **headers):
    """The response, with the tables that it wrote to in `written`."""
    written = set()

    def watch(execute, sql, *rest):
        if match := _WRITE.match(sql):
            written.add(match[1])
        return execute(sql, *rest)

    cookies = dict(actor.client.cookies)
    with transaction.atomic(), connection.execute_wrapper(watch):
        response = getattr(actor.client, method.lower())(url, data, **headers)
        if response.streaming:
            response.getvalue()
        transaction.set_rollback(True)
    actor.client.cookies = SimpleCookie(cookies)
    response.written = written - _BOOKKEEPING
    return response


class QuickAdmin(MiddlewareMixin):
    """Drawing the admin's pages and loading the same rights again would take most of the time, and decides nothing."""

    def process_request(self, request):
        if login := request.META.get("walker"):
            request.user = login

    def process_template_response(self, request, response):
        response.content = b""
        return response

    def process_exception(self, request, error):
        if isinstance(error, PermissionDenied | Http404):
            return HttpResponse(status=404 if isinstance(error, Http404) else 403)
        return None
