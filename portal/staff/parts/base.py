"""The base classes of all admins, and how their pages link to each other."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db import models
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, path, reverse
from django.utils.html import format_html
from simple_history.admin import SimpleHistoryAdmin
from unfold import admin as unfold

from portal.jobs.slow import to_worker
from portal.staff.parts import presets
from portal.staff.parts.formats import GermanChanges, GermanFields, list_column
from portal.staff.parts.lists import BoundedLists


def admin_url(target: Any, view: str = "change") -> str:
    """The URL of an object's page, or with a model and a view like `changelist` of that page."""
    args = [target.pk] if isinstance(target, models.Model) else []
    return reverse(f"admin:{target._meta.app_label}_{target._meta.model_name}_{view}", args=args)


def may(permission: str) -> Callable[..., bool]:
    """A `has_…_permission` method for an action that needs another model's permission.

    Naming it in the action itself makes Unfold's system check query a database that may not be migrated yet.
    """
    return lambda model_admin, request, obj=None: request.user.has_perm(permission)


def can(request: HttpRequest, model: Any) -> bool:
    """Whether this login may see the model's rows."""
    app, name = model._meta.app_label, model._meta.model_name
    return any(request.user.has_perm(f"{app}.{right}_{name}") for right in ("view", "change"))


def link(url: str, text: object) -> str:
    return format_html('<a class="wk-link" href="{}">{}</a>', url, text)


def badge(text: object, tone: str = "") -> str:
    """`tone` is good, warn or bad."""
    return format_html('<span class="wk-badge {}">{}</span>', tone and f"wk-{tone}", text)


def route[View: Callable[..., Any]](pattern: str, name: str) -> Callable[[View], View]:
    """Makes an admin's method a page below its list. It checks its own permissions. `name` may hold `{model}`."""

    def mark(view: View) -> View:
        view.route = pattern, name  # type: ignore[attr-defined]
        return view

    return mark


class _ReadOnly:
    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class Admin(GermanFields, SimpleHistoryAdmin, BoundedLists):
    list_per_page = 50
    warn_unsaved_form = True
    object_history_template = None

    def get_urls(self) -> list[URLPattern]:
        members = (member for cls in reversed(type(self).__mro__) for member in vars(cls).items())
        routes = {method: view.route for method, view in members if hasattr(view, "route")}
        own = [
            path(
                pattern, self.admin_site.admin_view(getattr(self, method)), name=name.format(model=self.opts.model_name)
            )
            for method, (pattern, name) in routes.items()
        ]
        return [*own, *super().get_urls()]

    def get_list_display(self, request: HttpRequest) -> list[Any]:
        fields = {field.name: field for field in self.model._meta.fields}
        return [list_column(fields[name]) if name in fields else name for name in super().get_list_display(request)]

    def get_list_display_links(self, request: HttpRequest, list_display: Any) -> list[Any] | None:
        links = super().get_list_display_links(request, list_display)
        return links and [column for column in list_display if {column, getattr(column, "__name__", "")} & set(links)]

    def get_actions(self, request: HttpRequest) -> dict[str, Any]:
        """Deleting is done one by one, on the page that checks whether it may be."""
        return {name: action for name, action in super().get_actions(request).items() if name != "delete_selected"}

    def response_action(self, request: HttpRequest, queryset: Any) -> Any:
        """Leaves an action to the worker if it is for all pages of a list."""
        if request.POST.get("select_across") == "1":
            to_worker(request, f"{self.opts.verbose_name_plural}: alle ausgewählten bearbeiten")
        return super().response_action(request, queryset)

    def get_inlines(self, request: HttpRequest, obj: Any) -> list[Any]:
        """A new object has nothing to list yet."""
        return [inline for inline in self.inlines if obj or not issubclass(inline, _ReadOnly)]

    def object_or_404(self, request: HttpRequest, object_id: str) -> Any:
        if found := self.get_object(request, object_id):
            return found
        raise Http404

    def require(self, permitted: bool) -> None:
        if not permitted:
            raise PermissionDenied

    def permitted_object(self, request: HttpRequest, object_id: str) -> Any:
        """For custom pages that show one object."""
        self.require(self.has_view_permission(request))
        return self.object_or_404(request, object_id)

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        response = super().render_change_form(request, context, *args, **kwargs)
        response.context_data["show_history"] = hasattr(self.model, "history")
        return response

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        """Leads back to the page that the link has named, unless the clerk saves in order to go on with the form."""
        response = super().changeform_view(request, *args, **kwargs)
        goes_on = "_continue" in request.POST or "_addanother" in request.POST
        return response if goes_on else presets.afterwards(request, response)

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        self.require(self.has_view_permission(request))
        if not hasattr(self.model, "history"):
            return unfold.ModelAdmin.history_view(self, request, object_id, extra_context)
        row = self.object_or_404(request, object_id)
        if self.opts.proxy:
            return redirect(admin_url(self.opts.concrete_model(pk=row.pk), "history"))
        return super().history_view(request, object_id, extra_context)

    def render_history_view(self, request: HttpRequest, template: str, context: Any, **kwargs: Any) -> HttpResponse:
        return TemplateResponse(request, "staff/history.html", {**context, "title": f"Verlauf: {context['object']}"})

    def get_historical_record_context_helper(self, request: HttpRequest, historical_record: Any) -> Any:
        return GermanChanges(self.model, historical_record)

    def history_form_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        """Old states are shown, never restored: restoring would pass by the checks of the forms."""
        return redirect(admin_url(self.permitted_object(request, object_id), "history"))


class ReadOnlyAdmin(_ReadOnly, Admin):
    pass


class ContractRowsAdmin(ReadOnlyAdmin):
    """For rows that belong to a contract. It offers the column `customer`."""

    list_select_related: Any = ("contract__customer",)

    @admin.display(description="Kunde")
    def customer(self, row: Any) -> str:
        return row.contract.customer.name


class SingleRowAdmin(Admin):
    """For a model with one row. The list leads to it, or to the form that adds it."""

    def single_row(self) -> Any:
        return self.model.objects.first()

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        self.require(self.has_view_permission(request))
        return redirect(admin_url(row) if (row := self.single_row()) else admin_url(self.model, "add"))

    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and not self.single_row()

    def get_model_perms(self, request: HttpRequest) -> dict[str, bool]:
        """Answer without looking for the row. Every page asks this for an index that offers no link to add one."""
        may_change = self.has_change_permission(request)
        return {"add": False, "change": may_change, "delete": False, "view": self.has_view_permission(request)}

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class SettingsAdmin(SingleRowAdmin):
    """Its row is always there: the model's `get()` gives the defaults until they are first saved."""

    def single_row(self) -> Any:
        return self.model.get()

    def get_object(self, request: HttpRequest, object_id: str, from_field: Any = None) -> Any:
        return self.single_row()

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        self.require(self.has_view_permission(request))
        if stored := self.model.objects.first():
            return super().history_view(request, str(stored.pk), extra_context)
        self.message_user(request, "Diese Einstellungen wurden noch nie geändert.")
        return redirect(admin_url(self.single_row()))


class Inline(GermanFields, unfold.TabularInline):
    extra = 0
    hide_title = True


class ReadOnlyInline(_ReadOnly, Inline):
    """The column `page` links to the row's own page."""

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        return (*super().get_readonly_fields(request, obj), "page")

    @cached_property
    def page(self) -> Callable[[models.Model], str]:
        return admin.display(description=self.model._meta.verbose_name)(lambda row: link(admin_url(row), row))
