"""Restores a backup into an empty installation."""

import hashlib
import os
import shutil
import tempfile
from pathlib import Path, PurePosixPath

from django.apps import apps
from django.conf import settings
from django.core.files.base import File
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.db import connection

from billing import ledger
from core import schema
from core.errors import Refusal
from portal.upkeep.backups import archive, databases, disk, growing, pausing, targets
from portal.upkeep.backups.archive import Archive
from portal.upkeep.models import Backup

_PACKAGES = ("billing", "portal", "tariffs", "core")


def restore(source: str, *, passphrase: str, pause: bool) -> int:
    """Restores a file or an S3 address, migrates, and returns the number of files.

    The database comes last, so a failed try can be repeated.
    """
    if connection.introspection.table_names():
        raise Refusal(
            "Die Datenbank ist nicht leer. Wiederhergestellt wird nur in eine neue, noch nicht migrierte Datenbank."
        )
    with (
        disk.refusing(f"Die Sicherung „{source}“ lässt sich nicht wiederherstellen"),
        tempfile.TemporaryDirectory(dir=settings.DATA_DIR) as folder,
        archive.opened(_fetch(source, Path(folder)), passphrase) as backup,
    ):
        _refuse_unless_it_fits(backup)
        dump = backup.extract_database(Path(folder))
        databases.check(dump, backup.vendor)
        for name in backup.files:
            _copy_out(backup, name)
        _adopt_keys(backup, Path(folder))
        _load(backup, dump, pause=pause)
    Backup.objects.all().delete()  # They tell of files that this machine may not have. The next backup lists them anew.
    return len(backup.files)


def _fetch(source: str, scratch: Path) -> Path:
    if not source.startswith("s3://"):
        return Path(source)
    folder, _, name = source.rpartition("/")
    if not name or folder == "s3:/":
        raise Refusal("Bitte nennen Sie die Sicherung in der Form s3://bucket/ordner/datei.")
    return targets.parse(folder).fetch(PurePosixPath(name).name, scratch)


def _refuse_unless_it_fits(backup: Archive) -> None:
    unknown = schema.unknown_migrations(backup.migrations)
    own = {app.label for app in apps.get_app_configs() if app.name.startswith(_PACKAGES)}
    if own & {app for app, _ in unknown}:
        raise Refusal(archive.NEWER)
    if backup.vendor not in ("sqlite", connection.vendor):
        raise Refusal(f"Die Sicherung braucht {backup.vendor}; eingestellt ist {connection.vendor} (DATABASE_URL).")


def _copy_out(backup: Archive, name: str) -> None:
    with backup.open_file(name) as content:
        if not default_storage.exists(name):
            default_storage.save(name, File(content))
            return
        with default_storage.open(name) as there:
            same = hashlib.file_digest(there, "sha256").digest() == hashlib.file_digest(content, "sha256").digest()
    if not same:
        raise Refusal(f"In der Ablage liegt schon eine andere Datei „{name}“. Bitte verwenden Sie eine leere Ablage.")


def _adopt_keys(backup: Archive, scratch: Path) -> None:
    """Puts the backup's keys in place, for this process too: it has yet to migrate and verify with them."""
    keys = backup.keys()
    for name, content in keys.items():
        path = settings.DATA_DIR / name
        if path.exists() and path.read_bytes() != content:  # It may be the only key to some other database.
            shutil.copy(path, path.with_name(f"{name}.before-restore"))
        draft = scratch / name
        draft.touch(0o600)
        draft.write_bytes(content)
        disk.publish(draft, path)
    if "secret_key" in keys and not os.environ.get("SECRET_KEY"):
        settings.SECRET_KEY = keys["secret_key"].decode().strip()


def _load(backup: Archive, dump: Path, *, pause: bool) -> None:
    ledger.signed_note().unlink(missing_ok=True)  # It speaks of the database that was here before.
    if backup.vendor != connection.vendor:
        growing.migrate_copy(dump)
    if pause and backup.vendor == "sqlite":
        pausing.pause_in(dump, backup.made)
    if backup.vendor != connection.vendor:
        growing.copy_into_postgresql(dump)
        return
    databases.load(dump)
    if pause:
        pausing.pause(backup.made)
    call_command("migrate", verbosity=0)
    if pause:
        pausing.pause(backup.made)  # The migration may have added tasks.
