"""The schedule: the product's own tasks, each with a time and a switch. No other task can be entered."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django_celery_beat import admin as beat

from portal.schedule import SCHEDULE
from portal.staff.parts.base import Admin, admin_url, route
from portal.staff.parts.pages import form_page, page, posted
from portal.staff.settings import timetable

admin.site.unregister(
    [beat.PeriodicTask, beat.CrontabSchedule, beat.IntervalSchedule, beat.SolarSchedule, beat.ClockedSchedule]
)


class ScheduleForm(forms.Form):
    enabled = forms.BooleanField(label="Eingeschaltet", required=False)
    rhythm = forms.ChoiceField(
        label="Wie oft", choices=[("daily", "täglich"), ("hourly", "stündlich")], widget=forms.RadioSelect
    )
    at = forms.TimeField(
        label="Uhrzeit",
        input_formats=["%H:%M", "%H.%M", "%H", "%H:%M Uhr", "%H Uhr"],
        widget=forms.TextInput,
        help_text="Deutsche Zeit, etwa 4:30. Bei „stündlich“ zählen nur die Minuten.",
        error_messages={"invalid": "Bitte geben Sie eine Uhrzeit zwischen 0:00 und 23:59 ein, etwa 4:30."},
    )


@admin.register(beat.PeriodicTask)
class ScheduleAdmin(Admin):
    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).filter(task__in=SCHEDULE, crontab__isnull=False)

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    has_delete_permission = has_add_permission

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        self.require(self.has_view_permission(request))
        jobs = timetable.jobs(timezone.now())
        return page(
            None, request, "staff/schedule.html", title="Zeitplan", jobs=jobs,
            missed=any(job.missed for job in jobs), may_change=self.has_change_permission(request),
        )  # fmt: skip

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponseBase:
        task, back = self.permitted_object(request, object_id), admin_url(self.model, "changelist")
        if not self.has_change_permission(request):
            self.require(request.method != "POST")
            return redirect(back)

        def job() -> timetable.Job:
            return next(job for job in timetable.jobs(timezone.now()) if job.task.pk == task.pk)

        def state() -> str:
            return job().when if task.enabled else "ausgeschaltet"

        def perform(data: dict[str, Any]) -> HttpResponse:
            before, hourly = state(), data["rhythm"] == "hourly"
            timetable.reschedule(task, enabled=data["enabled"], hourly=hourly, at=data["at"], now=timezone.now())
            self.log_change(request, task, f"{task.name}: {before} → {state()}")
            messages.success(request, f"{task.name}: {state()}.")
            return redirect(back)

        now = job()
        initial = {"enabled": task.enabled, "rhythm": "hourly" if now.hourly else "daily"}
        form = ScheduleForm(posted(request), initial=initial | {"at": f"{now.at:%H:%M}" if now.at else ""})
        return form_page(None, request, title=task.name, form=form, submit="Speichern", perform=perform, back=back)

    @route("<int:pk>/starten/", "django_celery_beat_periodictask_run")
    def run(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        self.require(self.has_change_permission(request))
        task, back = self.object_or_404(request, str(pk)), admin_url(self.model, "changelist")

        def perform(data: dict[str, Any]) -> HttpResponse:
            self.log_change(request, task, f"{task.name}: von Hand gestartet")
            timetable.run_now(task)
            messages.success(request, f"„{task.name}“ ist gestartet.")
            return redirect(back)

        return form_page(
            None, request, title=task.name, form=forms.Form, submit="Jetzt starten", perform=perform, back=back,
            intro="Die Aufgabe erledigt sofort, was heute fällig ist. Was schon erledigt ist, geschieht nicht noch "
            "einmal. Am Zeitplan ändert sich nichts.",
        )  # fmt: skip
