"""The outbox."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.html import format_html
from unfold.decorators import action

from billing.documents import tasks
from billing.documents.dispatch import departures, outbox
from billing.documents.dispatch.models import OPEN, Channel, Delivery, PrintFile, State
from core import german
from core.errors import Refusal
from core.fields import DayField
from portal.staff.parts.base import ReadOnlyAdmin, admin_url, badge, may, route
from portal.staff.parts.pages import form_page, page, posted

HANDLE = "dispatch.change_delivery"
MOST_WARNINGS = 10
_TONES = {State.SENT: "good", State.FAILED: "bad"}


class ListFilter(admin.SimpleListFilter):
    title = "Liste"
    parameter_name = "list"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("open", "Noch nicht versandt"), ("trouble", "Mit Problem"), ("late", "Verspätet")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Delivery]) -> QuerySet[Delivery]:
        lists = {
            "open": Delivery.objects.filter(state__in=OPEN),
            "trouble": outbox.troubled(),
            "late": outbox.late(timezone.localdate()),
        }
        return queryset & lists.get(self.value() or "", Delivery.objects.all())


class DropForm(forms.Form):
    reason = forms.CharField(label="Grund", max_length=200, help_text="Etwa: Der Kunde verzichtet auf den Brief.")


class OwnDispatchForm(forms.Form):
    on = DayField(label="Versandt oder übergeben am")
    reason = forms.CharField(label="Hinweis", max_length=200, required=False, help_text="Etwa: persönlich übergeben.")


def warn(request: HttpRequest, warnings: list[str]) -> None:
    """Shows the first few, and says how many follow."""
    for text in warnings[:MOST_WARNINGS]:
        messages.warning(request, text)
    if (more := len(warnings) - MOST_WARNINGS) > 0:
        rest = german.counted(more, "weiterer Fall steht", "weitere Fälle stehen")
        messages.warning(request, f"{rest} auf den Seiten der Lastschriftdateien und der Vertragskonten.")


@admin.register(Delivery)
class DeliveryAdmin(ReadOnlyAdmin):
    list_display = ("letter", "customer", "way", "state_text", "reason")
    list_filter = (ListFilter, "state", "channel")
    list_before_template = "staff/dispatch/counts.html"
    search_fields = ("document__reference", "document__contract__number", "document__contract__customer__name")
    actions = ("retry", "by_post", "sent_on_its_date")
    actions_list = ("print_waiting",)
    has_handle_permission = may(HANDLE)
    has_print_permission = may("dispatch.add_printfile")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Delivery]:
        return super().get_queryset(request).select_related("document__contract__customer").defer("document__content")

    def lookup_allowed(self, lookup: str, value: str, request: Any = None) -> bool:
        return lookup == "print_file" or super().lookup_allowed(lookup, value, request)

    @admin.display(description="Dokument")
    def letter(self, delivery: Delivery) -> str:
        document = delivery.document
        return format_html(
            '<span>{}<br><span class="wk-muted">{} vom {}</span></span>',
            document.title, document.reference, german.day(document.dated),
        )  # fmt: skip

    @admin.display(description="Kunde")
    def customer(self, delivery: Delivery) -> str:
        return delivery.document.contract.customer.name

    @admin.display(description="Weg")
    def way(self, delivery: Delivery) -> str:
        return format_html('<span class="wk-day">{}</span>', delivery.get_channel_display())

    @admin.display(description="Stand")
    def state_text(self, delivery: Delivery) -> str:
        tone = _TONES.get(State(delivery.state), "warn" if delivery.problem and delivery.state in OPEN else "")
        return badge(delivery.get_state_display(), tone)

    @admin.display(description="Hinweis")
    def reason(self, delivery: Delivery) -> str:
        return delivery.problem or delivery.note

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        counts = [
            ("Warten auf den Druck", "state__exact=waiting&channel__exact=post", outbox.waiting(Channel.POST)),
            ("Gedruckt, nicht zur Post", "state__exact=printed", Delivery.objects.filter(state=State.PRINTED)),
            ("E-Mails warten", "state__exact=waiting&channel__exact=email", outbox.waiting(Channel.EMAIL)),
            ("Mit Problem", "list=trouble", outbox.troubled()),
            ("Verspätet", "list=late", outbox.late(timezone.localdate())),
        ]
        return super().changelist_view(request, {"counts": counts, "title": "Postausgang", **(extra_context or {})})

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponseBase:
        delivery = self.permitted_object(request, object_id)
        if request.method == "POST":
            self.require(request.user.has_perm(HANDLE))
            step = self.by_post if "by_post" in request.POST else self.retry
            step(request, Delivery.objects.filter(pk=delivery.pk))
            return redirect(admin_url(delivery))
        return page(
            self, request, "staff/dispatch/delivery.html", title=str(delivery), delivery=delivery,
            document=delivery.document, state_text=self.state_text(delivery), may_handle=request.user.has_perm(HANDLE),
            others=delivery.document.deliveries.exclude(pk=delivery.pk),
            departure=departures.of_ids([delivery.document_id], timezone.localdate()).get(delivery.document_id),
            late=outbox.late(timezone.localdate()).filter(pk=delivery.pk).exists(),
        )  # fmt: skip

    def _each(self, request: HttpRequest, deliveries: QuerySet[Delivery], do: Callable[..., object]) -> list[int]:
        done, refused = [], []
        for delivery in deliveries.iterator():
            try:
                do(delivery, timezone.now())
                done.append(delivery.pk)
            except Refusal as refusal:
                refused.append(str(refusal))
        if refused:
            more = f" Insgesamt {german.number(len(refused))} ausgelassen." * (len(refused) > 1)
            messages.warning(request, refused[0] + more)
        return done

    @action(description="Erneut versuchen", permissions=["handle"])
    def retry(self, request: HttpRequest, queryset: QuerySet[Delivery]) -> None:
        if done := self._each(request, queryset, outbox.retry):
            tasks.send_after_commit(done)
            messages.success(request, f"{german.counted(len(done), 'Sendung ist', 'Sendungen sind')} neu eingereiht.")
        outbox.watch(timezone.localdate())

    @action(description="Stattdessen per Post", permissions=["handle"])
    def by_post(self, request: HttpRequest, queryset: QuerySet[Delivery]) -> None:
        if done := self._each(request, queryset, outbox.by_post_instead):
            messages.success(request, f"{german.counted(len(done), 'Brief geht', 'Briefe gehen')} per Post.")
        outbox.watch(timezone.localdate())

    @action(description="Schon am Briefdatum selbst versandt", permissions=["handle"])
    def sent_on_its_date(self, request: HttpRequest, queryset: QuerySet[Delivery]) -> None:
        def record(delivery: Delivery, now: datetime) -> None:
            outbox.record_own_dispatch(delivery, now)
            self.log_change(request, delivery, "Am Briefdatum selbst versandt")

        if done := self._each(request, queryset, record):
            counted = german.counted(len(done), "Brief ist", "Briefe sind")
            messages.success(request, f"{counted} als versandt vermerkt.")
        outbox.watch(timezone.localdate())

    @route("<int:object_id>/sent/", "dispatch_delivery_sent")
    def sent(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        self.require(request.user.has_perm(HANDLE))
        delivery = self.permitted_object(request, object_id)

        def perform(data: dict[str, Any]) -> HttpResponse:
            warn(request, outbox.record_own_dispatch(delivery, timezone.now(), **data))
            self.log_change(request, delivery, f"Selbst versandt am {german.day(data['on'])}")
            outbox.watch(timezone.localdate())
            return redirect(admin_url(delivery))

        return form_page(
            self, request, title=f"Selbst versandt: {delivery}", submit="Vermerken", perform=perform,
            form=OwnDispatchForm(posted(request), initial={"on": delivery.sent_on or timezone.localdate()}),
            intro="Für einen Brief, den Sie ohne den Postausgang verschickt oder übergeben haben. Seine Frist zählt "
            "ab diesem Tag.", back=admin_url(delivery),
        )  # fmt: skip

    @route("<int:object_id>/drop/", "dispatch_delivery_drop")
    def drop(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        self.require(request.user.has_perm(HANDLE))
        delivery = self.permitted_object(request, object_id)

        def perform(data: dict[str, Any]) -> HttpResponse:
            outbox.drop(delivery, timezone.now(), **data)
            outbox.watch(timezone.localdate())
            return redirect(admin_url(delivery))

        return form_page(
            self, request, title=f"Nicht versenden: {delivery}", form=DropForm, submit="Nicht versenden",
            intro="Das Dokument bleibt im Postfach des Kundenportals.", perform=perform, back=admin_url(delivery),
        )  # fmt: skip

    @action(description="Druckdatei erstellen", url_path="print", permissions=["print"])
    def print_waiting(self, request: HttpRequest) -> HttpResponseBase:
        return redirect(admin_url(PrintFile, "create"))
