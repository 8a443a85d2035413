from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from portal.legal.models import LegalTexts
from portal.staff.admin.base import Admin, admin_url

_HOW = (
    "Schreiben Sie einfachen Text oder Markdown: „## Überschrift“, „- Aufzählung“, „**fett**“, "
    "„[Text](https://…)“. HTML und Bilder werden nicht übernommen. Gespeichertes ist sofort öffentlich."
)


@admin.register(LegalTexts)
class LegalTextsAdmin(Admin):
    fieldsets = (
        (None, {"fields": ("imprint", "arbitration", "privacy", "accessibility", "terms"), "description": _HOW}),
    )

    def view_on_site(self, texts: LegalTexts) -> str:
        return reverse("legal:imprint")

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        self.require(self.has_view_permission(request))
        texts = LegalTexts.objects.first()
        return redirect(admin_url(texts) if texts else admin_url(LegalTexts, "add"))

    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and not LegalTexts.objects.exists()

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
