"""The page on which a version is checked and published, and its customers are told."""

from contextlib import suppress
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Count, F, Max, Min, Sum
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone

from billing.customers.models import Objection
from billing.pricechanges import changes, drafting, effects, notices, publishing, tasks
from billing.pricechanges.corrections import reach
from billing.pricechanges.models import Effect, PriceChange
from core.batching import BATCH
from core.errors import Refusal
from core.fields import DayField
from core.queueing import after_commit
from portal.staff.parts import proofs
from portal.staff.parts.pages import form_page, ids_among, paged, posted
from portal.staff.prices.editor.differences import differences
from portal.staff.prices.editor.layout import findings_of
from tariffs import catalog, freshness
from tariffs.engine import comparing, plausibility
from tariffs.engine.adjusting import successor
from tariffs.engine.explaining import explain, scope_of
from tariffs.engine.sheet import REASONS, Version
from tariffs.models import SheetVersion

SAMPLE_LETTERS = 3


class NotifyForm(forms.Form):
    adjust_instalments = forms.BooleanField(label="Abschläge im selben Maß ändern", required=False)


class PublishForm(NotifyForm):
    announced_on = DayField(label="Öffentlich bekannt gegeben am", required=False)
    notify = forms.BooleanField(label="Kunden die Änderung mitteilen", required=False, initial=True)
    seen = forms.CharField(widget=forms.HiddenInput)
    field_order = ("announced_on", "notify")

    def clean(self) -> None:
        if self.cleaned_data.get("adjust_instalments") and not self.cleaned_data.get("notify"):
            self.add_error("adjust_instalments", "Ein neuer Abschlag muss dem Kunden mitgeteilt werden.")


def _announced_on(version: Version, today: date) -> date | None:
    """Today is offered only for prices that are still to come. Those of the past were announced on some other day."""
    coming = version.draft and version.valid_from >= today
    return version.announced_on or (today if coming else None)


def ask_if_meant(form: forms.Form, request: HttpRequest, draft: SheetVersion) -> None:
    """Adds the tick `meant`, which publishing needs if the draft brings a price that can hardly be meant."""
    earlier = draft.replaces or draft.predecessor()
    before = earlier.value if earlier else None
    known = {doubt.message for doubt in plausibility.doubts(before, None)} if before else set()
    if any(doubt.message not in known for doubt in plausibility.doubts(draft.value, before)):
        form.fields["meant"] = forms.BooleanField(
            label="Die auffälligen Preise sind so gemeint",
            required=not proofs.wanted(request),
            error_messages={"required": "Bitte prüfen Sie die Hinweise oben. Nichts wurde veröffentlicht."},
        )


def _form(request: HttpRequest, stored: SheetVersion, before: Version | None, today: date) -> forms.Form:
    if stored.published and "seen" not in request.POST:
        return NotifyForm(posted(request))
    initial = {"announced_on": _announced_on(stored.value, today), "seen": changes.revision(stored)}
    form = PublishForm(posted(request), initial=initial)
    if not stored.published:
        ask_if_meant(form, request, stored)
    if not before:
        del form.fields["notify"], form.fields["adjust_instalments"]
    return form


def review_page(site: Any, request: HttpRequest, stored: SheetVersion) -> HttpResponseBase:
    today = timezone.localdate()
    version = stored.value
    earlier = stored.predecessor()
    before = earlier.value if earlier else None
    form = _form(request, stored, before, today)

    def carry_out(data: dict[str, Any]) -> None:
        if isinstance(form, PublishForm):
            data.pop("meant", None)
            changes.publish(stored, on=today, **{"notify": False, **data})
        else:
            changes.notify_customers(stored, on=today, **data)

    def write_samples(data: dict[str, Any]) -> None:
        ids = ids_among(request.POST.getlist("proof")) or _sample_contracts(stored)
        carry_out(data | {"notify": True} if isinstance(form, PublishForm) else data)
        change = PriceChange.objects.get(version=stored)
        notices.write(change, ids, change.notify_on or today)

    def perform(data: dict[str, Any]) -> HttpResponse:
        carry_out(data)
        if isinstance(form, PublishForm):
            messages.success(request, f"{stored} ist veröffentlicht.")
        return redirect(request.path)

    announced = version.model_copy(update={"announced_on": _announced_on(version, today)})
    return form_page(
        site,
        request,
        title=str(stored),
        form=form,
        submit="Mitteilungen erstellen" if stored.published else "Veröffentlichen",
        perform=perform,
        template="staff/prices/review.html",
        proof=write_samples if before else False,
        stored=stored,
        reason=REASONS[version.reason],
        before=before,
        findings=findings_of(announced, before, catalog.vat_table()),
        moves=[(move, scope_of(move, version)) for move in comparing.moves(before, version) if move.changed],
        differences=_other_differences(before, version) if before else [],
        clauses=explain(before, version),
        clause_date=any(clause.changes_on(stored.valid_from) for clause in version.used_clauses),
        deadline=notices.deadline(version),
        today=today,
        may_object=notices.may_object(version),
        objections=Objection.objects.filter(contract__sheet=stored.sheet, change_on=stored.valid_from),
        **(_obstacles(stored, before) if version.draft else {}),
        **(_effects(request, stored) if before else {}),
    )


def _sample_contracts(stored: SheetVersion) -> list[int]:
    """Picks a few whose cost changes. Until the effects are computed, any may be among them."""
    changing = Effect.objects.filter(change__version=stored).exclude(net_difference=0).order_by("pk")
    ids = list(changing.filter(contract__last_day=None).values_list("contract", flat=True)[:SAMPLE_LETTERS])
    return ids or list(effects.affected(stored).values_list("pk", flat=True)[:BATCH])


def _other_differences(before: Version, version: Version) -> list[Any]:
    """Lists what changes besides the running prices and their clauses, such as fees and dunning."""
    shown_elsewhere = {"components": (), "clauses": ()}
    old, new = (successor(one, version.valid_from).model_copy(update=shown_elsewhere) for one in (before, version))
    return differences(old, new)


def staleness(draft: SheetVersion) -> dict[str, Any]:
    """Returns what `staff/prices/stale.html` shows."""
    found = freshness.of(draft)
    return {"stale": found, "stale_differences": differences(draft.value, found.fresh) if found.reasons else []}


def _obstacles(draft: SheetVersion, before: Version | None) -> dict[str, Any]:
    heirs = []
    with suppress(Refusal):
        heirs = [heir.stored for heir in reach.heirs_of(draft)]
    return {
        **staleness(draft),
        "cuts": drafting.withheld_cuts(draft.value, before) if before else [],
        "billed": publishing.bills_on(draft.sheet, draft.valid_from).count(),
        "heirs": heirs,
    }


def _effects(request: HttpRequest, stored: SheetVersion) -> dict[str, Any]:
    change, _ = PriceChange.objects.get_or_create(version=stored)
    if change.effects_of != effects.fingerprint(stored):
        after_commit(tasks.compute_effects, change.pk)
        change.refresh_from_db()
    rows = change.effects.select_related("contract__customer").order_by(F("percent").desc(nulls_first=True), "pk")
    totals = change.effects.aggregate(
        net=Sum("net_difference"), contracts=Count("net_difference"), least=Min("percent"), most=Max("percent")
    )
    return {
        "change": change,
        "notices": change.notices.filter(live=True).count(),
        "computing": change.effects_of != effects.fingerprint(stored),
        "totals": totals,
        "effects": paged(request, rows, 50),
        "assumed_hours": effects.ASSUMED_HOURS,
    }
