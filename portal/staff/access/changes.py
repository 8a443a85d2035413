"""The change log."""

from datetime import datetime, time
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Model, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone

from billing.metering.models import Reading
from core.fields import DayField
from core.periods import DAY
from portal.accounts.models import User
from portal.staff.access import changelog
from portal.staff.models import Change
from portal.staff.parts.base import ReadOnlyAdmin, admin_url, can
from portal.staff.parts.pages import page

PER_PAGE = 50
_OWNERS = ("contract", "meter", "network", "network_year", "series", "category", "sheet")


def linked(request: HttpRequest, changes: list[changelog.Change]) -> list[tuple[changelog.Change, Any, str]]:
    """Each change with the row that it belongs to, if that is another, and the URL of the page that shows it."""
    found = []
    for change in changes:
        row, owner = change.row, None
        if row and (not admin.site.is_registered(change.model) or isinstance(row, Reading)):
            field: Any = next((f for name in _OWNERS for f in row._meta.fields if f.name == name), None)
            owner = field and field.related_model._base_manager.filter(pk=getattr(row, field.attname)).first()
        target = owner or (row if change.verb != "gelöscht" else None)
        shown = target and admin.site.is_registered(type(target)) and can(request, type(target))
        found.append((change, owner, admin_url(target) if shown else ""))
    return found


class FilterForm(forms.Form):
    was = forms.ChoiceField(label="Was", required=False)
    wer = forms.ModelChoiceField(User.objects.filter(is_staff=True), label="Wer", required=False, empty_label="alle")
    bis = DayField(label="Bis zum", required=False, widget=forms.TextInput({"placeholder": "TT.MM.JJJJ"}))
    vor = forms.CharField(required=False, widget=forms.HiddenInput)

    def clean_vor(self) -> changelog.Position | None:
        try:
            at, label, pk = self.cleaned_data["vor"].split("|")
            return changelog.Position(datetime.strptime(at, "%Y-%m-%dT%H:%M:%S.%f%z"), label, min(int(pk), 2**31 - 1))
        except ValueError:
            return None


@admin.register(Change)
class ChangeAdmin(ReadOnlyAdmin):
    def get_queryset(self, request: HttpRequest) -> Any:
        return Change.objects.none()

    def change_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        self.require(self.has_view_permission(request))
        return redirect(admin_url(Change, "changelist"))

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        self.require(self.has_view_permission(request))
        models = {model._meta.label_lower: model for model in changelog.subjects() if can(request, model)}
        form = FilterForm(request.GET)
        names = sorted(((label, _plural(model)) for label, model in models.items()), key=lambda pair: pair[1])
        form.fields["was"].choices = [("", "alle Stammdaten"), *names]  # type: ignore[attr-defined]
        changes, older = [], ""
        if form.is_valid():
            data = form.cleaned_data
            chosen = [models[data["was"]]] if data["was"] else [m for m in models.values() if m is not Reading]
            before = data["vor"]
            if data["bis"] and not before:
                before = changelog.Position(timezone.make_aware(datetime.combine(data["bis"] + DAY, time.min)), "", 0)
            by = data["wer"] and data["wer"].pk
            changes = changelog.latest(dict.fromkeys(chosen, Q()), PER_PAGE + 1, before=before, by=by)
            if changes[PER_PAGE:]:
                at, label, pk = changes[PER_PAGE - 1].position
                older = f"{at:%Y-%m-%dT%H:%M:%S.%f%z}|{label}|{pk}"
        return page(
            None, request, "staff/changes.html", title="Änderungsprotokoll", form=form, older=older,
            changes=linked(request, changes[:PER_PAGE]),
        )  # fmt: skip


def _plural(model: type[Model]) -> str:
    renamed = {"auth.group": "Rollen", "django_celery_beat.periodictask": "Zeitplan"}
    return renamed.get(model._meta.label_lower) or str(model._meta.verbose_name_plural)
