"""The standard roles. They are rules over apps and models, so that a new model is covered without being named."""

from fnmatch import fnmatchcase
from typing import Any

from django.apps import AppConfig, apps
from django.contrib.auth.management import create_permissions
from django.contrib.auth.models import Group, Permission
from django.db import connections, transaction
from django.db.models import QuerySet

from portal.staff.models import Role

READER, SERVICE, BILLING, PRICING = "Nur lesen", "Kundenservice", "Abrechnung", "Preise"


def _writing(app: str, models: str) -> tuple[str, ...]:
    return tuple(f"{app}.*_{model}" for model in models.split())


# A rule is a pattern over "<package of the app>.<codename>". One that starts with "-" takes rights away again.
_READING = ("billing.*.view_*", "tariffs.view_*", "portal.staff.view_change", "django_celery_beat.view_periodictask")
_LEGAL_DATA = "networkyear mixshare levy co2price degreedays weatherstation usercategory typicaluse contact"
RULES = {
    READER: _READING,
    SERVICE: (
        *_READING,
        *_writing(
            "billing.customers",
            "customer supplypoint contract* formersheet agreedprice objection mandate refundaccount",
        ),
        *_writing("billing.invoices", "instalmentplan offer"),
        *_writing("billing.dunning", "contracthold deferral"),
        "billing.invoices.add_bill",  # One contract's final or interim bill, as opposed to a run.
        "billing.metering.*",
        "billing.documents.*",
        "billing.service.*",
        "-billing.service.change_servicesettings",
        "portal.accounts.*_activationcode",
        "portal.accounts.export_data",
        *(f"portal.accounts.{verb}_user" for verb in ("view", "add", "change")),
    ),
    BILLING: (
        *_READING,
        "billing.*",
        "django_celery_beat.change_periodictask",
        *(f"-billing.pricechanges.{verb}_*" for verb in ("add", "change", "delete")),
        *(f"-billing.customers.{verb}_{m}" for verb in ("add", "change", "delete") for m in ("utility", "look")),
        "-billing.dunning.approve_disconnection",  # Cutting off heat is for a person whom the administrator names.
    ),
    PRICING: (
        *_READING,
        "tariffs.*",
        "billing.pricechanges.*",
        *_writing("billing.customers", f"network objection {_LEGAL_DATA}"),
    ),
}


def _paths(using: str = "default") -> dict[str, Permission]:
    """The permissions of today's models. History tables and models without a German name have no pages."""
    found = {}
    for permission in Permission.objects.using(using).select_related("content_type"):
        model = permission.content_type.model_class()
        if model and "verbose_name" in model._meta.original_attrs and not hasattr(model, "instance_type"):
            found[f"{model._meta.app_config.name}.{permission.codename}"] = permission
    return found


def covers(role: str, path: str) -> bool:
    matching = [rule for rule in RULES[role] if fnmatchcase(path, rule.removeprefix("-"))]
    return bool(matching) and not matching[-1].startswith("-")


def in_roles() -> QuerySet[Permission]:
    """The permissions that at least one role has."""
    ids = [permission.pk for path, permission in _paths().items() if any(covers(role, path) for role in RULES)]
    return Permission.objects.filter(pk__in=ids)


def install(using: str = "default", app_config: AppConfig | None = None, **_: Any) -> None:
    """Applies only what the rules have gained or lost since the last time.

    So a role keeps what an administrator has added, removed or renamed, and a deleted one stays deleted.
    """
    if Role._meta.db_table not in connections[using].introspection.table_names():
        return
    if app_config:  # Django's own receiver comes after this one.
        create_permissions(app_config, verbosity=0, using=using, apps=apps)
    paths = _paths(using)
    with transaction.atomic(using):
        for name in RULES:
            role, new = Role.objects.using(using).get_or_create(name=name)
            if new:
                taken = Group.objects.using(using).filter(name=name).exists()
                role.group = Group.objects.using(using).create(name=f"{name} (Standard)" if taken else name)
            wanted, granted = {path for path in paths if covers(name, path)}, set(role.granted)
            if role.group and wanted != granted:
                role.group.permissions.add(*(paths[path] for path in wanted - granted))
                role.group.permissions.remove(*(paths[path] for path in granted - wanted if path in paths))
                role.granted = sorted(wanted)
                role.save()
