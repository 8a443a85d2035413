"""What all admin pages share: German numbers and days, the history, and the page for guided actions."""

from collections.abc import Callable
from decimal import Decimal
from functools import cached_property, partial
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db import models
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils.html import format_html
from simple_history.admin import SimpleHistoryAdmin
from simple_history.template_utils import HistoricalRecordContextHelper
from unfold import admin as unfold
from unfold import widgets

from core import german
from core.errors import Faults, Refusal
from core.fields import DayField, MoneyField, QuantityField
from portal.staff import changelog
from portal.staff.admin import presets
from portal.staff.admin.lists import BoundedLists

_NUMBER_FORMATS: dict[type, Callable[[Any], str]] = {MoneyField: german.euro, QuantityField: german.quantity}
_FORMATS: dict[type, Callable[[Any], str]] = {**_NUMBER_FORMATS, models.DateField: german.day}
_WIDGETS: dict[type, type[forms.Widget]] = {
    forms.TextInput: widgets.UnfoldAdminTextInputWidget,
    forms.EmailInput: widgets.UnfoldAdminEmailInputWidget,
    forms.NumberInput: widgets.UnfoldAdminIntegerFieldWidget,
    forms.DateInput: widgets.UnfoldAdminSingleDateWidget,
    forms.Textarea: widgets.UnfoldAdminTextareaWidget,
    forms.CheckboxInput: widgets.UnfoldBooleanSwitchWidget,
    forms.Select: widgets.UnfoldAdminSelectWidget,
    forms.SelectMultiple: widgets.UnfoldAdminSelectMultipleWidget,
    forms.RadioSelect: widgets.UnfoldAdminRadioSelectWidget,
    forms.CheckboxSelectMultiple: widgets.UnfoldAdminCheckboxSelectMultipleWidget,
    forms.ClearableFileInput: widgets.UnfoldAdminFileFieldWidget,
}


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


def download(content: bytes, name: str, content_type: str) -> HttpResponse:
    return HttpResponse(content, content_type, headers={"Content-Disposition": f'attachment; filename="{name}"'})


def _reformat(show: Callable[[Decimal], str], localized: str) -> str:
    """Unfold hands over a read-only number as text, padded to the column's decimals."""
    return show(Decimal(localized.replace(",", "."))) if localized[-1:].isdigit() else localized


def _column(field: Any) -> Any:
    """A list column that prints an amount, a quantity or a day; for any other field, its name."""
    show = _FORMATS.get(type(field))
    if not show:
        return field.name

    @admin.display(description=field.verbose_name, ordering=field.name)
    def column(row: models.Model) -> str | None:
        value = getattr(row, field.name)
        style = "wk-number" if type(field) in _NUMBER_FORMATS else "wk-day"
        return None if value is None else format_html('<span class="{}">{}</span>', style, show(value))

    column.__name__ = field.name
    return column


class _German:
    formfield_overrides = {
        MoneyField: {"widget": widgets.UnfoldAdminTextInputWidget},
        QuantityField: {"widget": widgets.UnfoldAdminTextInputWidget},
        models.DateField: {"form_class": DayField},
        models.URLField: {"assume_scheme": "https"},
    }
    empty_value_display = "–"
    model: Any

    @property
    def readonly_preprocess_fields(self) -> dict[str, Callable[[str], str]]:
        numbers = (field for field in self.model._meta.fields if type(field) in _NUMBER_FORMATS)
        return {field.name: partial(_reformat, _NUMBER_FORMATS[type(field)]) for field in numbers}

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> forms.Field | None:
        field = super().formfield_for_dbfield(db_field, request, **kwargs)  # type: ignore[misc]
        if field and hasattr(field.widget, "can_delete_related"):
            field.widget.can_delete_related = field.widget.can_change_related = False
        return field


class _GermanChanges(HistoricalRecordContextHelper):
    def prepare_delta_change_value(self, change: Any, value: Any) -> Any:
        field = self.model._meta.get_field(change.field)
        return str(value) if value and field.is_relation else changelog.shown(field, value)


