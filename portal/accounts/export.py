"""A customer's data as one ZIP (Art. 15 and 20 DSGVO): each table as CSV, all of them as JSON, and the letters."""

import json
import logging
import shutil
import tempfile
from collections.abc import Iterator
from datetime import date, datetime
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

from django.db import models
from django.db.models.fields.files import FieldFile
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.text import get_valid_filename

from billing.customers.models import Customer, Utility
from billing.documents.archive import ensure_file
from billing.documents.models import Document
from core import progress
from core.tables.writing import Cell, as_csv
from core.text import json_text
from portal.accounts.export_tables import Table, photos, tables
from portal.accounts.mails import site_url
from portal.accounts.models import User

logger = logging.getLogger(__name__)


def _safe(name: str) -> str:
    return get_valid_filename(f"_{name}")[1:].lstrip(".")


def filename(customer: Customer) -> str:
    return f"Datenauskunft-{_safe(customer.number)}.zip"


def _field(model: Any, path: str) -> Any:
    name, _, rest = path.partition("__")
    field = model._meta.get_field(name)
    return _field(field.related_model, rest) if rest else field


def _read(table: Table) -> tuple[list[str], list[list[Any]]]:
    """A column is a field's path, with its label after a colon where the field's own does not do."""
    paths, _, labels = zip(*(column.partition(":") for column in table.columns.split()), strict=True)
    fields = [_field(table.rows.model, path) for path in paths]
    words = [dict(field.flatchoices) for field in fields]
    header = [label.replace("_", " ") or str(field.verbose_name) for label, field in zip(labels, fields, strict=True)]
    rows = [
        [str(known[value]) if known and value in known else value for known, value in zip(words, row, strict=True)]
        for row in table.rows.values_list(*paths).iterator()
    ]
    return header, rows


def _cell(value: Any) -> Cell:
    if isinstance(value, bool):
        return "ja" if value else "nein"
    if isinstance(value, dict):
        return " ".join(map(str, value.values()))
    if isinstance(value, datetime):
        return f"{timezone.localtime(value):%d.%m.%Y %H:%M}"
    return value


def _copy(file: FieldFile, name: str, archive: ZipFile) -> None:
    with file.open("rb") as source, archive.open(name, "w") as copy:
        shutil.copyfileobj(source, copy)


def _add_files(customer: Customer, archive: ZipFile) -> Iterator[str]:
    """Yields the names of those that could not be read: one lost file must not withhold the rest."""
    documents: models.QuerySet[Document] = Document.objects.filter(contract__customer=customer)
    taken = set()
    total = documents.count()
    for done, document in enumerate(documents.defer("content").order_by("pk").iterator(200)):
        progress.report("Dokumenten", done, total)
        name = f"Dokumente/{_safe(document.reference)}"
        taken.add(name := f"{name}-{document.pk}" if name in taken else name)
        try:
            _copy(ensure_file(document).file, f"{name}.pdf", archive)
            if document.xml:
                _copy(document.xml, f"{name}.xml", archive)
        except Exception:
            logger.exception("Document %s could not be exported", document.pk)
            yield document.reference
    for name, photo in photos(customer):
        try:
            _copy(photo, f"Fotos/{_safe(name)}", archive)
        except OSError:
            logger.exception("A photo could not be exported")
            yield name


def write(customer: Customer, target: IO[bytes], *, on: date, login: User | None = None) -> list[str]:
    """Returns the files that are missing from it. A `login` learns of no other login."""
    data: dict[str, list[dict[str, Any]]] = {}
    context = {"customer": customer, "utility": Utility.get(), "on": on, "privacy_url": site_url("legal:privacy")}
    with ZipFile(target, "w", ZIP_DEFLATED) as archive:
        for table in tables(customer, login):
            header, rows = _read(table)
            data[table.name] = [dict(zip(header, row, strict=True)) for row in rows]
            if rows:
                archive.writestr(f"Tabellen/{table.name}.csv", as_csv(header, (map(_cell, row) for row in rows)))
        whole = {"format": 1, "Stand": on, **data}
        archive.writestr("Daten.json", json.dumps(whole, default=json_text, ensure_ascii=False, indent=1))
        missing = list(_add_files(customer, archive))
        archive.writestr("Liesmich.txt", render_to_string("account/export_readme.txt", context | {"missing": missing}))
    return missing


def pack(customer: Customer, *, on: date, login: User | None = None) -> IO[bytes]:
    """The ZIP in a temporary file, which is gone once it is closed."""
    file = tempfile.TemporaryFile()  # noqa: SIM115
    write(customer, file, on=on, login=login)
    file.seek(0)
    return file
