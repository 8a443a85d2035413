"""The upload of a statement: choose the file, pick its columns if they are unknown, preview, confirm."""

from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone

from billing.banking.statements import column_mappings, statement_import
from billing.banking.statements.formats.picked import Outline, UnknownColumns
from billing.documents import written
from core import german
from core.errors import Refusal
from portal.jobs.slow import to_worker
from portal.staff.parts import proofs, uploads
from portal.staff.parts.base import admin_url
from portal.staff.parts.importing import ConfirmForm, UploadForm, import_page
from portal.staff.parts.pages import dress, dry_run, form_page, page
from portal.staff.payments.statement_columns import ColumnsForm

_ONE, _MANY = "Kontoauszug", "Kontoauszüge"
_PREVIEW = "staff/statements/preview.html"


class StatementForm(UploadForm):
    anew = forms.BooleanField(
        label="Spalten neu wählen",
        help_text="Nur nötig, wenn Sie die Spalten dieser CSV-Datei früher selbst gewählt haben und das ändern wollen.",
        required=False,
    )


class _ColumnsWanted(Exception):
    """Leaves the common import page for the step that only statements have."""

    def __init__(self, data: bytes, outline: Outline) -> None:
        self.data = data
        self.outline = outline


class StatementUpload:
    """Answers one request. Picked columns travel with the form, and are stored only with the statement."""

    def __init__(self, model_admin: Any, request: HttpRequest) -> None:
        self.model_admin = model_admin
        self.request = request
        self.filename = str(request.FILES.get("file") or request.POST.get("filename", ""))
        self.anew = request.POST.get("anew", "")
        self.owner: dict[str, Any] = {"user": request.user, "page": request.path, "now": timezone.now()}

    def respond(self) -> HttpResponseBase:
        if "step" in self.request.POST:
            return self._after_picking()
        try:
            return import_page(
                self.model_admin, self.request, one=_ONE, many=_MANY, columns=(), run=self._import_or_ask,
                intro="Wählen Sie die Datei Ihrer Bank: camt.053, camt.052, camt.054, MT940 oder CSV, auch mehrere in "
                "einem ZIP-Archiv. Ist der Aufbau einer CSV-Datei unbekannt, wählen Sie einmal ihre Spalten.",
                form=StatementForm, template="staff/form.html", preview_template=_PREVIEW,
            )  # fmt: skip
        except _ColumnsWanted as wanted:
            return self._picker(uploads.keep(wanted.data, **self.owner), wanted.data, wanted.outline)

    def _import(self, data: bytes) -> statement_import.Imported:
        today = timezone.localdate()
        return statement_import.import_statement(data, filename=self.filename, on=today, by=self.request.user.pk)

    def _import_or_ask(self, data: bytes, anew: str) -> statement_import.Imported:
        if anew and (outline := column_mappings.to_pick(data, anew=True)):
            raise _ColumnsWanted(data, outline)
        try:
            return self._import(data)
        except UnknownColumns as unknown:
            raise _ColumnsWanted(data, unknown.outline) from None

    def _after_picking(self) -> HttpResponseBase:
        if proofs.wanted(self.request):
            proofs.hand_over(self.request)
        to_worker(self.request, f"{_MANY} einlesen")
        kept = ConfirmForm(self.request.POST)
        try:
            if not kept.is_valid():
                raise Refusal("Bitte wählen Sie die Datei noch einmal.")
            upload = kept.cleaned_data["upload"]
            data = uploads.fetch(upload, **self.owner)
            outline = column_mappings.to_pick(data, anew=bool(self.anew))
            if not outline:
                raise Refusal("Die Spalten wurden inzwischen gewählt. Bitte wählen Sie die Datei noch einmal.")
        except Refusal as refusal:
            messages.error(self.request, str(refusal))
            return redirect(self.request.path)
        return self._picker(upload, data, outline)

    def _picker(self, upload: UUID, data: bytes, outline: Outline) -> HttpResponseBase:
        step = self.request.POST.get("step")
        own_ibans = list(column_mappings.setup().own_ibans)
        form = ColumnsForm(self.request.POST if step else None, outline=outline, own_ibans=own_ibans)
        shown: dict[str, Any] = {
            "title": "Spalten wählen", "form": form, "submit": "Prüfen", "back": self.request.path,
            "carried": {"filename": self.filename, "anew": self.anew, "upload": upload, "step": "preview"},
            "intro": f"Bitte wählen Sie, was in den Spalten von „{self.filename}“ steht. Nötig sind Buchungstag, "
            "Verwendungszweck und Betrag. Sie sehen danach eine Vorschau. Wenn Sie den Auszug übernehmen, gilt Ihre "
            "Wahl für alle weiteren Dateien mit diesem Aufbau.",
        }  # fmt: skip
        template = "staff/statements/columns.html"
        if "change" in self.request.POST:
            dress(form)
            return page(self.model_admin, self.request, template, **shown)

        def perform(_: dict[str, Any]) -> HttpResponseBase:
            return self._commit(upload, data, form) if step == "commit" else self._preview(upload, data, form)

        return form_page(
            self.model_admin,
            self.request,
            perform=perform,
            template=template,
            proof=proofs.wanted(self.request),
            **shown,
        )

    def _import_with(self, form: ColumnsForm, data: bytes) -> statement_import.Imported:
        column_mappings.remember(form.pick())
        try:
            return self._import(data)
        except UnknownColumns:
            raise Refusal(
                "Das Archiv enthält Tabellen mit verschiedenem Aufbau. Bitte entpacken Sie es und lesen Sie die "
                "Dateien einzeln ein."
            ) from None

    def _preview(self, upload: UUID, data: bytes, form: ColumnsForm) -> HttpResponseBase:
        with dry_run(), written.watch() as letters:
            outcome = self._import_with(form, data)
        new = german.counted(outcome.created, _ONE, _MANY)
        return page(
            self.model_admin, self.request, _PREVIEW, title=f"{_MANY} einlesen", outcome=outcome, new=new, written=new,
            upload=upload, options={"anew": self.anew, "step": "commit"}, picked=form, letters=len(letters),
        )  # fmt: skip

    def _commit(self, upload: UUID, data: bytes, form: ColumnsForm) -> HttpResponseBase:
        with transaction.atomic():
            outcome = self._import_with(form, data)
            uploads.forget(upload)
        imported = german.counted(outcome.written, _ONE, _MANY)
        messages.success(self.request, f"{imported} übernommen. Die Wahl der Spalten ist gespeichert.")
        return redirect(admin_url(self.model_admin.model, "changelist"))
