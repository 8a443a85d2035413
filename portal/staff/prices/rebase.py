"""The page that records a rebasing, once it has shown the prices without it and with it."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect

from core import german
from core.fields import NumberField
from portal.staff.parts.base import admin_url
from portal.staff.parts.pages import form_page, page, posted
from tariffs.engine.links import Link
from tariffs.indices import rebasing, store
from tariffs.models import IndexSeries

_FIGURES = ("old_base", "new_base", "factor", "old_value", "new_value")


def year_field(label: str, **kwargs: Any) -> forms.IntegerField:
    return forms.IntegerField(label=label, min_value=german.YEARS[0], max_value=german.YEARS[-1], **kwargs)


def value_field(label: str, **kwargs: Any) -> NumberField:
    return NumberField(label=label, max_digits=15, decimal_places=6, **kwargs)


class RebasingForm(forms.Form):
    old_base = year_field("Altes Basisjahr")
    new_base = year_field("Neues Basisjahr")
    factor = value_field("Verkettungsfaktor", required=False, help_text="Wert zur alten Basis = neuer Wert × Faktor.")
    old_value = value_field("Oder: bisheriger Basiswert", required=False, help_text="So, wie er in der Klausel steht.")
    new_value = value_field("Neuer Basiswert", required=False, help_text="Derselbe Zeitraum zur neuen Basis.")
    note = forms.CharField(label="Begründung", widget=forms.Textarea, help_text="Woher stammen die Zahlen?")

    preview: rebasing.Preview | None = None

    @property
    def figures(self) -> str:
        """Stands for what the preview was computed from. Only these figures can be confirmed."""
        return " ".join(str(self.cleaned_data[name]) for name in _FIGURES)


def rebase_page(model_admin: Any, request: HttpRequest, series: IndexSeries) -> HttpResponseBase:
    readers = store.readers_of(series)
    bases = [base for base in store.by_base_year(series) if base]
    linked = list(series.rebasings.values_list("new_base", flat=True))
    newest = max(bases, default=None)
    in_use = [base for base in (*linked, *(reader.term.base_year for reader in readers)) if base and base != newest]
    form = RebasingForm(posted(request), initial={"old_base": max(in_use, default=None), "new_base": newest})
    template = "staff/indices/rebase.html"
    context: dict[str, Any] = {
        "title": "Umbasieren",
        "intro": f"{series}\n\nFehlen einer Klausel Werte zu ihrem Basisjahr, kann sie die eines neueren umrechnen. "
        "Geben Sie dazu entweder einen Verkettungsfaktor an oder den Basiswert der Klausel zur neuen Basis. "
        "Formel und Preise bleiben, wie sie sind.",
        "form": form,
        "submit": "Preise vergleichen",
        "back": admin_url(series),
        "readers": readers,
        "overlaps": rebasing.overlaps(series),
    }

    def perform(data: dict[str, Any]) -> HttpResponseBase:
        form.preview = rebasing.preview(series, Link(*(data[name] for name in _FIGURES)))
        rebasing.refuse_changes(form.preview)
        if request.POST.get("confirmed") != form.figures:
            return page(model_admin, request, template, **context)
        rebasing.record(series, by=request.user.get_username(), **data)
        messages.success(request, "Die Umbasierung ist erfasst. Sie gilt für künftige Preisänderungen.")
        return redirect(admin_url(series))

    return form_page(model_admin, request, perform=perform, template=template, **context)
