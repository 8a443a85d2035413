"""The page for any table import: upload, preview, confirm."""

import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any
from uuid import UUID, uuid4

from django import forms
from django.conf import settings
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils.text import slugify

from core import german, tables
from core.errors import Refusal
from portal.staff.admin.base import admin_url, download, form_page, page

MAX_MEGABYTES = 30
_KEEP_SECONDS = 24 * 3600


class UploadForm(forms.Form):
    file = forms.FileField(label="Datei")

    def clean_file(self) -> bytes:
        if self.cleaned_data["file"].size > MAX_MEGABYTES * 2**20:
            raise forms.ValidationError(f"Die Datei ist größer als {MAX_MEGABYTES} MB. Bitte teilen Sie sie auf.")
        return self.cleaned_data["file"].read()


class ConfirmForm(forms.Form):
    upload = forms.UUIDField(widget=forms.HiddenInput)


def _waiting(request: HttpRequest, upload: UUID) -> Path:
    """Where a file waits between preview and confirmation, for this login and this import only."""
    return settings.DATA_DIR / "uploads" / f"{request.user.pk}-{slugify(request.path)}-{upload}"


def _keep(path: Path, data: bytes) -> None:
    path.parent.mkdir(exist_ok=True)
    for abandoned in path.parent.iterdir():
        if abandoned.stat().st_mtime < time.time() - _KEEP_SECONDS:
            abandoned.unlink(missing_ok=True)
    path.write_bytes(data)


def import_page(
    model_admin: Any,
    request: HttpRequest,
    *,
    one: str,
    many: str,
    columns: Sequence[tables.Column],
    run: Callable[..., tables.Outcome],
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

    def preview(data: dict[str, Any]) -> HttpResponseBase:
        with transaction.atomic():
            outcome = run(data["file"], **options)
            transaction.set_rollback(True)
        upload = uuid4()
        if outcome.written:
            _keep(_waiting(request, upload), data["file"])
        new = german.counted(outcome.created, one, many)
        return page(
            model_admin, request, preview_template, title=title, outcome=outcome, new=new, upload=upload,
            written=german.counted(outcome.written, one, many), options=options,
        )  # fmt: skip

    def commit(data: dict[str, Any]) -> HttpResponseBase:
        path = _waiting(request, data["upload"])
        try:
            outcome = run(path.read_bytes(), **options)
        except FileNotFoundError:
            raise Refusal("Diese Datei wurde schon übernommen, oder ihre Vorschau ist abgelaufen.") from None
        path.unlink(missing_ok=True)
        messages.success(request, f"{german.counted(outcome.written, one, many)} übernommen.")
        return redirect(admin_url(model_admin.model, "changelist"))

    if "vorlage" in request.GET:
        return download(tables.template(columns), f"vorlage-{tables.rows.folded(many)}.csv", "text/csv")
    if "upload" in request.POST:
        confirm = ConfirmForm(request.POST)
        confirm.fields.update({name: forms.CharField(required=False, widget=forms.HiddenInput) for name in options})
        return form_page(
            model_admin, request, title=title, form=confirm, submit="Noch einmal versuchen", perform=commit,
            back=request.path,
        )  # fmt: skip
    return form_page(
        model_admin, request, title=title, form=form, submit="Prüfen", perform=preview,
        intro=f"{intro} Sie sehen zuerst eine Vorschau. Ist eine Zeile "
        "fehlerhaft, wird nichts übernommen; was schon vorhanden ist, wird nicht doppelt angelegt.",
        template=template, columns=columns,
    )  # fmt: skip
