"""A disconnection, step by step."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import prefetch_related_objects
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone

from billing import ledger
from billing.banking.statements import statement_import
from billing.customers.models import Contract, Utility
from billing.dunning import disconnection_rules as rules
from billing.dunning import disconnections
from billing.dunning.disconnection_rules import Step
from billing.dunning.models import Disconnection, DunningSettings
from billing.ledger import Standing
from core import german
from core.fields import DayField, NumberField
from portal.staff.parts.base import ReadOnlyAdmin, admin_url, route
from portal.staff.parts.pages import form_page, page, posted
from tariffs import catalog
from tariffs.engine.fees import FeeItem


class ApprovalForm(forms.Form):
    weighing = forms.CharField(
        label="Abwägung",
        widget=forms.Textarea,
        help_text="Hat der Kunde dargelegt, dass die Sperrung unverhältnismäßig ist und er zahlen wird?",
    )


class OrderForm(forms.Form):
    planned_on = DayField(label="Termin", help_text="Ein Brief kündigt diesen Tag an. Planen Sie die Postlaufzeit ein.")


class DropForm(forms.Form):
    reason = forms.CharField(label="Grund", max_length=200)


class WorkForm(forms.Form):
    day = DayField(label="Ausgeführt am", initial=timezone.localdate)
    codes = forms.MultipleChoiceField(
        label="Entgelte laut Preisblatt", required=False, widget=forms.CheckboxSelectMultiple
    )
    cost = NumberField(
        label="Kosten nach Aufwand, netto in €", required=False, min_value=0, max_digits=9, decimal_places=2
    )

    def offer(self, contract: Contract, name: str) -> None:
        """The sheet's lump sums. Labour by the hour and the like go on a one-off invoice."""
        today = timezone.localdate()
        version = catalog.published(contract.sheet_on(today)).version_on(today)
        plain = [f for f in (version.fees if version else ()) if f.unit == "€" and f.price and not f.part_of]
        self.name, choices = name, [(fee.code, fee.name) for fee in plain if not fee.office_from]
        self.fields["codes"].choices = choices  # type: ignore[attr-defined]
        if not choices:
            del self.fields["codes"]

    def clean(self) -> dict[str, Any]:
        fees = [FeeItem(code=code) for code in self.cleaned_data.get("codes", ())]
        if cost := self.cleaned_data.get("cost"):
            fees.append(FeeItem(name=self.name, price=cost))
        return {"day": self.cleaned_data.get("day"), "fees": fees}


# Step: title, the states it starts from, form, operation.
STEPS: dict[str, tuple[str, tuple[str, ...], type[forms.Form], Any]] = {
    "approve": ("Sperrung freigeben", ("threatened",), ApprovalForm, disconnections.approve),
    "order": ("Sperrung beauftragen", ("approved", "ordered"), OrderForm, disconnections.order),
    "cut": ("Sperrung erfassen", ("ordered",), WorkForm, disconnections.record_cut),
    "restore": ("Wiederaufnahme erfassen", ("cut",), WorkForm, disconnections.restore),
    "drop": ("Ohne Sperrung beenden", ("threatened", "approved", "ordered"), DropForm, disconnections.drop),
}


def _may(request: HttpRequest, step: str) -> bool:
    return request.user.has_perm(f"dunning.{'approve' if step == 'approve' else 'change'}_disconnection")


_NEXT_STEP = {"threatened": Step.APPROVE, "approved": Step.ORDER, "ordered": Step.CUT}


def _standing(contract: Contract) -> Standing:
    today = timezone.localdate()
    return ledger.standing_of(ledger.read_one(contract, today), today)


def _obstacles(case: Disconnection, standing: Standing) -> list[str]:
    """Lists what forbids the case's next step: today, or for an ordered cut on its day."""
    step = _NEXT_STEP.get(case.state)
    return rules.obstacles(step, standing, case, max(standing.on, case.planned_on or date.min)) if step else []


def _amount_note(standing: Standing, case: Disconnection | None) -> str:
    minimum = german.euro(DunningSettings.get().disconnection_minimum)
    return f"Rückstand heute: {rules.arrears(standing, case)}. Der Mindestrückstand für eine Sperrung ist {minimum}."


def _barred_note(obstacles: list[str]) -> str:
    return " ".join(["\n\nDieser Schritt ist heute nicht zulässig.", *obstacles]) if obstacles else ""


