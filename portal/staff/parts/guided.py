"""A guided action in two steps: it is first carried out and rolled back, so that staff confirm what it really does."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils.html import format_html, format_html_join

from billing.documents import written
from billing.documents.models import Document
from core.errors import Refusal
from portal.staff.parts import presets, proofs
from portal.staff.parts.base import admin_url, link
from portal.staff.parts.names import Names
from portal.staff.parts.pages import dress, dry_run, page, posted
from tariffs.engine.lines import Calculation


@dataclass
class Part:
    """A form under a heading. With `ticked_by`, its other fields show once that box is ticked."""

    title: str
    form: Any
    note: str = ""
    ticked_by: str = ""


@dataclass
class Result:
    done: str
    next_url: str
    facts: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    documents: list[Document] = field(default_factory=list)
    calculation: Calculation | None = None


class Parts:
    """Collects the parts of one page, bound on POST."""

    def __init__(self, request: HttpRequest) -> None:
        self.request, self.all = request, list[Part]()

    @cached_property
    def data(self) -> Any:
        return posted(self.request)

    def add(
        self, title: str, form: type[forms.BaseForm], prefix: str, *, note: str = "", ticked_by: str = "", **kwargs: Any
    ) -> Any:
        made = form(self.data, prefix=prefix, **kwargs)
        self.all.append(Part(title, made, note, ticked_by))
        return made


class TickedForm(forms.Form):
    """Counts only if its first field, a box, is ticked."""

    def full_clean(self) -> None:
        super().full_clean()
        if self.is_bound and not self.cleaned_data.get(next(iter(self.fields))):
            self.errors.clear()
            self.cleaned_data = {}


def _seal(parts: Parts, result: Result) -> str:
    """Confirming counts only for the input and the result that were shown."""
    entered = [
        (name, part.form[name].data) for part in parts.all if part.form.cleaned_data for name in part.form.fields
    ]
    shown = (entered, result.facts, result.warnings, result.calculation)
    return hashlib.sha256(repr(shown).encode()).hexdigest()


def guided_page(
    model_admin: Any, parts: Parts, *, title: str, submit: str, perform: Callable[[], Result], back: str, **context: Any
) -> HttpResponseBase:
    """Shows the parts, then a preview of `perform` with a proof of its letters, and keeps it once that is confirmed."""
    request, preview = parts.request, dict[str, Any]()
    for part in parts.all:
        dress(part.form)
        presets.fill(part.form, request)
    back = presets.way_back(request) or back
    if request.method == "POST" and [part for part in parts.all if not part.form.is_valid()]:
        preview = {"refusal": "Bitte berichtigen Sie die markierten Angaben."}
    elif request.method == "POST":
        try:
            if proofs.wanted(request):
                return proofs.of_action(request, perform)
            with dry_run() as keep, written.watch() as letters:
                result = perform()
                seal = _seal(parts, result)
                if confirmed := request.POST.get("confirm") == seal:
                    keep()
        except Refusal as refusal:
            preview = {"refusal": Names().only(str(refusal))}
        else:
            if confirmed:
                return presets.afterwards(request, _finish(request, result))
            preview = {"result": result, "seal": seal, "changed": "confirm" in request.POST, "proof": bool(letters)}
    media = sum((part.form.media for part in parts.all), forms.Media())
    return page(
        model_admin, request, "staff/guided.html", title=title, submit=submit, back=back, parts=parts.all,
        form={"media": media}, **preview, **context,
    )  # fmt: skip


def _finish(request: HttpRequest, result: Result) -> HttpResponseBase:
    letters = format_html_join(" · ", "{}", ((link(admin_url(one), one.title),) for one in result.documents))
    messages.success(request, format_html("{} {}", result.done, letters))
    for warning in result.warnings:
        messages.warning(request, warning)
    return redirect(result.next_url)
