"""The backups: their list, one on request, a copy to carry away, and going on after a restore."""

from datetime import timedelta
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db import transaction
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone

from core import queueing
from core.errors import Refusal
from portal.staff.models import TaskState
from portal.staff.parts.base import ReadOnlyAdmin, admin_url, route
from portal.staff.parts.pages import form_page, page
from portal.staff.templatetags.staff import moment
from portal.upkeep import backups, tasks
from portal.upkeep.models import Backup

_WATCHED_FOR = timedelta(hours=1)
"""So long does the list reload itself while a backup waits or runs."""


class ResumeForm(forms.Form):
    only_one = forms.BooleanField(
        label="Der alte Server ist aus", help_text="Die frühere Installation darf nicht mehr laufen."
    )
    debits = forms.BooleanField(
        label="Nichts geht doppelt zur Bank",
        help_text="Sehen Sie im Online-Banking nach, welche SEPA-Dateien seit der Sicherung eingereicht wurden, "
        "und lesen Sie die Kontoauszüge bis nach deren Ausführung ein.",
    )
    invoices = forms.BooleanField(
        label="Rechnungsnummern sind geklärt",
        help_text="Rechnungen, die nach der Sicherung verschickt wurden, fehlen hier, und ihre Nummern sind wieder "
        "frei. Klären Sie mit Ihrer Steuerberatung, wie Sie diese Rechnungen neu ausstellen.",
    )
    rest = forms.BooleanField(
        label="Alles ist nachgetragen",
        help_text="Dazu gehören Zahlungen, Umzüge, Zählerstände und Löschungen seit der Sicherung.",
    )


@admin.register(Backup)
class BackupAdmin(ReadOnlyAdmin):
    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        self.require(self.has_view_permission(request))
        now = timezone.now()
        rows = list(Backup.objects.all())
        response = page(
            None, request, "staff/upkeep/backups.html", title="Sicherungen", rows=rows, health=backups.health(now),
            plan=backups.plan(), may_start=request.user.has_perm("upkeep.add_backup"),
        )  # fmt: skip
        if any(row.state in Backup.UNFINISHED and now - row.made < _WATCHED_FOR for row in rows):
            response["Refresh"] = "5"
        return response

    def change_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        """Leads to the list, which says all there is about a backup."""
        self.require(self.has_view_permission(request))
        return redirect(admin_url(Backup, "changelist"))

    @route("sichern/", "upkeep_backup_start")
    def start(self, request: HttpRequest) -> HttpResponse:
        self.require(request.user.has_perm("upkeep.add_backup"))
        if request.method == "POST":
            try:
                backups.request_backup()
            except Refusal as refusal:
                messages.error(request, str(refusal))
            else:
                queueing.after_commit(tasks.back_up)
                messages.success(request, "Die Sicherung ist gestartet. Sie können weiterarbeiten.")
        return redirect(admin_url(Backup, "changelist"))

    @route("<int:pk>/herunterladen/", "upkeep_backup_download")
    def download(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        self.require(request.user.is_superuser)
        backup = self.object_or_404(request, str(pk))
        if not backup.name:
            raise Http404

        def perform(_: dict[str, Any]) -> HttpResponseBase:
            response = FileResponse(backups.open_stored(backup), as_attachment=True, filename=backup.name)
            response.setdefault("Content-Length", str(backup.size))
            self.log_change(request, backup, "Heruntergeladen")
            return response

        protection = (
            "Sie ist verschlüsselt und lässt sich nur mit dem Kennwort der Sicherungen wiederherstellen."
            if backup.is_encrypted
            else "Sie ist nicht verschlüsselt. Bewahren Sie sie verschlossen auf und versenden Sie sie nie per E-Mail."
        )
        return form_page(
            None, request, title=f"{backup} herunterladen", form=forms.Form, submit="Herunterladen", perform=perform,
            back=admin_url(Backup, "changelist"),
            intro=f"Die Datei enthält die Daten aller Kunden, alle Dokumente und die Zugänge. {protection}\n\n"
            "Speichern Sie sie an einem anderen Ort als den Server, etwa auf einem USB-Stick.",
        )  # fmt: skip

    @route("fortsetzen/", "upkeep_backup_resume")
    def resume(self, request: HttpRequest) -> HttpResponseBase:
        self.require(request.user.has_perm("django_celery_beat.change_periodictask"))
        made = backups.paused()
        if not made:
            return redirect("admin:index")

        @transaction.atomic
        def perform(_: dict[str, Any]) -> HttpResponseBase:
            now = timezone.now()
            for task in backups.resume(now):
                TaskState.objects.filter(task=task.task).update(expected_since=now)
                self.log_change(request, task, f"{task.name}: nach der Wiederherstellung fortgesetzt")
            messages.success(request, "Der Zeitplan läuft wieder. Jede Aufgabe startet zu ihrer nächsten Uhrzeit.")
            return redirect("admin:index")

        return form_page(
            None, request, title="Zeitplan fortsetzen", form=ResumeForm, submit="Zeitplan fortsetzen", perform=perform,
            back=reverse("admin:index"),
            intro=f"Die Daten haben den Stand vom {moment(made)}. Von allem, was danach geschah, weiß Wärmekonto "
            "nichts: Es würde dieselben Beträge noch einmal abbuchen, berechnen und anmahnen. Bitte bestätigen Sie:",
        )  # fmt: skip
