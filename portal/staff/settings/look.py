"""Logo, colour and the texts of letters and mails."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone

from billing.customers.models import Look, Utility
from billing.customers.models.look import PLACEHOLDERS
from billing.documents import looks
from core.errors import Refusal
from portal.jobs.slow import to_worker
from portal.staff.parts.base import ReadOnlyAdmin, admin_url
from portal.staff.parts.pages import form_page, page


class LookForm(forms.ModelForm):
    upload = forms.FileField(
        label="Logo", required=False, help_text="PNG oder JPEG bis 2 MB. Im Brief wird es bis zu 70 × 20 mm groß."
    )
    remove = forms.BooleanField(label="Logo entfernen", required=False)
    field_order = ("upload", "remove")

    class Meta:
        model = Look
        fields = ("colour", "tagline", "closing", "signature", "postscript", "mail_subject", "mail_text")
        labels = {"mail_subject": "Betreff der E-Mail", "mail_text": "Text der E-Mail"}
        help_texts = {
            "colour": "Für Briefe und Portal, etwa #1a5fb4.",
            "mail_text": "Platzhalter in Betreff und Text: " + " ".join(f"{{{name}}}" for name in PLACEHOLDERS),
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["mail_text"].widget.attrs["rows"] = 10
        self.fields["postscript"].widget.attrs["rows"] = 3
        if not self.instance.logo:
            del self.fields["remove"]

    def clean_upload(self) -> bytes | None:
        upload = self.cleaned_data["upload"]
        try:
            return looks.read_logo(upload.read(looks.MAX_BYTES + 1)) if upload else None
        except Refusal as refusal:
            raise ValidationError(str(refusal)) from None

    def look(self) -> Look:
        kept = b"" if self.cleaned_data.get("remove") else self.instance.logo
        texts = {name: self.cleaned_data[name] for name in self.Meta.fields}
        return Look(logo=self.cleaned_data["upload"] or kept, **texts)


def _sample_letter(request: HttpRequest, look: Look) -> HttpResponse:
    to_worker(request, "Musterbrief erstellen", repeatable=True)
    return HttpResponse(looks.sample_letter(look, timezone.localdate()), "application/pdf")


@admin.register(Look)
class LookAdmin(ReadOnlyAdmin):
    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponseBase:
        self.require(self.has_view_permission(request))
        if not (utility := Utility.objects.first()):
            messages.warning(request, "Bitte tragen Sie zuerst die Angaben zum Versorger ein.")
            return redirect("admin:index")
        look, today = Look.numbered(utility.look_id), timezone.localdate()
        may_change, posted = request.user.has_perm("customers.change_look"), request.method == "POST"
        self.require(may_change or not posted)
        if "letter" in request.GET:
            return _sample_letter(request, look)
        form = LookForm(*((request.POST, request.FILES) if posted else ()), instance=Look.numbered(utility.look_id))

        def perform(_: dict[str, Any]) -> HttpResponse:
            if request.POST.get("preview") == "letter":
                return _sample_letter(request, form.look())
            if "preview" in request.POST:
                shown = {"look": form.look(), "mail": looks.sample_mail(form.look(), today)}
                return page(self, request, "staff/dispatch/look_preview.html", title="Vorschau", **shown)
            looks.adopt(form.look())
            messages.success(request, "Gespeichert. Schon erstellte Dokumente bleiben, wie sie sind.")
            return redirect(admin_url(Look, "changelist"))

        return form_page(
            self, request, title="Gestaltung", form=form, submit="Speichern", perform=perform, may_change=may_change,
            template="staff/dispatch/look.html", look=look, mail=looks.sample_mail(look, today),
        )  # fmt: skip

    def change_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        self.require(self.has_view_permission(request))
        return redirect(admin_url(Look, "changelist"))
