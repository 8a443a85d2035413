"""The pages that look back: a comparison of two versions, and who changed what."""

from typing import Any

from django import forms
from django.db.models import OuterRef, QuerySet, Subquery
from django.http import HttpRequest
from django.template.response import TemplateResponse

from portal.staff.parts.pages import dress, page, paged
from portal.staff.prices.editor.differences import differences
from tariffs.engine import comparing
from tariffs.engine.explaining import scope_of
from tariffs.models import SheetVersion


class VersionField(forms.ModelChoiceField):
    def __init__(self, **options: Any) -> None:
        super().__init__(SheetVersion.objects.select_related("sheet").defer("content"), **options)

    def label_from_instance(self, obj: Any) -> str:
        return str(obj) + ("" if obj.published else " (Berichtigung, Entwurf)" if obj.replaces_id else " (Entwurf)")


class CompareForm(forms.Form):
    alt = VersionField(label="Bisherige Fassung", empty_label="Bitte wählen")
    neu = VersionField(label="Neue Fassung", empty_label="Bitte wählen")


def comparison_page(model_admin: Any, request: HttpRequest) -> TemplateResponse:
    form = CompareForm(request.GET if "alt" in request.GET else None, initial=request.GET.dict())
    dress(form)
    context = {}
    if form.is_valid():
        old, new = form.cleaned_data["alt"], form.cleaned_data["neu"]
        moves = comparing.moves(old.value, new.value)
        context = {
            "old": old,
            "new": new,
            "moves": [(move, scope_of(move, new.value if move.new else old.value)) for move in moves],
            "differences": differences(old.value, new.value),
        }
    return page(model_admin, request, "staff/editor/compare.html", title="Fassungen vergleichen", form=form, **context)


def history_page(model_admin: Any, request: HttpRequest, subject: Any, records: QuerySet[Any]) -> TemplateResponse:
    """Each saved state of the versions, with how it differs from the state before."""
    earlier = SheetVersion.history.filter(id=OuterRef("id"), history_id__lt=OuterRef("history_id"))
    records = records.annotate(before=Subquery(earlier.order_by("-history_id").values("history_id")[:1]))
    shown = paged(request, records.select_related("history_user").order_by("-history_id"), 30)
    before = SheetVersion.history.in_bulk([record.before for record in shown if record.before])
    rows = []
    for record in shown:
        old = before.get(record.before) if record.history_type == "~" else None
        found = differences(old.instance.value, record.instance.value) if old else []
        withdrawn = bool(record.withdrawn_on and old and not old.withdrawn_on)
        rows.append((record, found, withdrawn))
    return page(model_admin, request, "staff/editor/history.html", title=f"Verlauf: {subject}", rows=rows, shown=shown)