@admin.register(Disconnection)
class DisconnectionAdmin(ReadOnlyAdmin):
    list_display = ("contract", "state", "owed", "earliest", "planned_on", "cut_on", "ended_on")
    list_filter = ("state",)
    list_select_related = ("contract", "threat")
    search_fields = ("contract__number", "contract__customer__name")

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        """Works out the amount and the earliest day for all running cases of the page at once."""
        listing = super().get_changelist_instance(request)
        if running := [case for case in listing.result_list if not case.ended_on]:
            today = timezone.localdate()
            state = Utility.get().state
            standings = ledger.standings(ledger.read([case.contract_id for case in running], today).values(), today)
            prefetch_related_objects(running, "threat__deliveries")
            for case in running:
                earliest = rules.earliest_day(case, state)
                case.shown_amount = german.euro(rules.arrears(standings[case.contract_id], case).amount)
                case.shown_day = german.day(earliest) if earliest else "Androhung nicht versandt"
        return listing

    @admin.display(description="Rückstand")
    def owed(self, case: Disconnection) -> str:
        return getattr(case, "shown_amount", "–")

    @admin.display(description="Sperrung frühestens am")
    def earliest(self, case: Disconnection) -> str:
        return getattr(case, "shown_day", "–")

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        case = self.permitted_object(request, object_id)
        standing = _standing(case.contract)
        state = Utility.get().state
        minimum = DunningSettings.get().disconnection_minimum
        arrears = rules.arrears(standing, case)
        announcement = rules.announcement_of(case)
        return page(
            self,
            request,
            "staff/disconnection.html",
            title=str(case),
            case=case,
            arrears=arrears,
            minimum=minimum,
            shortfall=arrears.shortfall(minimum),
            obstacles=_obstacles(case, standing),
            balance=standing.balance,
            threat_dispatch=rules.dispatch_of(case.threat, state),
            earliest=rules.earliest_day(case, state),
            announcement=announcement,
            announcement_dispatch=announcement and rules.dispatch_of(announcement, state),
            statements_through=statement_import.current_through(),
            meters=case.contract.supply_point.meters.filter(removed_on=None),
            steps=[(name, step[0]) for name, step in STEPS.items() if case.state in step[1] and _may(request, name)],
        )

    @route("vertrag/<int:pk>/", "dunning_threaten")
    def threaten(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        self.require(_may(request, "threaten"))
        contract = get_object_or_404(Contract, pk=pk)
        standing = _standing(contract)
        barred = _barred_note(rules.obstacles(Step.THREATEN, standing, None, standing.on))
        return form_page(
            self,
            request,
            title=f"Sperrung androhen: {contract}, {contract.customer.name}",
            form=forms.Form,
            submit="Sperrung androhen",
            perform=lambda data: redirect(admin_url(disconnections.threaten(contract, on=timezone.localdate()))),
            intro=f"{_amount_note(standing, None)}{barred}\n\n"
            "Der Kunde bekommt einen Brief. Zwei Wochen nach dessen Zugang lässt sich die Sperrung freigeben.",
            back=reverse("admin:ledger_account", args=[pk]),
            proof=not barred,
        )

    @route("<int:pk>/schritt/<str:step>/", "dunning_disconnection_step")
    def step(self, request: HttpRequest, pk: int, step: str) -> HttpResponseBase:
        self.require(_may(request, step))
        if step not in STEPS:
            raise Http404
        case, (title, _, form_class, operation) = get_object_or_404(Disconnection, pk=pk), STEPS[step]
        form = form_class(posted(request))
        if isinstance(form, WorkForm):
            form.offer(case.contract, "Sperrung" if step == "cut" else "Wiederaufnahme der Versorgung")
        person = {"by": request.user.pk} if isinstance(form, ApprovalForm | WorkForm) else {}

        def perform(data: dict[str, Any]) -> HttpResponse:
            operation(case, **data, **person, on=timezone.localdate())
            return redirect(admin_url(case))

        heading = f"{title}: {case.contract}"
        standing = _standing(case.contract)
        intro = _amount_note(standing, case) + _barred_note(_obstacles(case, standing) if step == "approve" else [])
        return form_page(
            self, request, title=heading, form=form, submit=title, intro=intro, perform=perform, back=admin_url(case),
            proof=isinstance(form, OrderForm | WorkForm),
        )  # fmt: skip
