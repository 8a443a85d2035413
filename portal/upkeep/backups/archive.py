"""A backup is one ZIP file: the database in its own format, every stored file, and the generated keys."""

import json
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path, PurePosixPath
from typing import Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from django.conf import settings
from django.core.files.storage import default_storage
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from core.errors import Refusal
from portal.jobs import keeping
from portal.upkeep.backups import databases, disk, encryption

FORMAT = 1
KEY_FILES = ("secret_key",)
"""The files in DATA_DIR without which the data cannot be read or verified."""
NEWER = "Die Sicherung stammt von einer neueren Version von Wärmekonto. Bitte installieren Sie diese."
_MANIFEST = "backup.json"
_DATABASE = "database"
_FILES = "files/"


def suffix() -> str:
    return ".zip" + (encryption.SUFFIX if settings.BACKUP_PASSPHRASE else "")


def applied_migrations() -> list[tuple[str, str]]:
    return sorted(MigrationRecorder(connection).applied_migrations())


def back_up(path: Path, *, now: datetime) -> int:
    """Writes a backup under a new name and returns the number of its files. Only a whole one gets that name."""
    if path.exists():
        raise Refusal(f"Die Datei „{path}“ gibt es schon. Eine Sicherung wird nie überschrieben.")
    with (
        disk.refusing(f"Die Sicherung „{path}“ lässt sich nicht schreiben"),
        tempfile.TemporaryDirectory(dir=path.parent) as folder,
    ):
        draft = Path(folder, "unfertig")
        count = write(draft, now=now)
        disk.publish(draft, path)
    return count


def write(path: Path, *, now: datetime) -> int:
    """Writes a backup into a scratch folder, and returns the number of its files.

    The database goes first, because a file is stored before any row names it.
    """
    dump = path.with_name(_DATABASE)
    disk.require_room(path.parent, 2 * databases.size())
    manifest = {"format": FORMAT, "made": now.isoformat(), "vendor": connection.vendor}
    migrations = applied_migrations()
    databases.dump(dump)
    with _new_zip(path) as archive:
        archive.write(dump, _DATABASE, ZIP_DEFLATED if connection.vendor == "sqlite" else None)
        dump.unlink()
        count = sum(_copy_in(name, archive, path.parent) for name in _stored(""))
        for name in KEY_FILES:
            if (settings.DATA_DIR / name).exists():
                archive.writestr(name, (settings.DATA_DIR / name).read_bytes())
        archive.writestr(_MANIFEST, json.dumps(manifest | {"files": count, "migrations": migrations}))
    return count


@contextmanager
def _new_zip(path: Path) -> Iterator[ZipFile]:
    path.touch(0o600)
    with path.open("wb") as file:
        sealed = encryption.Writer(file, settings.BACKUP_PASSPHRASE) if settings.BACKUP_PASSPHRASE else None
        with ZipFile(sealed or file, "w", strict_timestamps=False) as archive:
            yield archive
        if sealed:
            sealed.finish()


def _stored(folder: str) -> Iterator[str]:
    try:
        folders, files = default_storage.listdir(folder)
    except FileNotFoundError:
        return
    yield from (str(PurePosixPath(folder, name)) for name in sorted(files))
    for name in sorted(set(folders) - {keeping.FOLDER}):
        yield from _stored(str(PurePosixPath(folder, name)))


def _copy_in(name: str, archive: ZipFile, folder: Path) -> bool:
    try:
        source = default_storage.open(name)
    except FileNotFoundError:  # The loser of two renderings has deleted its copy meanwhile.
        return False
    with source, archive.open(_FILES + name, "w", force_zip64=True) as copy:
        disk.require_room(folder, source.size)
        shutil.copyfileobj(source, copy)
    return True


@dataclass(frozen=True)
class Archive:
    """An opened backup, of which every byte has been checked."""

    zip: ZipFile
    made: datetime
    vendor: str
    migrations: set[tuple[str, str]]
    files: list[str]

    @property
    def unpacked_size(self) -> int:
        """Returns the bytes that restoring takes. The database lies on the disk twice for a moment."""
        return sum(member.file_size for member in self.zip.infolist()) + 2 * self.zip.getinfo(_DATABASE).file_size

    def open_file(self, name: str) -> Any:
        return self.zip.open(_FILES + name)

    def keys(self) -> dict[str, bytes]:
        found = {}
        for name in KEY_FILES:
            with suppress(KeyError):
                found[name] = self.zip.read(name)
        return found

    def extract_database(self, folder: Path) -> Path:
        return Path(self.zip.extract(_DATABASE, folder))


@contextmanager
def opened(path: Path, passphrase: str) -> Iterator[Archive]:
    """Opens a backup, and refuses one that is damaged, cut short or of a newer format."""
    with path.open("rb") as file:
        try:
            plain: Any = encryption.Reader(file, passphrase) if encryption.is_encrypted(file) else file
            archive = _checked(ZipFile(plain))
        except BadZipFile, EOFError, KeyError, RuntimeError, TypeError, ValueError, zlib.error:
            raise Refusal(
                f"Die Datei „{path.name}“ ist beschädigt, unvollständig oder keine Sicherung von Wärmekonto."
            ) from None
        with archive.zip:
            yield archive


def _checked(zip_file: ZipFile) -> Archive:
    manifest = json.loads(zip_file.read(_MANIFEST))
    if manifest["format"] > FORMAT:
        raise Refusal(NEWER)
    members = zip_file.namelist()
    files = [name.removeprefix(_FILES) for name in members if name.startswith(_FILES)]
    astray = any(name.startswith("/") or ".." in PurePosixPath(name).parts for name in files)
    if astray or len(files) != manifest["files"] or _DATABASE not in members or zip_file.testzip():
        raise BadZipFile
    migrations = {(app, name) for app, name in manifest["migrations"]}
    return Archive(zip_file, datetime.fromisoformat(manifest["made"]), manifest["vendor"], migrations, files)


def read_through(path: Path, scratch: Path) -> None:
    """Checks a backup as far as that goes without restoring it."""
    with opened(path, settings.BACKUP_PASSPHRASE) as archive, tempfile.TemporaryDirectory(dir=scratch) as folder:
        databases.check(archive.extract_database(Path(folder)), archive.vendor)
