"""What the Verfahrensdokumentation takes from the utility's settings and data."""

from datetime import datetime
from typing import Any

from django.contrib.auth.models import Group, Permission
from django.db.models import Model, Q

from billing.accounting.chart import Chart, role_name
from billing.accounting.models import DatevSettings
from billing.customers.models import Contract, Network, Utility
from billing.customers.models.shared import Singleton
from billing.documents import kinds
from billing.dunning.models import DunningSettings
from core import german
from core.errors import Refusal
from core.models import Counter, number_in
from portal.accounts import second_factor
from portal.accounts.models import User
from portal.staff.access import changelog
from portal.staff.procedures import installation
from portal.staff.procedures.installation import Rows
from portal.staff.settings import timetable
from portal.upkeep import backups
from portal.upkeep.backups import rotation
from portal.upkeep.models import Stage

_BILLING = (
    "billing_delay", "scheduled_runs_wait", "max_rise", "max_drop", "min_full_load_hours", "instalment_day",
)  # fmt: skip
_PAYMENTS = ("prenotice_days", "debit_lead_days", "small_amount")


def gather(now: datetime, *, with_logins: bool) -> dict[str, Any]:
    """Collect the template's context. What has not been set up yet is left empty, and becomes a blank."""
    utility = Utility.objects.first()
    datev = DatevSettings.objects.first()
    today = now.date()
    running = Contract.objects.filter(Q(last_day=None) | Q(last_day__gte=today), first_day__lte=today)
    return {
        "today": today,
        "utility": utility,
        "networks": Network.objects.select_related("sheet"),
        "contracts": running.count(),
        "billing": _settings(utility, _BILLING),
        "payments": _settings(utility, _PAYMENTS),
        "dunning": _settings(DunningSettings.get()),
        "datev": _settings(datev),
        "accounts": _accounts(datev) if datev else [],
        "series": _series(),
        "retention": {stage.name.lower(): stage.value for stage in Stage},
        "schedule": [(job.task.name, _timing(job)) for job in timetable.jobs(now)],
        "roles": _roles(),
        "logins": _logins() if with_logins else [],
        "second_factor": second_factor.is_required(User(is_staff=True)),
        "backup_plan": backups.plan(),
        "backup_health": backups.health(now),
        "backups_kept": _backups_kept(),
        "program": installation.program(),
        "services": installation.services(),
        "schema_days": installation.schema_days(),
    }


def _settings(row: Model | None, names: tuple[str, ...] = ()) -> Rows:
    """List the named fields of a row of settings, or all of them, with their labels in the admin."""
    if not row:
        return []
    fields = [field for field in row._meta.fields if field.editable and (field.name in names or not names)]
    return [(str(field.verbose_name), changelog.shown(field, getattr(row, field.name))) for field in fields]


def _timing(job: timetable.Job) -> str:
    return job.when if job.task.enabled else "ausgeschaltet"


def _backups_kept() -> Rows:
    try:
        days, weeks, months = rotation.counts()
    except Refusal:  # The list of backups says what is wrong with the setting.
        return []
    return [
        ("je eine Sicherung der letzten Tage", str(days)),
        ("je eine Sicherung der letzten Wochen", str(weeks)),
        ("je eine Sicherung der letzten Monate", str(months)),
    ]


def _accounts(datev: DatevSettings) -> Rows:
    rows = []
    for (role, rate), booked in Chart(datev).accounts.items():
        tax_key = f", BU-Schlüssel {booked.tax_key}" if booked.tax_key else ""
        rows.append((role_name(role, rate), f"{booked.number}{tax_key}"))
    return rows


def _series() -> list[tuple[kinds.DocumentKind[Any], str]]:
    """List each kind of document with the last number that it has been given."""
    latest = {}
    for counter in Counter.objects.order_by("prefix"):
        series, _, _year = counter.prefix.rpartition("-")
        latest[series] = number_in(counter.prefix, counter.last)
    return [(kind, latest.get(kind.series, "")) for kind in kinds.declared().values()]


def _roles() -> Rows:
    """Say what each role may write to. That is read from its permissions, which an administrator may have changed."""
    rows = []
    for group in Group.objects.order_by("name").prefetch_related("permissions__content_type"):
        subjects = {_subject(permission) for permission in group.permissions.all()} - {""}
        rows.append((group.name, ", ".join(sorted(subjects)) or "nichts"))
    return rows


def _subject(permission: Permission) -> str:
    """Name what a permission lets one write to. It is empty for one that only reads, or that does nothing."""
    model = permission.content_type.model_class()
    verb = permission.codename.partition("_")[0]
    if not model or verb == "view" or (issubclass(model, Singleton) and verb != "change"):
        return ""
    if verb in ("add", "change", "delete"):
        return str(model._meta.verbose_name_plural)
    return f"„{permission.name}“"


def _logins() -> list[tuple[str, str, str]]:
    """List the staff, former ones too, with their roles and the state of their login."""
    rows = []
    for login in User.objects.filter(is_staff=True).order_by("email").prefetch_related("groups"):
        roles = ["Administrator"] if login.is_superuser else sorted(group.name for group in login.groups.all())
        person = f"{login.name} ({login.email})" if login.name else login.email
        rows.append((person, german.listing(roles) or "keine", _state(login)))
    return rows


def _state(login: User) -> str:
    if not login.is_active:
        return "gesperrt"
    return "aktiv, mit zweitem Faktor" if second_factor.app_of(login) else "aktiv, ohne zweiten Faktor"
