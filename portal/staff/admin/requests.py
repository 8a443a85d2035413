"""The queue of customers' requests, the photos of their readings, and the limits of self-service."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Case, F, QuerySet, When
from django.http import FileResponse, HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, path, reverse
from django.utils import timezone
from unfold.decorators import display

from billing.contracts import handover
from billing.dunning import holds
from billing.invoices.accounts import account_on
from billing.invoices.models import Bill
from billing.metering.models import Meter, Reading
from billing.service import requests
from billing.service.models import MAX_TEXT, OPEN, Kind, Photo, Request, ServiceSettings, State
from core.periods import DAY
from portal.staff.admin.base import ReadOnlyAdmin, SettingsAdmin, admin_url, can, form_page
from portal.staff.admin.presets import preset_url

MOVING_OUT = ("customers.change_contract", "invoices.add_bill")
COLOURS = dict.fromkeys(State.values, "") | {"new": "warning", "answered": "info", "accepted": "success"}
"""Unfold prints the stored value of a state that is missing here."""


class AnswerForm(forms.Form):
    state = forms.TypedChoiceField(
        label="Entscheidung",
        coerce=State,
        widget=forms.RadioSelect,
        choices=[
            (State.ACCEPTED.value, "Annehmen"),
            (State.DECLINED.value, "Ablehnen"),
            (State.ANSWERED.value, "Nur antworten; die Anfrage bleibt offen"),
        ],
    )
    text = forms.CharField(
        label="Antwort",
        help_text="Der Kunde liest sie im Portal und in einer E-Mail. Anrede und Gruß kommen von selbst dazu.",
        required=False,
        max_length=MAX_TEXT,
        widget=forms.Textarea,
    )


@dataclass(frozen=True, slots=True)
class Step:
    title: str
    url: str
    needs: tuple[str, ...]


def _steps(wish: Request, done: bool | None) -> Iterator[Step]:
    """The actions that resolve the request, filled in from it."""
    contract, back = wish.contract, admin_url(wish)
    values: dict[str, Any]

    def url(view: str, pk: int, values: dict[str, Any]) -> str:
        return preset_url(reverse(f"admin:{view}", args=[pk]), values, back=back)

    if wish.bill:
        yield from _bill_steps(wish, wish.bill, back)
    elif done or not wish.is_open:
        return
    elif wish.kind == Kind.INSTALMENT:
        values = {"amount": wish.amount, "reason": f"Damit folgen wir Ihrer Anfrage {wish.number}."}
        yield Step("Abschlag festlegen", url("ledger_plan", contract.pk, values), ("invoices.add_instalmentplan",))
    elif wish.kind == Kind.CAPACITY:
        values = {"terms-kw": wish.kw, "change-valid_from": wish.day, "change-requested_on": wish.received_on}
        target = url("customers_contract_change_terms", contract.pk, values)
        yield Step("Leistung ändern", target, ("customers.change_contract",))
    elif wish.kind == Kind.MOVE:
        values = {"end-last_day": wish.day, **{f"forwarding-{name}": text for name, text in wish.address.items()}}
        values |= {"forwarding-moved": "on"} if wish.address else {}
        yield Step("Auszug buchen", url("customers_contract_move_out", contract.pk, values), MOVING_OUT)
        change = f"{reverse('admin:customers_contract_move_in')}?point={contract.supply_point_id}"
        yield Step(
            "Kundenwechsel buchen", preset_url(change, values, back=back), (*MOVING_OUT, "customers.add_contract")
        )
    elif wish.version_id:
        if done is False:
            values = {"contract": contract.number, "received_on": wish.received_on}
            target = url("pricechanges_objection", wish.version_id, values)
            yield Step("Widerspruch erfassen", target, ("customers.add_objection",))
        review = reverse("admin:pricechanges_review", args=[wish.version_id])
        yield Step("Preisänderung ansehen", review, ("tariffs.view_pricesheet",))


def _bill_steps(wish: Request, bill: Bill, back: str) -> Iterator[Step]:
    """A hold outlasts the request, so the way to lift it stays."""
    claims = account_on(wish.contract, timezone.localdate()).open_claims()
    claim = next((claim for claim in claims if claim.entry.pk == bill.entry_id), None)
    reason = {"reason": f"Einwand des Kunden, {wish}"}
    if claim and holds.hold_of(claim):
        release = preset_url(reverse("admin:ledger_release", args=[bill.entry_id]), {}, back=back)
        yield Step("Mahnsperre aufheben", release, ("dunning.add_contracthold",))
    elif claim and wish.is_open:
        hold = reverse("admin:ledger_hold", args=[wish.contract_id])
        values = reason | {"claim": claim.key}
        yield Step("Mahnsperre setzen", preset_url(hold, values, back=back), ("dunning.add_contracthold",))
    if bill.live and wish.is_open:
        cancel = preset_url(reverse("admin:invoices_cancel_bill", args=[bill.pk]), reason)
        yield Step("Rechnung stornieren", cancel, ("invoices.add_cancellation",))
    yield Step("Rechnung ansehen", admin_url(bill), ("invoices.view_bill",))


@admin.register(Request)
class RequestAdmin(ReadOnlyAdmin):
    list_display = ("number", "received_on", "customer", "contract", "wish", "badge")
    list_filter = ("state", "kind")
    list_select_related = ("contract__customer", "bill", "version")
    search_fields = ("number", "contract__number", "contract__customer__name")
    search_help_text = "Nummer, Vertrag oder Kunde"

    def get_ordering(self, request: HttpRequest) -> list[Any]:
        """The open ones first, and of those the oldest."""
        return [Case(When(state__in=OPEN, then=F("id"))).asc(nulls_last=True), "-id"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Request]:
        return super().get_queryset(request).select_related(*self.list_select_related)

    @display(description="Kunde")
    def customer(self, wish: Request) -> str:
        return wish.contract.customer.name

    @display(description="Anliegen")
    def wish(self, wish: Request) -> str:
        return wish.subject

    @display(description="Stand", ordering="state", label=COLOURS)
    def badge(self, wish: Request) -> tuple[str, str]:
        return wish.state, wish.get_state_display()

    def get_urls(self) -> list[URLPattern]:
        return [
            path("foto/<int:pk>.jpg", self.admin_site.admin_view(self.photo), name="service_photo"),
            *super().get_urls(),
        ]

    def photo(self, request: HttpRequest, pk: int) -> FileResponse:
        self.require(can(request, Reading))
        return FileResponse(get_object_or_404(Photo, pk=pk).file.open("rb"), filename="zaehler.jpg")

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> Any:
        wish, may_answer = self.permitted_object(request, object_id), request.user.has_perm("service.change_request")
        self.require(may_answer or request.method != "POST")
        done = requests.carried_out(wish)

        def perform(data: dict[str, Any]) -> HttpResponseBase:
            answered = requests.answer(wish, **data, on=timezone.localdate(), by=request.user.pk)
            messages.success(request, f"Die {wish} ist {answered.get_state_display()}.")
            return redirect(admin_url(Request, "changelist"))

        closing = [(m, handover.reading_at(m, wish.day + DAY)) for m in _meters(wish)]
        return form_page(
            self, request, title="Dem Kunden antworten", submit="Senden", perform=perform,
            form=AnswerForm(request.POST or None, initial={"state": State.ACCEPTED.value if done else None}),
            wish=wish, done=done, may_answer=may_answer, closing=closing, template="staff/request.html",
            steps=[step for step in _steps(wish, done) if request.user.has_perms(step.needs)],
            replies=wish.replies.select_related("created_by"),
        )  # fmt: skip


def _meters(wish: Request) -> list[Meter]:
    return handover.meters_on(wish.contract.supply_point, wish.day) if wish.kind == Kind.MOVE and wish.day else []


@admin.register(ServiceSettings)
class ServiceSettingsAdmin(SettingsAdmin):
    fields = ("instalment_down", "instalment_up", "instalment_changes", "reading_days")
