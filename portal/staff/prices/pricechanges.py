"""Price changes: where each sheet stands, and one page to check, publish and follow up a version."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Count, F, Sum
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone

from billing.customers.models import Contract, Objection
from billing.pricechanges import changes, effects, notices, objections, tasks, watching
from billing.pricechanges.models import PriceChange
from core import german
from core.fields import DayField, NumberField
from core.periods import DAY
from core.queueing import after_commit
from portal.staff.parts.base import ReadOnlyAdmin, route
from portal.staff.parts.pages import form_page, page, paged, posted
from portal.staff.prices.editor.layout import findings_of
from tariffs import catalog
from tariffs.engine import comparing
from tariffs.engine.explaining import explain, scope_of
from tariffs.engine.sheet import REASONS
from tariffs.models import PriceSheet, SheetVersion


class NotifyForm(forms.Form):
    adjust_instalments = forms.BooleanField(label="Abschläge um denselben Prozentsatz ändern", required=False)


class PublishForm(NotifyForm):
    announced_on = DayField(label="Öffentlich bekannt gegeben am", required=False)
    notify = forms.BooleanField(label="Kunden die Änderung mitteilen", required=False, initial=True)
    seen = forms.CharField(widget=forms.HiddenInput)
    field_order = ("announced_on", "notify")

    def clean(self) -> None:
        if self.cleaned_data.get("adjust_instalments") and not self.cleaned_data.get("notify"):
            self.add_error("adjust_instalments", "Ein neuer Abschlag muss dem Kunden mitgeteilt werden.")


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
class PriceChangeAdmin(ReadOnlyAdmin):
    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.has_perm("tariffs.view_pricesheet") or self.may_publish(request)

    def may_publish(self, request: HttpRequest) -> bool:
        return request.user.has_perm("tariffs.change_pricesheet")

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        self.require(self.has_view_permission(request))
        today = timezone.localdate()
        return page(
            self,
            request,
            "staff/prices/overview.html",
            title="Preisänderungen",
            today=today,
            sheets=[found for sheet in PriceSheet.objects.all() if (found := watching.progress_of(sheet, today))],
            versions=SheetVersion.objects.select_related("sheet", "change").order_by("published", "-valid_from")[:20],
        )

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        return redirect(_review_url(self.permitted_object(request, object_id).version))

    @route("review/<int:pk>/", "pricechanges_review")
    def review(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        self.require(self.may_publish(request) if request.method == "POST" else self.has_view_permission(request))
        stored, today = get_object_or_404(SheetVersion, pk=pk), timezone.localdate()
        version, before = stored.value, catalog.published(stored.sheet).version_on(stored.valid_from - DAY)
        announced = (
            version.model_copy(update={"announced_on": version.announced_on or today}) if version.draft else version
        )
        form: forms.Form = NotifyForm(posted(request))
        if not stored.published or "seen" in request.POST:
            initial = {"announced_on": version.announced_on or today, "seen": changes.revision(stored)}
            form = PublishForm(posted(request), initial=initial)
            if not before:
                del form.fields["notify"], form.fields["adjust_instalments"]

        def perform(data: dict[str, Any]) -> HttpResponse:
            if isinstance(form, PublishForm):
                changes.publish(stored, on=today, **{"notify": False, **data})
                messages.success(request, f"{stored} ist veröffentlicht.")
            else:
                changes.notify_customers(stored, on=today, **data)
            return redirect(request.path)

        return form_page(
            self,
            request,
            title=str(stored),
            form=form,
            submit="Mitteilungen erstellen" if stored.published else "Veröffentlichen",
            perform=perform,
            template="staff/prices/review.html",
            stored=stored,
            reason=REASONS[version.reason],
            before=before,
            findings=findings_of(announced, before, catalog.vat_table()),
            moves=[(move, scope_of(move, version)) for move in comparing.moves(before, version) if move.changed],
            clauses=explain(before, version),
            clause_date=any(clause.changes_on(stored.valid_from) for clause in version.used_clauses),
            deadline=notices.deadline(version),
            today=today,
            may_object=notices.may_object(version),
            objections=Objection.objects.filter(contract__sheet=stored.sheet, change_on=stored.valid_from),
            **(self._effects(request, stored) if before else {}),
        )

    def _effects(self, request: HttpRequest, stored: SheetVersion) -> dict[str, Any]:
        change, _ = PriceChange.objects.get_or_create(version=stored)
        if change.effects_of != effects.fingerprint(stored):
            after_commit(tasks.compute_effects, change.pk)
            change.refresh_from_db()
        rows = change.effects.select_related("contract__customer").order_by(F("percent").desc(nulls_first=True), "pk")
        return {
            "change": change,
            "computing": change.effects_of != effects.fingerprint(stored),
            "revenue": change.effects.aggregate(net=Sum("net_difference"), contracts=Count("net_difference")),
            "effects": paged(request, rows, 50),
            "assumed_hours": effects.ASSUMED_HOURS,
        }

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
        intro = (
            f"Die Klauseln von {sheet} ergeben einen Entwurf. Gibt es schon einen, werden seine Preise neu berechnet."
        )
        form = DayForm(posted(request), initial=request.GET.dict())
        return self._step(request, "Preise berechnen", form, lambda data: watching.draft_of(sheet, data["day"]), intro)

    @route("waive/<int:pk>/", "pricechanges_waive")
    def waive(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        sheet = get_object_or_404(PriceSheet, pk=pk)
        intro = (
            f"Die bisherigen Preise von {sheet} werden zum Stichtag erneut veröffentlicht; das lässt sich nicht "
            "zurücknehmen. Verzichten können Sie nur auf eine Erhöhung: Eine Senkung steht den Kunden zu."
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
            return found.contract.sheet.versions.get(valid_from=found.change_on)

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
            f"{stored} gilt dann nicht mehr; an ihre Stelle tritt ein Entwurf mit demselben Inhalt. Berichtigen und "
            "veröffentlichen Sie ihn gleich: Bis dahin wird dieser Zeitraum nicht abgerechnet."
        )
        today = timezone.localdate()
        return self._step(
            request, "Fassung zurückziehen", forms.Form, lambda data: changes.withdraw(stored, on=today), intro
        )

    @route("refresh/<int:pk>/", "pricechanges_refresh")
    def refresh(self, request: HttpRequest, pk: int) -> HttpResponse:
        self.require(self.has_view_permission(request))
        if request.method == "POST":
            PriceChange.objects.filter(version=pk).update(effects_of="")
        return redirect("admin:pricechanges_review", pk)
