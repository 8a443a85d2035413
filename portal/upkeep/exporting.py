"""All of a utility's data in open formats, as one ZIP file that is written while it is read."""

import codecs
import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from itertools import chain
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

from django.apps import apps
from django.core.files.storage import default_storage
from django.db import connection, models, transaction
from django.template.loader import render_to_string

from core.batching import in_batches
from core.errors import Refusal
from core.fields import MoneyField
from core.tables import writing
from core.text import json_text
from portal.upkeep.models import FullExport
from tariffs import catalog, sheetfile
from tariffs.models import PriceSheet

FORMAT = 1
_PACKAGES = ("billing.", "tariffs")
# Of the other apps, where logins, keys, sessions and caches live, only what is named leaves the house.
_NAMED: dict[str, tuple[str, ...] | None] = {
    "accounts.User": ("id", "email", "name", "is_active", "is_staff", "is_superuser", "last_login"),
    "accounts.User_customers": None,
    "accounts.User_groups": None,
    "auth.Group": None,
    "admin.LogEntry": None,
    "contenttypes.ContentType": None,
    "core.Counter": None,
    "legal.LegalTexts": None,
    "upkeep.Erasure": None,
}
_TYPES = (
    (MoneyField, "Betrag in Euro"), (models.FileField, "Pfad unter dokumente/"), (models.BinaryField, "Pfad im Archiv"),
    (models.DateTimeField, "Zeitpunkt"), (models.DateField, "Datum"), (models.BooleanField, "ja/nein"),
    (models.JSONField, "JSON"), (models.DecimalField, "Zahl"), (models.IntegerField, "Ganzzahl"),
)  # fmt: skip
_ROWS = 500

Part = tuple[str, Iterable[bytes]]


def tables() -> dict[Any, list[Any]]:
    """The models, each with its columns."""
    found = {}
    for model in apps.get_models(include_auto_created=True):
        meta = model._meta
        if not meta.proxy and (meta.app_config.name.startswith(_PACKAGES) or meta.label in _NAMED):
            only = _NAMED.get(meta.label)
            found[model] = [field for field in meta.concrete_fields if not only or field.name in only]
    return dict(sorted(found.items(), key=lambda pair: pair[0]._meta.db_table))


def filename(now: datetime) -> str:
    return f"waermekonto-export-{now:%Y-%m-%d-%H%M%S}.zip"


def export(*, now: datetime, by: int | None = None) -> Iterator[bytes]:
    """It is on record from this call on, whether or not it is read to its end."""
    FullExport.objects.create(by_id=by)
    return _zipped(_parts(now), now)


def export_to(target: Path, *, now: datetime) -> None:
    if target.exists():
        raise Refusal(f"Die Datei „{target}“ gibt es schon. Ein Export überschreibt nichts.")
    draft = target.with_name(f"{target.name}.{os.getpid()}.unfertig")
    try:
        draft.touch(0o600)
        with draft.open("wb") as file:
            file.writelines(export(now=now))
        draft.rename(target)
    except OSError as error:
        raise Refusal(f"Der Export „{target}“ lässt sich nicht schreiben ({error.strerror}).") from None
    finally:
        if draft.exists():
            draft.unlink()


class _Pipe(list[bytes]):
    def write(self, data: bytes) -> int:
        self.append(bytes(data))
        return len(data)

    def flush(self) -> None:
        pass

    def drain(self) -> bytes:
        data = b"".join(self)
        self.clear()
        return data


def _zipped(parts: Iterator[Part], now: datetime) -> Iterator[bytes]:
    pipe: Any = _Pipe()
    with ZipFile(pipe, "w") as archive:
        for name, chunks in parts:
            info = ZipInfo(name, now.timetuple()[:6])
            info.compress_type = ZIP_STORED if name.endswith((".pdf", ".jpg")) else ZIP_DEFLATED
            with archive.open(info, "w", force_zip64=True) as entry:
                for chunk in chunks:
                    entry.write(chunk)
                    if pipe:
                        yield pipe.drain()
    yield pipe.drain()


@contextmanager
def _one_moment() -> Iterator[None]:
    """All tables are read as they stood at the start, and nobody has to wait for that."""
    if connection.in_atomic_block:
        yield
    elif connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield
    else:  # `atomic` would take SQLite's write lock.
        with connection.cursor() as cursor:
            cursor.execute("BEGIN DEFERRED")
            try:
                yield
            finally:
                cursor.execute("ROLLBACK")


