"""The outbox and the print files."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.urls import URLPattern, path
from django.utils import timezone
from django.utils.html import format_html
from unfold.decorators import action

from billing.documents import tasks
from billing.documents.dispatch import outbox, printing
from billing.documents.dispatch.models import OPEN, Channel, Delivery, PrintFile, State
from core import german
from core.errors import Refusal
from core.fields import DayField
from core.queueing import after_commit
from portal.staff.admin.base import ReadOnlyAdmin, admin_url, form_page, may, page

HANDLE = "dispatch.change_delivery"
POST = "dispatch.change_printfile"
_TONES = {State.SENT: "wk-good", State.FAILED: "wk-bad"}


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
    reason = forms.CharField(label="Grund", max_length=200, help_text="Etwa: persönlich übergeben.")


class PrintForm(forms.Form):
    size = forms.IntegerField(label="Briefe je Datei", initial=printing.PART, min_value=1, max_value=printing.MAX_PART)


class PostedForm(forms.Form):
    on = DayField(label="Eingeliefert am", initial=timezone.localdate)


@admin.register(Delivery)
class DeliveryAdmin(ReadOnlyAdmin):
    list_display = ("letter", "customer", "way", "standing", "reason")
    list_filter = (ListFilter, "state", "channel")
    list_before_template = "staff/dispatch/counts.html"
    search_fields = ("document__reference", "document__contract__number", "document__contract__customer__name")
    actions = ("retry", "by_post")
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
    def standing(self, delivery: Delivery) -> str:
        tone = _TONES.get(State(delivery.state), "wk-warn" if delivery.problem and delivery.state in OPEN else "")
        return format_html('<span class="wk-badge {}">{}</span>', tone, delivery.get_state_display())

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
            document=delivery.document, standing=self.standing(delivery), may_handle=request.user.has_perm(HANDLE),
            others=delivery.document.deliveries.exclude(pk=delivery.pk),
            late=outbox.late(timezone.localdate()).filter(pk=delivery.pk).exists(),
        )  # fmt: skip

    def _each(self, request: HttpRequest, deliveries: QuerySet[Delivery], do: Callable[..., None]) -> list[int]:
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

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.drop)
        return [path("<int:object_id>/drop/", view, name="dispatch_delivery_drop"), *super().get_urls()]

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


@admin.register(PrintFile)
class PrintFileAdmin(ReadOnlyAdmin):
    list_display = ("__str__", "created_on", "letters", "sheets", "posted_on")
    search_fields = ("number",)
    actions_list = ("create",)
    has_print_permission = may("dispatch.add_printfile")

    def get_urls(self) -> list[URLPattern]:
        guarded = self.admin_site.admin_view
        return [
            path("<int:object_id>/file/", guarded(self.file), name="dispatch_printfile_file"),
            path("<int:object_id>/posted/", guarded(self.posted), name="dispatch_printfile_posted"),
            *super().get_urls(),
        ]

    @action(description="Druckdatei erstellen", url_path="create", permissions=["print"])
    def create(self, request: HttpRequest) -> HttpResponseBase:
        def perform(data: dict[str, Any]) -> HttpResponse:
            files = printing.collect(timezone.localdate(), **data)
            for file in files:
                after_commit(tasks.build_print_file, file.pk)
            built = PrintFile.objects.filter(number=files[0].number).first()
            return redirect(admin_url(built) if built else admin_url(Delivery, "changelist") + "?list=trouble")

        count = german.counted(outbox.waiting(Channel.POST).count(), "Brief wartet", "Briefe warten")
        return form_page(
            self, request, title="Druckdatei erstellen", form=PrintForm, submit="Erstellen", perform=perform,
            intro=f"{count} auf den Druck. Sie werden nach Postleitzahl und Kunde sortiert; "
            "jeder beginnt auf einem neuen Blatt.",
        )  # fmt: skip

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        number = self.permitted_object(request, object_id).number
        parts = printing.parts_of(number)
        return page(
            self, request, "staff/dispatch/print_file.html", title=f"Druckdatei {number}", parts=parts,
            building=any(not part.file for part in parts), may_post=request.user.has_perm(POST),
            unposted=[part for part in parts if not part.posted_on],
        )  # fmt: skip

    def file(self, request: HttpRequest, object_id: str) -> FileResponse:
        self.require(request.user.has_perm(POST))  # It may hold activation codes.
        part = self.permitted_object(request, object_id)
        if not part.file:
            raise Http404
        return FileResponse(part.file.open("rb"), as_attachment=True, filename=part.filename)

    def posted(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        self.require(request.user.has_perm(POST))
        part, whole = self.permitted_object(request, object_id), "all" in request.GET
        files = [file for file in printing.parts_of(part.number) if not file.posted_on] if whole else [part]

        def perform(data: dict[str, Any]) -> HttpResponse:
            late = printing.mark_posted(files, today=timezone.localdate(), **data)
            messages.success(request, "Die Briefe sind als versandt vermerkt.")
            if late:
                messages.warning(request, printing.lateness(late))
            return redirect(admin_url(part))

        return form_page(
            self, request, title=f"Zur Post gegeben: {part.number if whole else part}", form=PostedForm,
            submit="Vermerken", perform=perform, back=admin_url(part),
        )  # fmt: skip
