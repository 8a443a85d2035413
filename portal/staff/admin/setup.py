"""The utility's own data, VAT rates, season profiles and the schedule."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django_celery_beat import admin as beat
from unfold.widgets import UnfoldAdminIntegerFieldWidget, UnfoldAdminSelectWidget, UnfoldAdminTextInputWidget

from billing.customers.models import Utility
from core import german
from core.fields import NumberField
from portal.staff.admin.base import Admin, admin_url
from portal.staff.admin.customers import ADDRESS
from portal.staff.admin.locks import DatedForm, LockingForm, billed_until
from tariffs.models import SeasonProfile, VatRate

_MONTH_FIELDS = tuple(f"month_{number}" for number in range(1, 13))

admin.site.unregister(
    [beat.PeriodicTask, beat.CrontabSchedule, beat.IntervalSchedule, beat.SolarSchedule, beat.ClockedSchedule]
)


@admin.register(Utility)
class UtilityAdmin(Admin):
    fieldsets = (
        (None, {"fields": ("name", "email", "phone", "website", "state")}),
        ADDRESS,
        ("Pflichtangaben auf Rechnungen", {"fields": ("legal_line", "tax_number", "vat_id")}),
        ("Bank", {"fields": ("iban", "bic", "further_ibans", "creditor_id", "prenotice_days", "debit_lead_days")}),
        ("Abrechnung", {"fields": ("instalment_day", "billing_delay", "scheduled_runs_wait", "max_rise", "max_drop")}),
    )

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        utility = Utility.objects.first()
        return redirect(admin_url(utility) if utility else admin_url(Utility, "add"))

    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and not Utility.objects.exists()

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class VatRateForm(DatedForm):
    def billed_until(self) -> date | None:
        return billed_until()


@admin.register(VatRate)
class VatRateAdmin(Admin):
    form = VatRateForm
    list_display = ("category", "valid_from", "rate", "split")

    def has_delete_permission(self, request: HttpRequest, obj: VatRate | None = None) -> bool:
        used = obj and billed_until(last_day__gte=obj.valid_from)
        return super().has_delete_permission(request, obj) and not used


class _ProfileForm(LockingForm):
    """Bills that are cancelled and made again must come out the same, so a profile in use keeps its weights."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial.update(zip(_MONTH_FIELDS, map(Decimal, self.instance.weights or ()), strict=False))
        if self.instance.pk:
            ends = [billed_until(contract__profile=self.instance)]
            ends += [billed_until(contract__profile=None)] if self.instance.is_default else []
            if until := max(filter(None, ends), default=None):
                self.lock(_MONTH_FIELDS, until)

    def clean(self) -> dict[str, Any]:
        super().clean()
        if all(name in self.cleaned_data for name in _MONTH_FIELDS):
            self.instance.weights = [str(self.cleaned_data[name]) for name in _MONTH_FIELDS]
        return self.cleaned_data


def _month_field(month: str) -> NumberField:
    return NumberField(label=month, max_digits=9, decimal_places=4, widget=UnfoldAdminTextInputWidget)


@admin.register(SeasonProfile)
class SeasonProfileAdmin(Admin):
    form = type("ProfileForm", (_ProfileForm,), dict(zip(_MONTH_FIELDS, map(_month_field, german.MONTHS), strict=True)))
    list_display = ("name", "is_default")
    fieldsets = (
        (None, {"fields": ("name", "is_default")}),
        (
            "Gewichte der Monate",
            {
                "fields": _MONTH_FIELDS,
                "description": "Nach diesem Verhältnis wird ein Verbrauch aufgeteilt, wenn sich zwischen zwei "
                "Ablesungen ein Preis ändert. Die Summe ist beliebig. Ist mit einem Profil schon abgerechnet, legen "
                "Sie für andere Gewichte ein neues an; es gilt für einen Vertrag ab dem nächsten Abrechnungsjahr, "
                "das noch keine Rechnung hat.",
            },
        ),
    )


class ScheduleForm(forms.ModelForm):
    hour = forms.ChoiceField(
        label="Stunde",
        choices=[("*", "jede Stunde"), *((str(hour), f"täglich, {hour} Uhr") for hour in range(24))],
        widget=UnfoldAdminSelectWidget,
    )
    minute = forms.IntegerField(label="Minute", min_value=0, max_value=59, widget=UnfoldAdminIntegerFieldWidget)

    class Meta:
        labels = {"enabled": "Eingeschaltet"}
        help_texts = {"enabled": "Die Aufgaben laufen nur, solange der Zeitgeber (celery beat) gestartet ist."}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if crontab := self.instance.crontab:
            self.initial.update(hour=crontab.hour, minute=crontab.minute)


@admin.register(beat.PeriodicTask)
class ScheduleAdmin(Admin):
    form = ScheduleForm
    list_display = ("job", "when", "active", "last_run")
    readonly_fields = ("job", "when", "last_run")

    def get_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        times = ("hour", "minute") if self.has_change_permission(request) else ("when",)
        return ("job", "enabled", *times, "last_run")

    def get_queryset(self, request: HttpRequest) -> Any:
        tasks = super().get_queryset(request).filter(crontab__isnull=False)
        return tasks.exclude(task__startswith="celery.").select_related("crontab").order_by("name")

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    has_delete_permission = has_add_permission

    def save_model(self, request: HttpRequest, obj: Any, form: ScheduleForm, change: bool) -> None:
        time = {name: str(form.cleaned_data[name]) for name in ("hour", "minute")} | {"timezone": settings.TIME_ZONE}
        daily = beat.CrontabSchedule.objects.filter(day_of_week="*", day_of_month="*", month_of_year="*")
        obj.crontab = daily.filter(**time).first() or daily.create(**time)
        obj.save()

    @admin.display(description="Aufgabe")
    def job(self, task: Any) -> str:
        return task.name

    @admin.display(description="Wann")
    def when(self, task: Any) -> str:
        hour, minute = task.crontab.hour, task.crontab.minute
        return f"stündlich zur Minute {minute}" if hour == "*" else f"täglich um {hour}:{minute:0>2} Uhr"

    @admin.display(description="Eingeschaltet", boolean=True)
    def active(self, task: Any) -> bool:
        return task.enabled

    @admin.display(description="Zuletzt gelaufen")
    def last_run(self, task: Any) -> str:
        return f"{timezone.localtime(task.last_run_at):%d.%m.%Y, %H:%M} Uhr" if task.last_run_at else "noch nie"
