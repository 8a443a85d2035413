"""The print files: making them from the letters that wait, and noting that they are posted."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from unfold.decorators import action

from billing.documents import tasks
from billing.documents.dispatch import outbox, printing
from billing.documents.dispatch.models import Channel, Delivery, PrintFile, State
from core import german
from core.fields import DayField, WholeNumberField
from core.queueing import after_commit
from portal.staff.dispatch.outbox import warn
from portal.staff.parts.base import ReadOnlyAdmin, admin_url, may, route
from portal.staff.parts.pages import form_page, page, posted

POST = "dispatch.change_printfile"
_LATE = (
    "Mit dem Druck verschieben sich die Fristen darin, und Kosten zu früher Mahnungen entfallen. Was Sie schon selbst "
    "versandt haben, vermerken Sie bitte vorher im Postausgang."
)


class PrintForm(forms.Form):
    size = WholeNumberField(label="Briefe je Datei", initial=printing.PART, min_value=1, max_value=printing.MAX_PART)


class PostedForm(forms.Form):
    on = DayField(label="Eingeliefert am", initial=timezone.localdate)


@admin.register(PrintFile)
class PrintFileAdmin(ReadOnlyAdmin):
    list_display = ("__str__", "created_on", "letters", "sheets", "posted_on")
    search_fields = ("number",)
    actions_list = ("create",)
    has_print_permission = may("dispatch.add_printfile")

    @action(description="Druckdatei erstellen", url_path="create", permissions=["print"])
    def create(self, request: HttpRequest) -> HttpResponseBase:
        def perform(data: dict[str, Any]) -> HttpResponse:
            files = printing.collect(timezone.localdate(), **data)
            for file in files:
                after_commit(tasks.build_print_file, file.pk)
            built = PrintFile.objects.filter(number=files[0].number).first()
            return redirect(admin_url(built) if built else admin_url(Delivery, "changelist") + "?list=trouble")

        count = german.counted(outbox.waiting(Channel.POST).count(), "Brief wartet", "Briefe warten")
        intro = f"{count} auf den Druck. Sie werden nach Postleitzahl und Kunde sortiert; "
        intro += "jeder beginnt auf einem neuen Blatt."
        if late := outbox.late(timezone.localdate()).filter(channel=Channel.POST, state=State.WAITING).count():
            intro += f" {german.counted(late, 'Brief ist', 'Briefe sind')} verspätet. {_LATE}"
        return form_page(
            self, request, title="Druckdatei erstellen", form=PrintForm, submit="Erstellen", perform=perform,
            intro=intro,
        )  # fmt: skip

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        number = self.permitted_object(request, object_id).number
        parts = printing.parts_of(number)
        return page(
            self, request, "staff/dispatch/print_file.html", title=f"Druckdatei {number}", parts=parts,
            building=any(not part.file for part in parts), may_post=request.user.has_perm(POST),
            unposted=[part for part in parts if not part.posted_on],
        )  # fmt: skip

    @route("<int:object_id>/file/", "dispatch_printfile_file")
    def file(self, request: HttpRequest, object_id: str) -> FileResponse:
        self.require(request.user.has_perm(POST))  # It may hold activation codes.
        part = self.permitted_object(request, object_id)
        if not part.file:
            raise Http404
        return FileResponse(part.file.open("rb"), as_attachment=True, filename=part.filename)

    @route("<int:object_id>/posted/", "dispatch_printfile_posted")
    def posted_view(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        self.require(request.user.has_perm(POST))
        part, whole = self.permitted_object(request, object_id), "all" in request.GET
        files = [file for file in printing.parts_of(part.number) if not file.posted_on] if whole else [part]

        recorded = part.posted_on if "correct" in request.GET and not whole else None

        def perform(data: dict[str, Any]) -> HttpResponse:
            result = printing.mark_posted(files, today=timezone.localdate(), correct=bool(recorded), **data)
            instead = f" statt am {german.day(recorded)}" if recorded else ""
            for file in files:
                self.log_change(request, file, f"Zur Post gegeben am {german.day(data['on'])}{instead}")
            messages.success(request, "Die Briefe sind als versandt vermerkt.")
            warn(request, result.warnings)
            return redirect(admin_url(part))

        return form_page(
            self, request, title=f"Zur Post gegeben: {part.number if whole else part}",
            form=PostedForm(posted(request), initial={"on": recorded} if recorded else {}),
            submit="Vermerken", perform=perform, back=admin_url(part),
            intro="Ab diesem Tag zählen die Fristen in den Briefen. Sie können ihn später ändern.",
        )  # fmt: skip
