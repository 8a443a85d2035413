"""A backup is one ZIP file: the database in its own format, every stored file, and the generated secret key."""

import json
import os
import shutil
import sqlite3
import subprocess
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime
from pathlib import Path, PurePosixPath
from typing import Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from django.apps import apps
from django.conf import settings
from django.core.files.base import File
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.db import connection
from django.db.migrations.loader import MigrationLoader

from core.errors import Refusal
from portal.jobs import keeping

FORMAT = 1
_MANIFEST, _DATABASE, _SECRET, _FILES = "backup.json", "database", "secret_key", "files/"
_PACKAGES = ("billing", "portal", "tariffs", "core")


def back_up(target: Path, *, now: datetime) -> int:
    """Returns the number of files. The database goes first: a file is stored before any row names it."""
    if target.exists():
        raise Refusal(f"Die Datei „{target}“ gibt es schon. Eine Sicherung wird nie überschrieben.")
    applied = sorted(MigrationLoader(connection).applied_migrations)
    try:
        with tempfile.TemporaryDirectory(dir=target.parent) as folder:
            dump, draft, count = Path(folder, _DATABASE), Path(folder, "backup.zip"), 0
            _dump(dump)
            with ZipFile(draft, "w") as archive:
                archive.write(dump, _DATABASE, ZIP_DEFLATED if connection.vendor == "sqlite" else None)
                for name in _stored(""):
                    count += _copy_in(name, archive)
                if (secret := settings.DATA_DIR / _SECRET).exists():
                    archive.write(secret, _SECRET)
                manifest = {"format": FORMAT, "made": now.isoformat(), "vendor": connection.vendor, "files": count}
                archive.writestr(_MANIFEST, json.dumps(manifest | {"migrations": applied}))
            draft.chmod(0o600)
            with draft.open("rb") as written:
                os.fsync(written.fileno())
            draft.rename(target)
    except OSError as error:
        raise Refusal(f"Die Sicherung „{target}“ lässt sich nicht schreiben ({error.strerror}).") from None
    return count


def _stored(folder: str) -> Iterator[str]:
    try:
        folders, files = default_storage.listdir(folder)
    except FileNotFoundError:
        return
    yield from (str(PurePosixPath(folder, name)) for name in sorted(files))
    for name in sorted(set(folders) - {keeping.FOLDER}):
        yield from _stored(str(PurePosixPath(folder, name)))


def _copy_in(name: str, archive: ZipFile) -> bool:
    try:
        source = default_storage.open(name)
    except FileNotFoundError:  # The loser of two renderings has deleted its copy meanwhile.
        return False
    with source, archive.open(_FILES + name, "w", force_zip64=True) as copy:
        shutil.copyfileobj(source, copy)
    return True


def restore(source: Path) -> int:
    """Into an empty installation, which is then migrated. The database comes last, so a failed try can be repeated."""
    if connection.introspection.table_names():
        raise Refusal(
            "Die Datenbank ist nicht leer. Wiederhergestellt wird nur in eine neue, noch nicht migrierte Datenbank."
        )
    try:
        with ZipFile(source) as archive, tempfile.TemporaryDirectory(dir=settings.DATA_DIR) as folder:
            names = [name.removeprefix(_FILES) for name in archive.namelist() if name.startswith(_FILES)]
            _refuse_unless_whole(archive, names)
            for name in names:
                _copy_out(archive, name)
            if _SECRET in archive.namelist():
                (secret := settings.DATA_DIR / _SECRET).touch(0o600)
                secret.write_bytes(archive.read(_SECRET))
            _load(Path(archive.extract(_DATABASE, folder)))
    except BadZipFile, KeyError, ValueError, zlib.error:
        raise Refusal(f"Die Datei „{source}“ ist keine Sicherung von Wärmekonto, oder sie ist beschädigt.") from None
    except OSError as error:
        raise Refusal(f"Die Sicherung „{source}“ lässt sich nicht wiederherstellen ({error.strerror}).") from None
    call_command("migrate", verbosity=0)
    return len(names)


def _refuse_unless_whole(archive: ZipFile, names: list[str]) -> None:
    manifest = json.loads(archive.read(_MANIFEST))
    unknown = {tuple(key) for key in manifest["migrations"]} - set(MigrationLoader(None).disk_migrations)
    own = {app.label for app in apps.get_app_configs() if app.name.startswith(_PACKAGES)}
    if manifest["format"] > FORMAT or own & {app for app, _ in unknown}:
        raise Refusal("Die Sicherung stammt von einer neueren Version von Wärmekonto. Bitte installieren Sie diese.")
    if manifest["vendor"] != connection.vendor:
        raise Refusal(
            f"Die Sicherung braucht {manifest['vendor']}; eingestellt ist {connection.vendor} (DATABASE_URL)."
        )
    astray = any(name.startswith("/") or ".." in PurePosixPath(name).parts for name in names)
    if astray or len(names) != manifest["files"] or archive.testzip():
        raise BadZipFile


def _copy_out(archive: ZipFile, name: str) -> None:
    if default_storage.exists(name):
        with default_storage.open(name) as there:
            if there.read() == archive.read(_FILES + name):
                return
        raise Refusal(f"In der Ablage liegt schon eine andere Datei „{name}“. Bitte verwenden Sie eine leere Ablage.")
    with archive.open(_FILES + name) as content:
        default_storage.save(name, File(content))


def _dump(path: Path) -> None:
    if connection.vendor == "postgresql":
        _postgres("pg_dump", "--format=custom", f"--file={path}")
        return
    connection.ensure_connection()
    with closing(sqlite3.connect(path)) as copy:
        connection.connection.backup(copy)


def _load(path: Path) -> None:
    if connection.vendor == "postgresql":
        _postgres("pg_restore", "--single-transaction", "--no-owner", "--no-privileges", str(path))
        return
    with closing(sqlite3.connect(path)) as copy:
        copy.backup(connection.connection)


def _postgres(program: str, *args: str) -> None:
    """The connection goes by environment, so that no password shows in the process list."""
    database: dict[str, Any] = connection.settings_dict
    given = {key: database[key] for key in ("HOST", "PORT", "USER", "PASSWORD")}
    given |= {key.upper(): value for key, value in database["OPTIONS"].items() if key.startswith("ssl")}
    env = os.environ | {f"PG{key}": str(value) for key, value in given.items() if value}
    if not shutil.which(program):
        raise Refusal(f"Das Programm {program} fehlt. Es gehört zum Paket postgresql-client.")
    command = [program, "--no-password", f"--dbname={database['NAME']}", *args]
    done = subprocess.run(command, env=env, capture_output=True, text=True, check=False)
    if done.returncode:
        raise Refusal(f"{program} ist fehlgeschlagen: {done.stderr.strip()}")
