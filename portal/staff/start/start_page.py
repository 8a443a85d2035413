"""The admin's first page: today's work, and the steps to the first bill."""

from collections.abc import Mapping
from functools import cache, partial
from typing import Any, cast

from django.apps import apps
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import Exists, QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import timezone

from billing.customers.models import Alert, Network, NetworkYear
from billing.invoices.models import Bill
from portal.accounts.models import User
from portal.staff.parts import counting
from portal.staff.parts.base import admin_url, can
from portal.staff.parts.pages import page
from portal.staff.start import checklist, today
from portal.staff.theme import MENU
from portal.upkeep import backups
from portal.upkeep.models import Backup


def _concerns(request: HttpRequest, alert: Alert) -> bool:
    """An alert is for those who may open the pages that it leads to. One that leads nowhere is for administrators."""
    for model, model_admin in admin.site._registry.items():
        if alert.view.startswith(f"admin:{model._meta.app_label}_{model._meta.model_name}_"):
            return model_admin.has_view_or_change_permission(request)
    return request.user.is_superuser


def _ask(request: HttpRequest, questions: Mapping[str, Any]) -> dict[str, Any]:
    """Evaluate all the subqueries in one query. It needs a row to stand on, and the login's own is sure to exist."""
    return dict(User.objects.filter(pk=cast(User, request.user).pk).values(**questions).get())


def _tile(work: today.Work, count: int) -> dict[str, Any]:
    url = reverse(work.view) if work.view else admin_url(apps.get_model(work.model), "changelist") + work.query
    return {"title": work.title, "count": count, "url": url, "urgent": work.urgent}


def dashboard(request: HttpRequest, context: dict[str, Any]) -> dict[str, Any]:
    now = timezone.now()
    legal_gaps = cache(partial(today.missing_legal_data, timezone.localdate(now)))
    visible = [work for work in today.work(now, legal_gaps) if can(request, apps.get_model(work.model))]
    by_alias = {f"count_{position}": work for position, work in enumerate(visible)}
    counts = {
        alias: counting.CappedCount(work.counted.values("pk"))
        for alias, work in by_alias.items()
        if isinstance(work.counted, QuerySet)
    }
    answers = _ask(request, {**counts, **checklist.questions(), "is_paused": Exists(backups.held_tasks())})

    tiles = []
    for alias, work in by_alias.items():
        count = counting.capped(answers[alias]) if isinstance(work.counted, QuerySet) else work.counted()
        if count or work.named_when_cleared:
            tiles.append(_tile(work, count))
    steps = []
    if can(request, Bill) and not answers["has_bill"]:
        for step in checklist.steps(answers, lacks_legal_data=bool(legal_gaps())):
            links = [(label, reverse(view)) for label, view, needed in step.links if request.user.has_perm(needed)]
            steps.append((step, links))
    alerts = Alert.objects.exclude(key=backups.ALERT)  # The line on the backups says the same.
    return context | {
        "title": "Übersicht",
        "content_title": "Übersicht",
        "waiting": [tile for tile in tiles if tile["count"]],
        "cleared": [tile for tile in tiles if not tile["count"]],
        "alerts": [alert for alert in alerts if _concerns(request, alert)],
        "backup": backups.health(now) if can(request, Backup) else None,
        "paused": backups.paused() if answers["is_paused"] else None,
        "steps": steps,
        "steps_done": sum(step.done for step, _ in steps),
        "next_step": next((step for step, _ in steps if not step.done), None),
    }


def legal_data(request: HttpRequest) -> HttpResponse:
    if not can(request, NetworkYear):
        raise PermissionDenied
    lists = [(title, apps.get_model(label)) for label, title, _ in MENU["Pflichtangaben"]] + [("Wärmenetze", Network)]
    return page(
        None, request, "staff/legal_data.html", title="Fehlende Pflichtangaben",
        missing=today.missing_legal_data(timezone.localdate()), networks=Network.objects.exists(),
        lists=[(title, admin_url(model, "changelist")) for title, model in lists if can(request, model)],
    )  # fmt: skip
