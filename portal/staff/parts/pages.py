"""Custom pages in the admin's frame, and the page for an action with one form."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.contrib import admin
from django.core.paginator import Page, Paginator
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.template.response import TemplateResponse
from unfold import widgets

from core.errors import Refusal
from portal.staff.parts import presets, proofs
from portal.staff.parts.base import admin_url
from portal.staff.parts.names import Names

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


def posted(request: HttpRequest) -> Any:
    """What binds a form: nothing unless it was sent."""
    return request.POST if request.method == "POST" else None


def ids_among(values: Iterable[str]) -> list[int]:
    """The values of a request that can be ids, each once."""
    return list(dict.fromkeys(int(value) for value in values if value.isdecimal() and len(value) < 18))


def paged(request: HttpRequest, rows: Any, per_page: int) -> Page:
    return Paginator(rows, per_page).get_page(request.GET.get("seite"))


@contextmanager
def dry_run() -> Iterator[Callable[[], None]]:
    """A transaction that is rolled back, unless the function that it yields is called."""
    kept = []
    with transaction.atomic():
        yield lambda: kept.append(True)
        if not kept:
            transaction.set_rollback(True)


def download(content: bytes, name: str, content_type: str) -> HttpResponse:
    return HttpResponse(content, content_type, headers={"Content-Disposition": f'attachment; filename="{name}"'})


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
    proof: bool | Callable[[dict[str, Any]], object] = False,
    **context: Any,
) -> HttpResponseBase:
    """A guided action: shows the form, hands valid input to `perform`, and shows a refusal above the fields.

    `form` is a class, or an instance that the caller has bound on POST. `perform` opens its own transaction.
    With `proof`, a second button rolls `perform` back and shows the letters that it wrote. Where `perform` leaves the
    writing to a task, `proof` is a function that writes the first letters in its place.
    """
    if isinstance(form, type):
        form = form(request.POST, request.FILES) if request.method == "POST" else form()
    dress(form)
    presets.fill(form, request)
    if request.method == "POST" and form.is_valid():
        try:
            if proofs.wanted(request):
                if not proof:  # The page offered one when it was opened. Its button must never carry the action out.
                    raise Refusal("Dazu gibt es inzwischen keinen Entwurf mehr. Nichts wurde geändert.")
                write = proof if callable(proof) else perform
                return proofs.of_action(request, lambda: write(form.cleaned_data))
            return presets.afterwards(request, perform(form.cleaned_data))
        except Refusal as refusal:
            names = Names()
            for line in refusal.lines:
                form.add_error(None, names.only(line))
    back = presets.way_back(request) or back or admin_url(model_admin.model, "changelist")
    shown = {"form": form, "submit": submit, "intro": intro, "back": back, "proof": bool(proof)}
    return page(model_admin, request, template, title=title, **shown, **context)
