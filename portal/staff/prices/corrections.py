"""Correcting published prices: enter the right ones, see each bill that changes, confirm."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Count, F, Q, QuerySet, Sum
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone

from billing.invoices.bills.corrections import beyond_two_years
from billing.pricechanges import tasks
from billing.pricechanges.corrections import bills, reach, rehearsing, steps
from billing.pricechanges.corrections.reach import Reach
from billing.pricechanges.models import Correction
from core import german, queueing
from core.errors import Refusal
from core.fields import DayField, MoneyField
from portal.staff.parts import proofs
from portal.staff.parts.base import admin_url, route
from portal.staff.parts.pages import form_page, ids_among, page, paged, posted
from portal.staff.prices.editor.differences import differences
from portal.staff.prices.editor.layout import findings_of
from portal.staff.prices.price_form import PriceForm
from portal.staff.prices.review import ask_if_meant, staleness
from portal.staff.prices.rights import PublishingAdmin
from tariffs import catalog
from tariffs.engine.sheet import Version
from tariffs.models import SheetVersion


class ConfirmForm(forms.Form):
    reason = forms.CharField(
        label="Grund", max_length=200, help_text="Steht im Brief an die Kunden und auf den Stornorechnungen."
    )
    seen = forms.CharField(widget=forms.HiddenInput, required=False)


class ReachForm(forms.Form):
    stops_at = DayField(required=False)


def _changes(old: Version, new: Version) -> list[Any]:
    """Leaves out the printed gross prices that were dropped along with a wrong net price."""
    found = differences(old, new.model_copy(update={"draft": old.draft}))
    return [one for one in found if not (one.what.startswith("Brutto") and one.new == "leer")]


@admin.register(Correction)
class CorrectionAdmin(PublishingAdmin):
    list_display = ("__str__", "confirmed_on", "reason", "letters", "confirmed_by")
    list_select_related = ("version__sheet", "sheet", "confirmed_by")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Correction]:
        return super().get_queryset(request).filter(confirmed_on__isnull=False)

    @route("enter/<int:pk>/", "pricechanges_correct")
    def enter(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        self.require(self.may_publish(request))
        stored = get_object_or_404(SheetVersion, pk=pk)
        if not stored.published:
            return redirect(admin_url(stored))
        provisional = stored.value.provisional

        def perform(data: dict[str, Any]) -> HttpResponse:
            draft = steps.enter_prices(stored, **data)
            if "editor" in request.POST:
                return redirect(admin_url(draft))
            return redirect("admin:pricechanges_correction", draft.pk)

        return form_page(
            self,
            request,
            title=f"{'Endgültige Preise' if provisional else 'Preise berichtigen'}: {stored}",
            intro="Tragen Sie die richtigen Nettopreise ein. Danach sehen Sie jede Rechnung, die sich ändert. Bis Sie "
            "das bestätigen, bleibt alles, wie es ist.",
            form=PriceForm(steps.starting_point(stored), posted(request), provisional=provisional),
            submit="Wirkung ansehen",
            perform=perform,
            back=admin_url(stored),
            template="staff/prices/correct.html",
        )

    @route("preview/<int:pk>/", "pricechanges_correction")
    def preview(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        self.require(self.may_publish(request) if request.method == "POST" else self.has_view_permission(request))
        draft = get_object_or_404(SheetVersion, pk=pk)
        if draft.published:
            done = Correction.objects.filter(version=draft).first()
            return redirect(admin_url(done or draft))
        correction = steps.correction_of(draft)
        if "stops_at" in request.POST:
            if (choice := ReachForm(request.POST)).is_valid():
                Correction.objects.filter(pk=correction.pk).update(**choice.cleaned_data)
            return redirect(request.path)

        today = timezone.localdate()

        def write_samples(data: dict[str, Any]) -> None:
            contract_id = next(iter(ids_among(request.POST.getlist("proof"))), None)
            rehearsing.rehearse(correction, contract_id, reason=data["reason"], on=today)

        def perform(data: dict[str, Any]) -> HttpResponse:
            if correction.bills.exists() and not request.user.has_perm("invoices.add_cancellation"):
                raise Refusal(_NEEDS_BOTH_ROLES)
            steps.confirm(correction, seen=data["seen"], reason=data["reason"], on=today, by=request.user.pk)
            messages.success(request, f"{draft} ist in der neuen Form veröffentlicht.")
            return redirect(admin_url(correction))

        context = _preview(request, correction, draft)
        initial = {"reason": steps.usual_reason(draft), "seen": correction.previewed}
        data = posted(request)
        if data and data.get("seen") != correction.previewed and not proofs.wanted(request):
            messages.error(
                request, "Seit der Vorschau haben sich Preise oder Rechnungen geändert. Bitte prüfen Sie neu."
            )
            return redirect(request.path)
        form = ConfirmForm(data, initial=initial)
        ask_if_meant(form, request, draft)
        return form_page(
            self,
            request,
            title=f"{_kind_of(draft)}: {draft}",
            form=form,
            submit="Bestätigen und veröffentlichen",
            perform=perform,
            back=admin_url(draft),
            template="staff/prices/correction.html",
            proof=write_samples,
            needs_both_roles="" if request.user.has_perm("invoices.add_cancellation") else _NEEDS_BOTH_ROLES,
            **context,
        )

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        correction = self.permitted_object(request, object_id)
        if request.method == "POST":
            self.require(self.may_publish(request))
            queueing.order(tasks.write_due_notices)
            return redirect(request.path)
        versions = SheetVersion._base_manager.filter(pk__in=correction.published_ids).select_related("replaces")
        return page(
            self,
            request,
            "staff/prices/corrected.html",
            title=str(correction),
            correction=correction,
            versions=[(row, _changes(row.replaces.value, row.value) if row.replaces else []) for row in versions[::-1]],
            working=not correction.told or correction.bills.filter(done=False, problem="").exists(),
            letters_url=f"{reverse('admin:documents_document_changelist')}?kind=price_correction",
            **_bills(request, correction),
        )


_NEEDS_BOTH_ROLES = (
    "Diese Berichtigung storniert Rechnungen. Bestätigen kann sie nur, wer außer der Rolle „Preise“ auch die Rolle "
    "„Abrechnung“ hat."
)


def _kind_of(draft: SheetVersion) -> str:
    if not draft.replaces_id:
        return "Nachträglich veröffentlichen"
    return "Endgültige Preise" if steps.is_final(draft) else "Berichtigung"


def _preview(request: HttpRequest, correction: Correction, draft: SheetVersion) -> dict[str, Any]:
    before = draft.predecessor()
    replaced = draft.replaces or before
    findings = findings_of(draft.value, before.value if before else None, catalog.vat_table())
    if draft.replaces:  # What the check said of the published version is no news.
        known = findings_of(draft.replaces.value, before.value if before else None, catalog.vat_table())
        findings = [finding for finding in findings if finding.blocking or finding not in known]
    later = draft.sheet.versions.filter(published=True, valid_from__gt=draft.valid_from).exclude(
        pk=draft.replaces_id or 0
    )
    context: dict[str, Any] = {
        "stored": draft,
        "correction": correction,
        "differences": _changes(replaced.value, draft.value) if replaced else [],
        "findings": findings,
        "later_drafts": draft.sheet.versions.filter(published=False, valid_from__gt=draft.valid_from)[::-1],
        "next_version": later.last(),
        **staleness(draft),
    }
    try:
        found = reach.of(correction)
        context |= _reach(request, correction, found)
        steps.refuse_unready(found)
    except Refusal as refusal:
        context["obstacles"] = refusal.lines
    return context


def _reach(request: HttpRequest, correction: Correction, found: Reach) -> dict[str, Any]:
    current = steps.refresh_preview(correction, found)
    oldest = correction.bills.order_by("bill__first_day").values_list("bill__first_day", flat=True).first()
    oldest = oldest and max(oldest, found.since)
    return {
        "reached": True,
        "heirs": [(heir, _changes(heir.stored.value, heir.corrected)) for heir in found.heirs],
        "computing": not current,
        "candidates": bills.candidates(found).count(),
        "credited": correction.bills.filter(bill__credited__note__live=True).distinct().count(),
        "one_offs": bills.one_offs(found),
        "too_old": oldest and beyond_two_years(oldest, timezone.localdate()) and german.day(oldest),
        **_bills(request, correction),
    }


def _bills(request: HttpRequest, correction: Correction) -> dict[str, Any]:
    totals = correction.bills.aggregate(
        count=Count("pk"),
        waiting=Count("pk", filter=Q(done=False) & ~Q(problem="")),
        difference=Sum(F("new_gross") - F("old_gross"), output_field=MoneyField()),
    )
    rows = correction.bills.select_related("contract__customer", "bill", "replaced_by")
    return {
        "totals": totals,
        "rows": paged(request, rows.order_by("-problem", "contract__number", "bill__first_day"), 50),
    }
