"""The page for any table import: upload, preview, confirm."""

from collections.abc import Callable, Sequence
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone

from billing.documents import written
from core import german, tables
from core.tables import limits
from core.text import folded
from portal.jobs.slow import to_worker
from portal.staff.parts import proofs, uploads
from portal.staff.parts.base import admin_url
from portal.staff.parts.pages import download, dry_run, form_page, page


class UploadForm(forms.Form):
    file = forms.FileField(label="Datei")

    def clean_file(self) -> bytes:
        if self.cleaned_data["file"].size > limits.UPLOAD_BYTES:
            megabytes = limits.UPLOAD_BYTES // limits.MEGABYTE
            raise forms.ValidationError(f"Die Datei ist größer als {megabytes} MB. Bitte teilen Sie sie auf.")
        return self.cleaned_data["file"].read()


class ConfirmForm(forms.Form):
    upload = forms.UUIDField(widget=forms.HiddenInput)


def import_page(
    model_admin: Any,
    request: HttpRequest,
    *,
    one: str,
    many: str,
    columns: Sequence[tables.Column],
    run: Callable[..., tables.ImportResult],
    form: type[UploadForm] = UploadForm,
    intro: str = "Wählen Sie eine Tabelle (CSV, Excel oder ODS).",
    template: str = "staff/import.html",
    preview_template: str = "staff/import_preview.html",
) -> HttpResponseBase:
    """`one` and `many` name what a row is. The preview is the real import, rolled back.

    `run` takes the file's bytes and, by keyword, the text fields that `form` adds to it.
    """
    title = f"{many} einlesen"
    options = {name: request.POST.get(name, "") for name in form.base_fields if name != "file"}
    owner: dict[str, Any] = {"user": request.user, "page": request.path, "now": timezone.now()}

    def preview(data: dict[str, Any]) -> HttpResponseBase:
        to_worker(request, f"{many} prüfen")
        with dry_run(), written.watch() as letters:
            outcome = run(data["file"], **options)
        upload = uploads.keep(data["file"], **owner) if outcome.written else ""
        new = german.counted(outcome.created, one, many)
        return page(
            model_admin, request, preview_template, title=title, outcome=outcome, new=new, upload=upload,
            written=german.counted(outcome.written, one, many), options=options, letters=len(letters),
        )  # fmt: skip

    def commit(data: dict[str, Any]) -> HttpResponseBase:
        to_worker(request, f"{many} übernehmen")
        outcome = run(uploads.fetch(data["upload"], **owner), **options)
        uploads.forget(data["upload"])
        messages.success(request, f"{german.counted(outcome.written, one, many)} übernommen.")
        return redirect(admin_url(model_admin.model, "changelist"))

    if "vorlage" in request.GET:
        return download(tables.template(columns), f"vorlage-{folded(many)}.csv", "text/csv")
    if "upload" in request.POST:
        confirm = ConfirmForm(request.POST)
        confirm.fields.update({name: forms.CharField(required=False, widget=forms.HiddenInput) for name in options})
        return form_page(
            model_admin, request, title=title, form=confirm, submit="Noch einmal versuchen", perform=commit,
            back=request.path, proof=proofs.wanted(request),
        )  # fmt: skip
    return form_page(
        model_admin, request, title=title, form=form, submit="Prüfen", perform=preview,
        intro=f"{intro} Sie sehen zuerst eine Vorschau. Ist eine Zeile "
        "fehlerhaft, wird nichts übernommen; was schon vorhanden ist, wird nicht doppelt angelegt.",
        template=template, columns=columns,
    )  # fmt: skip
