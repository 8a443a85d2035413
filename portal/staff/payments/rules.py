"""The rules for money that is not for heat."""

from typing import Any

from django.contrib import admin, messages
from django.http import HttpRequest
from django.utils import timezone
from django.utils.html import format_html, format_html_join

from billing.banking.matching import automatic, rules
from billing.banking.models import Movement, Rule
from core import german
from portal.jobs.slow import to_worker
from portal.staff.parts.base import Admin, admin_url, can, link
from portal.staff.parts.pages import ids_among

_LINKED = 10
_EXPLANATION = (
    "Ein Umsatz, auf den alle ausgefüllten Angaben passen, wird ignoriert und keinem Vertrag gebucht. Das gilt für "
    "offene und künftige Umsätze; was schon gebucht ist, bleibt gebucht. Lassen Sie Name und IBAN leer, wenn die Regel "
    "für jeden Zahler gelten soll."
)


@admin.register(Rule)
class RuleAdmin(Admin):
    list_display = ("label", "text", "name", "iban")
    search_fields = ("label", "text", "name", "iban")
    fieldsets = ((None, {"fields": ("label", "text", "name", "iban"), "description": _EXPLANATION}),)

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        """Fills the form from the movement on whose page the rule was asked for."""
        ids = ids_among(request.GET.getlist("umsatz")) if can(request, Movement) else []
        movement = Movement.objects.filter(pk__in=ids).first()
        return {"text": movement.text[:140], "name": movement.name, "iban": movement.iban} if movement else {}

    def save_model(self, request: HttpRequest, obj: Rule, form: Any, change: bool) -> None:
        to_worker(request, "Regel speichern und anwenden")
        super().save_model(request, obj, form, change)
        if count := automatic.apply_rule(obj, on=timezone.localdate()):
            ignored = german.counted(count, "offener Umsatz ist", "offene Umsätze sind")
            messages.success(request, f"{ignored} nach dieser Regel ignoriert.")
        if booked := rules.booked_movements(obj):
            messages.warning(request, _still_booked(booked, linked=can(request, Movement)))


def _still_booked(ids: list[int], *, linked: bool) -> str:
    """Words the message about booked movements that a rule fits, with links to the first of them."""
    counted = german.counted(len(ids), "schon gebuchten Umsatz", "schon gebuchte Umsätze")
    text = (
        f"Die Regel passt auch auf {counted}. Was gebucht ist, bleibt gebucht. Ist ein Umsatz nicht für Wärme, "
        "wählen Sie auf seiner Seite „Zuordnung aufheben“."
    )
    if not linked:
        return text
    shown = Movement.objects.filter(pk__in=ids[:_LINKED]).order_by("-booked_on", "-pk")
    links = format_html_join(", ", "{}", ((link(admin_url(movement), movement),) for movement in shown))
    lead = f"Die neuesten {_LINKED}" if len(ids) > _LINKED else "Zu prüfen"
    return format_html("{} {}: {}", text, lead, links)
