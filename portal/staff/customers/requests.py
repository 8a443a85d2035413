"""The queue of customers' requests, the photos of their readings, and the limits of self-service."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Case, F, QuerySet, When
from django.http import FileResponse, HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone

from billing.contracts import handover
from billing.dunning import deferrals
from billing.metering.models import Meter, Reading
from billing.service import paying_in_parts, requests
from billing.service.models import MAX_TEXT, OPEN, Kind, Photo, Request, ServiceSettings, State
from core.periods import DAY
from portal.staff.customers.request_steps import steps_for
from portal.staff.parts.base import ContractRowsAdmin, SettingsAdmin, admin_url, badge, can, route
from portal.staff.parts.pages import form_page, posted

_TONES: dict[str, str] = {State.NEW: "warn", State.ACCEPTED: "good"}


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


@admin.register(Request)
class RequestAdmin(ContractRowsAdmin):
    list_display = ("number", "received_on", "customer", "contract", "wish", "state_text")
    list_filter = ("state", "kind")
    list_select_related = ("contract__customer", "bill", "version")
    search_fields = ("number", "contract__number", "contract__customer__name")
    search_help_text = "Nummer, Vertrag oder Kunde"

    def get_ordering(self, request: HttpRequest) -> list[Any]:
        """The open ones first, and of those the oldest."""
        return [Case(When(state__in=OPEN, then=F("id"))).asc(nulls_last=True), "-id"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Request]:
        return super().get_queryset(request).select_related(*self.list_select_related)

    @admin.display(description="Anliegen")
    def wish(self, wish: Request) -> str:
        return wish.subject

    @admin.display(description="Stand", ordering="state")
    def state_text(self, wish: Request) -> str:
        return badge(wish.get_state_display(), _TONES.get(wish.state, ""))

    @route("foto/<int:pk>.jpg", "service_photo")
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
            form=AnswerForm(posted(request), initial={"state": State.ACCEPTED.value if done else None}),
            wish=wish, done=done, may_answer=may_answer, closing=closing, template="staff/request.html",
            steps=[step for step in steps_for(wish, done) if request.user.has_perms(step.needs)],
            replies=wish.replies.select_related("created_by"), **_about_parts(wish),
        )  # fmt: skip


def _about_parts(wish: Request) -> dict[str, Any]:
    """Returns what was granted on an open request to pay in parts, or else what could be."""
    if wish.kind != Kind.PARTS or not wish.is_open:
        return {}
    if plan := requests.granted_plan(wish):
        return {"granted": deferrals.terms(plan.schedule)}
    return {"proposal": paying_in_parts.proposal(wish, timezone.localdate())}


def _meters(wish: Request) -> list[Meter]:
    return handover.meters_on(wish.contract.supply_point, wish.day) if wish.kind == Kind.MOVE and wish.day else []


@admin.register(ServiceSettings)
class ServiceSettingsAdmin(SettingsAdmin):
    fields = ("instalment_down", "instalment_up", "instalment_changes", "reading_days")