def _parts(now: datetime) -> Iterator[Part]:
    described, files = [], set[str]()
    with _one_moment():
        for model, fields in tables().items():
            table, rows = model._meta.db_table, model._base_manager.order_by("pk")
            yield f"json/{table}.jsonl", _json_lines(model, fields)
            yield f"csv/{table}.csv", _csv(model, fields)
            for field in fields:
                if isinstance(field, models.FileField):
                    files.update(rows.values_list(field.name, flat=True).iterator(5000))
                elif isinstance(field, models.BinaryField):
                    for pk, content in rows.values_list("pk", field.name).iterator(1):
                        yield _binary_name(model, field, pk), [bytes(content or b"")]
            described.append(_description(model, fields, rows.count()))
        for sheet in PriceSheet.objects.order_by("code"):
            if sheet.versions.exists():
                yield f"preisblaetter/{sheet.code}.toml", [sheetfile.write(catalog.whole(sheet)).encode()]
    missing = []
    for name in sorted(files - {""}):
        try:
            file = default_storage.open(name)
        except FileNotFoundError:
            missing.append(name)
            continue
        with file:
            yield f"dokumente/{name}", file.chunks()
    contents = {"format": FORMAT, "made": now.isoformat(), "tables": described, "missing_files": missing}
    yield "inhalt.json", [json.dumps(contents, ensure_ascii=False, indent=1).encode()]
    yield "LIESMICH.txt", [render_to_string("staff/upkeep/export_readme.txt", {**contents, "now": now}).encode()]


def _binary_name(model: Any, field: Any, pk: object) -> str:
    return f"dateien/{model._meta.db_table}/{pk}.{field.name}"


def _chunks(model: Any, fields: list[Any]) -> Iterator[list[list[Any]]]:
    binary = [isinstance(field, models.BinaryField) for field in fields]
    names = (model._meta.pk.attname if flag else f.attname for f, flag in zip(fields, binary, strict=True))
    rows = model._base_manager.order_by("pk").values_list(*names).iterator(_ROWS)
    for chunk in in_batches(rows, _ROWS):
        yield [
            [
                _binary_name(model, f, value) if flag else value
                for f, flag, value in zip(fields, binary, row, strict=True)
            ]
            for row in chunk
        ]


def _json_lines(model: Any, fields: list[Any]) -> Iterator[bytes]:
    names = [field.attname for field in fields]
    for chunk in _chunks(model, fields):
        lines = (json.dumps(dict(zip(names, row, strict=True)), ensure_ascii=False, default=json_text) for row in chunk)
        yield "".join(f"{line}\n" for line in lines).encode()


def _csv(model: Any, fields: list[Any]) -> Iterator[bytes]:
    """Without the nested columns, which no spreadsheet's cell holds."""
    fields = [field for field in fields if not isinstance(field, models.JSONField)]
    rows = ([list(map(_cell, row)) for row in chunk] for chunk in _chunks(model, fields))
    bodies = (writing.as_csv((), chunk).removeprefix(codecs.BOM_UTF8 + b"\r\n") for chunk in rows)
    return chain([writing.as_csv((field.attname for field in fields), ())], bodies)


def _cell(value: Any) -> writing.Cell:
    if isinstance(value, bool):
        return "ja" if value else "nein"
    return value if value is None or type(value) in (str, int, Decimal, date) else json_text(value)


def _description(model: Any, fields: list[Any], count: int) -> dict[str, Any]:
    current = getattr(model, "instance_type", model)
    title = f"{current._meta.verbose_name}{', frühere Stände' * (current is not model)}"
    columns = []
    for field in fields:
        column = {"name": field.attname, "label": str(field.verbose_name)}
        if field.is_relation:
            column |= {"type": "Verweis", "references": field.related_model._meta.db_table}
        else:
            column["type"] = next((name for kind, name in _TYPES if isinstance(field, kind)), "Text")
        columns.append(column | ({"values": {k: str(v) for k, v in field.flatchoices}} if field.choices else {}))
    return {"name": model._meta.db_table, "title": title, "rows": count, "columns": columns}
