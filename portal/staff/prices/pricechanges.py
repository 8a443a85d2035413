"""Price changes: where each sheet stands, and the steps that lead to a version and follow it up."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone

from billing.customers.models import Contract, Objection
from billing.pricechanges import changes, drafting, objections, watching
from billing.pricechanges.corrections import carrying_out, steps
from billing.pricechanges.models import Correction, PriceChange
from core import german
from core.errors import Refusal
from core.fields import DayField, NumberField
from portal.staff.parts.base import route
from portal.staff.parts.pages import form_page, page, paged, posted
from portal.staff.prices.review import review_page
from portal.staff.prices.rights import PublishingAdmin
from tariffs import freshness
from tariffs.engine import comparing
from tariffs.engine.explaining import scope_of
from tariffs.models import PriceSheet, SheetVersion


class DayForm(forms.Form):
    day = DayField(label="Stichtag")


class WaiveForm(DayForm):
    reason = forms.CharField(label="Begründung", max_length=500, help_text="Steht in der Fassung und ist öffentlich.")


class ObjectionForm(forms.Form):
    contract = forms.ModelChoiceField(
        Contract.objects.all(),
        to_field_name="number",
        label="Vertragsnummer",
        widget=forms.TextInput,
        error_messages={"invalid_choice": "Diesen Vertrag gibt es nicht."},
    )
    received_on = DayField(label="Eingegangen am", initial=timezone.localdate)


def _review_url(stored: SheetVersion) -> str:
    return reverse("admin:pricechanges_review", args=[stored.pk])


@admin.register(PriceChange)
class PriceChangeAdmin(PublishingAdmin):
    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        self.require(self.has_view_permission(request))
        today = timezone.localdate()
        sheets = PriceSheet.objects.all()
        versions = SheetVersion.objects.select_related("sheet", "change").order_by("published", "-valid_from", "sheet")
        return page(
            self,
            request,
            "staff/prices/overview.html",
            title="Preisänderungen",
            today=today,
            sheets=[found for sheet in sheets if (found := watching.progress_of(sheet, today))],
            provisional=[found for sheet in sheets for found in watching.provisional_of(sheet)],
            unfinished=carrying_out.unfinished().select_related("version__sheet", "sheet"),
            corrected=Correction.objects.filter(confirmed_on__isnull=False).exists(),
            rows=paged(request, versions, 20),
        )

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        return redirect(_review_url(self.permitted_object(request, object_id).version))

    @route("review/<int:pk>/", "pricechanges_review")
    def review(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        self.require(self.may_publish(request) if request.method == "POST" else self.has_view_permission(request))
        stored = get_object_or_404(SheetVersion, pk=pk)
        if stored.replaces_id and not stored.published:
            return redirect("admin:pricechanges_correction", stored.pk)
        return review_page(self, request, stored)

    def _step(
        self,
        request: HttpRequest,
        title: str,
        form: Any,
        perform: Callable[[dict[str, Any]], SheetVersion],
        intro: str,
        also: str = "",
    ) -> HttpResponseBase:
        self.require(self.may_publish(request) or request.user.has_perm(also))
        return form_page(
            self, request, title=title, form=form, submit=title, intro=intro,
            perform=lambda data: redirect(_review_url(perform(data))),
        )  # fmt: skip

    @route("compute/<int:pk>/", "pricechanges_compute")
    def compute(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        sheet = get_object_or_404(PriceSheet, pk=pk)

        def perform(data: dict[str, Any]) -> SheetVersion:
            for note in drafting.computed(sheet, data["day"]).notes:
                messages.warning(request, note)
            return drafting.draft_of(sheet, data["day"])

        intro = (
            f"Die Klauseln von {sheet} ergeben einen Entwurf. Gibt es schon einen, werden seine Preise neu berechnet. "
            "Niedrigere Preise, die Sie eingetragen haben, bleiben."
        )
        form = DayForm(posted(request), initial=request.GET.dict())
        return self._step(request, "Preise berechnen", form, perform, intro)

    @route("provisional/<int:pk>/", "pricechanges_provisional")
    def provisional(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        sheet = get_object_or_404(PriceSheet, pk=pk)
        intro = (
            f"Stehen die Preise von {sheet} erst nachträglich fest, gelten bis dahin vorläufige. Der Entwurf beginnt "
            "mit den bisherigen Preisen; Sie können sie ändern, bevor Sie ihn veröffentlichen.\n\n"
            "Wer auszieht, erhält dann eine vorläufige Schlussrechnung. Jahresabrechnungen warten auf die endgültigen "
            "Preise. Sobald Sie diese festsetzen, werden die vorläufigen Rechnungen ersetzt."
        )
        form = DayForm(posted(request), initial=request.GET.dict())
        return self._step(
            request, "Vorläufige Preise entwerfen", form, lambda data: drafting.provisional_draft(sheet, **data), intro
        )

    @route("catch-up/<int:pk>/", "pricechanges_catch_up")
    def catch_up(self, request: HttpRequest, pk: int) -> HttpResponse:
        self.require(self.may_publish(request))
        stored = get_object_or_404(SheetVersion, pk=pk)
        if request.method == "POST":
            try:
                notes = freshness.refresh(stored, inherit="keep" not in request.POST)
            except Refusal as refusal:
                messages.error(request, str(refusal))
            else:
                for note in notes:
                    messages.warning(request, note)
        return redirect(_review_url(stored))

    @route("waive/<int:pk>/", "pricechanges_waive")
    def waive(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        sheet = get_object_or_404(PriceSheet, pk=pk)
        intro = (
            f"Die bisherigen Preise von {sheet} werden zum Stichtag erneut veröffentlicht. Verzichten können Sie nur "
            "auf eine Erhöhung: Eine Senkung steht den Kunden zu.\n\nOhne die Indexwerte lässt sich das nicht prüfen. "
            "Zeigen sie später eine Senkung, meldet die Startseite das, und Sie müssen die Preise berichtigen."
        )
        form = WaiveForm(posted(request), initial=request.GET.dict())
        today = timezone.localdate()
        return self._step(
            request, "Änderung aussetzen", form, lambda data: changes.waive(sheet, **data, on=today), intro
        )

    @route("lower/<int:pk>/", "pricechanges_lower")
    def lower(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        stored, form = get_object_or_404(SheetVersion, pk=pk), forms.Form(posted(request))
        version = stored.value
        positions: dict[str, tuple[int, int]] = {}
        for move in comparing.moves(None, version):
            place = move.place
            if place.rate.computed_price is not None:
                positions[name := f"price{len(positions)}"] = (version.components.index(place.component), place.index)
                form.fields[name] = NumberField(
                    label=", ".join(filter(None, [place.component.name, scope_of(move, version)])),
                    help_text=f"Laut Klausel {german.number(place.rate.computed_price)} {place.unit}",
                    initial=place.rate.price,
                    max_digits=18,
                    decimal_places=9,
                )

        def perform(data: dict[str, Any]) -> SheetVersion:
            changes.charge_less(stored, {positions[name]: price for name, price in data.items()})
            return stored

        intro = "Der Preis laut Klausel bleibt gespeichert und steht in der Mitteilung neben dem verlangten."
        return self._step(request, "Niedrigere Preise eintragen", form, perform, intro)

    @route("objection/<int:pk>/", "pricechanges_objection")
    def objection(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        stored = get_object_or_404(SheetVersion, pk=pk)

        def perform(data: dict[str, Any]) -> SheetVersion:
            objections.record_objection(data["contract"], stored, received_on=data["received_on"])
            return stored

        intro = "Der Vertrag behält die Preise vor dieser Änderung. Wurde sein Abschlag erhöht, legen Sie ihn neu fest."
        return self._step(request, "Widerspruch erfassen", ObjectionForm, perform, intro, "customers.add_objection")

    @route("withdrawal/<int:pk>/", "pricechanges_withdrawal")
    def withdrawal(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        found = get_object_or_404(Objection, pk=pk)

        def perform(data: dict[str, Any]) -> SheetVersion:
            objections.withdraw_objection(found)
            versions = found.contract.sheet_on(found.change_on).versions
            return versions.filter(valid_from__lte=found.change_on).order_by("-valid_from", "-published")[0]

        return self._step(
            request,
            "Widerspruch zurücknehmen",
            forms.Form,
            perform,
            f"Vertrag {found.contract}: {found}",
            "customers.delete_objection",
        )

    @route("retract/<int:pk>/", "pricechanges_retract")
    def retract(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        stored = get_object_or_404(SheetVersion, pk=pk)
        intro = (
            f"{stored} gilt dann sofort nicht mehr, und Mitteilungen, die noch nicht versandt sind, bleiben liegen. An "
            "ihre Stelle tritt ein Entwurf mit demselben Inhalt. Bis Sie ihn bestätigen oder löschen, wird dieser "
            "Zeitraum nicht abgerechnet.\n\nKennen Sie die richtigen Preise schon, wählen Sie besser "
            "„Preise berichtigen“."
        )
        today = timezone.localdate()
        return self._step(
            request, "Fassung zurückziehen", forms.Form, lambda data: steps.withdraw(stored, on=today), intro
        )

    @route("refresh/<int:pk>/", "pricechanges_refresh")
    def refresh(self, request: HttpRequest, pk: int) -> HttpResponse:
        self.require(self.has_view_permission(request))
        if request.method == "POST":
            PriceChange.objects.filter(version=pk).update(effects_of="")
        return redirect("admin:pricechanges_review", pk)
