"""The texts of the legal pages."""

from django.contrib import admin
from django.urls import reverse

from portal.legal.models import LegalTexts
from portal.staff.parts.base import SingleRowAdmin

_HOW = (
    "Schreiben Sie einfachen Text oder Markdown: „## Überschrift“, „- Aufzählung“, „**fett**“, "
    "„[Text](https://…)“. HTML und Bilder werden nicht übernommen. Gespeichertes ist sofort öffentlich."
)


@admin.register(LegalTexts)
class LegalTextsAdmin(SingleRowAdmin):
    fieldsets = (
        (None, {"fields": ("imprint", "arbitration", "privacy", "accessibility", "terms"), "description": _HOW}),
    )

    def view_on_site(self, texts: LegalTexts) -> str:
        return reverse("legal:imprint")
