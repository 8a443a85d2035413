"""The pages that change a draft, and the way to try it."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, path
from django.utils import timezone

from billing.pricechanges.corrections import steps
from core.errors import Refusal
from portal.staff.parts.base import ReadOnlyAdmin, admin_url, route
from portal.staff.parts.pages import form_page, posted
from portal.staff.prices.editor import wording
from portal.staff.prices.editor.forms import PartForm, SeenForm
from portal.staff.prices.editor.trial import trial_page
from tariffs import drafts
from tariffs.drafts import Part
from tariffs.engine.rates import Component
from tariffs.models import IndexSeries, PriceSheet, SheetVersion

View = Callable[..., HttpResponseBase]
_GONE = "Diesen Eintrag gibt es nicht mehr: Der Entwurf wurde inzwischen geändert."


class MoveForm(SeenForm):
    to = forms.IntegerField(min_value=0, max_value=1000)


def _back_to(stored: SheetVersion, part: Part) -> HttpResponseBase:
    """The version's page, at the first place where the part stands."""
    anchor = part.section
    if part.section in drafts.LISTS:
        entries = getattr(stored.value, part.section)
        index = len(entries) - 1 if part.index is None else min(part.index, len(entries) - 1)
        anchor += f"-{index}"
        if isinstance(entry := entries[index], Component):
            tables = (n for n, tariff in enumerate(stored.value.tariffs) if entry.in_tariff(tariff.code))
            anchor = next((f"tariffs-{number}-{anchor}" for number in tables), anchor)
    return redirect(f"{admin_url(stored)}#{anchor}")


class DraftPages(ReadOnlyAdmin):
    def get_urls(self) -> list[URLPattern]:
        section, entry = "<int:pk>/teil/<slug:section>/", "<int:pk>/teil/<slug:section>/<int:index>/"
        routes: list[tuple[str, View]] = [
            (section, self.edit),
            (entry, self.edit),
            (f"{entry}entfernen/", self.remove),
            (f"{entry}verschieben/", self.move),
            ("<int:pk>/verwerfen/", self.discard),
        ]
        own = [path(url, self._on_draft(view), name=f"editor_{view.__name__}") for url, view in routes]
        return [*own, *super().get_urls()]

    @route("<int:pk>/proberechnung/", "editor_trial")
    def trial(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        self.require(self.has_view_permission(request))
        return trial_page(self, request, get_object_or_404(SheetVersion, pk=pk))

    def _on_draft(self, view: View) -> Any:
        """Checks the permission, and hands the view its draft and part. A refusal leads back to the version."""

        @wraps(view)
        def guarded(request: HttpRequest, pk: int, section: str = "head", index: int | None = None) -> HttpResponseBase:
            self.require(request.user.has_perm("tariffs.change_pricesheet"))
            if section not in (drafts.SECTIONS if index is None else drafts.LISTS):
                raise Http404
            stored, part = SheetVersion.objects.filter(pk=pk).first(), Part(section, index)
            if not stored:
                messages.error(request, "Diese Fassung gibt es nicht mehr.")
                return redirect(admin_url(PriceSheet, "changelist"))
            try:
                drafts.require_draft(stored)
                if not part.new and part.of(stored.value) is None:
                    raise Refusal(_GONE)
                return view(request, stored, part)
            except Refusal as refusal:
                messages.error(request, str(refusal))
                return redirect(admin_url(stored))

        return self.admin_site.admin_view(guarded)

    def edit(self, request: HttpRequest, stored: SheetVersion, part: Part) -> HttpResponseBase:
        version, shown, number = stored.value, None, request.GET.get("vorlage", "")
        if (
            part.new
            and number.isdecimal()
            and len(number) < 4
            and (shown := Part(part.section, int(number)).of(version))
        ):
            shown = shown.model_copy(update={"code": "", **({"applied": None} if part.section == "clauses" else {})})
        form = PartForm(version, part, posted(request), shown)
        if part.new and request.method == "GET" and version.tariff(request.GET.get("tarif", "")):
            form.entry.initial["tariffs"] = (request.GET["tarif"],)

        def perform(data: dict[str, Any]) -> HttpResponseBase:
            saved = drafts.save_part(stored, part, data["value"], seen=data["seen"])
            messages.success(request, "Der Entwurf ist gespeichert.")
            return _back_to(saved, part)

        noun = wording.NOUNS[form.model]
        return form_page(
            self, request, title=f"{noun} {'hinzufügen' if part.new else 'ändern'}", intro=f"Entwurf: {stored}",
            form=form, submit="Speichern", perform=perform, back=admin_url(stored), template="staff/editor/form.html",
            series=IndexSeries.objects.all() if part.section == "clauses" else (),
        )  # fmt: skip

    def remove(self, request: HttpRequest, stored: SheetVersion, part: Part) -> HttpResponseBase:
        entry = part.of(stored.value)

        def perform(data: dict[str, Any]) -> HttpResponseBase:
            drafts.remove_entry(stored, part, seen=data["seen"])
            messages.success(request, f"„{entry.name}“ ist entfernt.")
            return redirect(admin_url(stored))

        shared = isinstance(entry, Component) and len(entry.tariffs or stored.value.tariffs) > 1
        return form_page(
            self, request, title=f"{wording.NOUNS[type(entry)]} entfernen", submit="Entfernen", perform=perform,
            form=SeenForm(posted(request), initial={"seen": drafts.fingerprint(entry)}), back=admin_url(stored),
            intro=f"„{entry.name}“ wird aus dem Entwurf {stored} entfernt{', und zwar aus mehreren Tarifen' * shared}.",
        )  # fmt: skip

    def move(self, request: HttpRequest, stored: SheetVersion, part: Part) -> HttpResponseBase:
        form = MoveForm(posted(request))
        if not form.is_valid():
            return redirect(admin_url(stored))
        return _back_to(
            drafts.move_entry(stored, part, **form.cleaned_data), Part(part.section, form.cleaned_data["to"])
        )

    def discard(self, request: HttpRequest, stored: SheetVersion, part: Part) -> HttpResponseBase:
        def perform(data: dict[str, Any]) -> HttpResponseBase:
            steps.discard(stored, seen=data["seen"], on=timezone.localdate(), by=request.user.pk)
            messages.success(request, f"Der Entwurf {stored} ist gelöscht.")
            return redirect(admin_url(stored.sheet))

        intro = f"Der Entwurf {stored} wird mit allen Einträgen gelöscht. Das lässt sich nicht zurücknehmen."
        if stored.replaces and stored.replaces.withdrawn_on:
            intro += (
                "\n\nDie zurückgezogene Fassung entfällt damit ersatzlos, und die Preise davor gelten weiter. Wer eine "
                "Mitteilung erhalten hat, bekommt eine Berichtigung und wieder seinen bisherigen Abschlag."
            )
        return form_page(
            self, request, title="Entwurf löschen", submit="Entwurf löschen", perform=perform, back=admin_url(stored),
            form=SeenForm(posted(request), initial={"seen": drafts.fingerprint(stored.value)}),
            intro=intro,
        )  # fmt: skip