class _ReadOnly:
    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class Admin(_German, SimpleHistoryAdmin, BoundedLists):
    list_per_page = 50
    warn_unsaved_form = True
    object_history_template = None

    def get_list_display(self, request: HttpRequest) -> list[Any]:
        fields = {field.name: field for field in self.model._meta.fields}
        return [_column(fields[name]) if name in fields else name for name in super().get_list_display(request)]

    def get_list_display_links(self, request: HttpRequest, list_display: Any) -> list[Any] | None:
        links = super().get_list_display_links(request, list_display)
        return links and [column for column in list_display if {column, getattr(column, "__name__", "")} & set(links)]

    def get_actions(self, request: HttpRequest) -> dict[str, Any]:
        """Deleting is done one by one, on the page that checks whether it may be."""
        return {name: action for name, action in super().get_actions(request).items() if name != "delete_selected"}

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
        return _GermanChanges(self.model, historical_record)

    def history_form_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        """Old states are shown, never restored: restoring would pass by the checks of the forms."""
        return redirect(admin_url(self.permitted_object(request, object_id), "history"))


class ReadOnlyAdmin(_ReadOnly, Admin):
    pass


class SettingsAdmin(Admin):
    """For a model with one row, which its `get()` returns."""

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        self.require(self.has_view_permission(request))
        return redirect(admin_url(self.model.get()))

    def get_object(self, request: HttpRequest, object_id: str, from_field: Any = None) -> Any:
        """The defaults, until they are first saved."""
        return self.model.get()

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    has_delete_permission = has_add_permission


class Inline(_German, unfold.TabularInline):
    extra = 0
    hide_title = True


class ReadOnlyInline(_ReadOnly, Inline):
    """The column `page` links to the row's own page."""

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        return (*super().get_readonly_fields(request, obj), "page")

    @cached_property
    def page(self) -> Callable[[models.Model], str]:
        return admin.display(description=self.model._meta.verbose_name)(lambda row: link(admin_url(row), row))


def page(model_admin: Any, request: HttpRequest, template: str, *, title: str, **context: Any) -> TemplateResponse:
    """A custom page inside the admin's frame. Its template extends `staff/page.html`.

    Without a `model_admin`, its heading is the title and not the model's name.
    """
    request.current_app = admin.site.name
    frame = {**admin.site.each_context(request), "model_admin": model_admin, "title": title}
    frame["content_title"] = None if model_admin else title
    return TemplateResponse(request, template, {**frame, **context})


def dress(form: forms.BaseForm) -> None:
    """Give the fields that have Django's plain widgets Unfold's."""
    for field in form.fields.values():
        if dressed := _WIDGETS.get(type(plain := field.widget)):
            field.widget = dressed(attrs={"rows": 4} if isinstance(plain, forms.Textarea) else None)
            field.widget.attrs = {**plain.attrs, **field.widget.attrs}
            field.widget.is_required, field.widget.is_localized = plain.is_required, plain.is_localized
            if isinstance(plain, forms.Select | forms.RadioSelect):
                field.widget.choices = plain.choices


def form_page(
    model_admin: Any,
    request: HttpRequest,
    *,
    title: str,
    form: type[forms.BaseForm] | forms.BaseForm,
    submit: str,
    perform: Callable[[dict[str, Any]], HttpResponseBase],
    intro: str = "",
    back: str | None = None,
    template: str = "staff/form.html",
    **context: Any,
) -> HttpResponseBase:
    """A guided action: shows the form, hands valid input to `perform`, and shows a refusal above the fields.

    `form` is a class, or an instance that the caller has bound on POST. `perform` opens its own transaction.
    """
    if isinstance(form, type):
        form = form(request.POST, request.FILES) if request.method == "POST" else form()
    dress(form)
    presets.fill(form, request)
    if request.method == "POST" and form.is_valid():
        try:
            return presets.afterwards(request, perform(form.cleaned_data))
        except Refusal as refusal:
            for line in [refusal.summary, *refusal.faults] if isinstance(refusal, Faults) else [str(refusal)]:
                form.add_error(None, line)
    back = presets.way_back(request) or back or admin_url(model_admin.model, "changelist")
    return page(
        model_admin, request, template, title=title, form=form, submit=submit, intro=intro, back=back, **context
    )
