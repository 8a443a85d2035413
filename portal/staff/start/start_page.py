"""The admin's first page: today's work, and the steps to the first bill."""

from typing import Any

from django.apps import apps
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import timezone

from billing.customers.models import Alert, Network, NetworkYear
from billing.invoices.models import Bill
from portal.staff.parts.base import admin_url, can
from portal.staff.parts.pages import page
from portal.staff.start import today
from portal.staff.theme import MENU


def _concerns(request: HttpRequest, alert: Alert) -> bool:
    """An alert is for those who may open the pages that it leads to. One that leads nowhere is for administrators."""
    for model, model_admin in admin.site._registry.items():
        if alert.view.startswith(f"admin:{model._meta.app_label}_{model._meta.model_name}_"):
            return model_admin.has_view_or_change_permission(request)
    return request.user.is_superuser


def dashboard(request: HttpRequest, context: dict[str, Any]) -> dict[str, Any]:
    now, tiles = timezone.now(), []
    for work in today.work(now):
        if can(request, model := apps.get_model(work.model)):
            url = reverse(work.view) if work.view else admin_url(model, "changelist") + work.query
            tiles.append({"title": work.title, "count": work.count(), "url": url, "urgent": work.urgent})
    steps = [
        (step, [(label, reverse(view)) for label, view, needed in step.links if request.user.has_perm(needed)])
        for step in (today.checklist(timezone.localdate(now)) if can(request, Bill) else ())
    ]
    return context | {
        "title": "Übersicht",
        "content_title": "Übersicht",
        "waiting": [tile for tile in tiles if tile["count"]],
        "cleared": [tile for tile in tiles if not tile["count"]],
        "alerts": [alert for alert in Alert.objects.all() if _concerns(request, alert)],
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
