"""Tests a backup by restoring it into a throwaway installation, in which `verify` then checks everything."""

import hashlib
import json
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, urlencode

from django.conf import settings
from django.db import connection

from core.errors import Refusal
from portal.upkeep.backups import archive, disk, processes

_RESTORED = "Zur Probe wiederhergestellt; Rechnungen, Konten, Nummern und Dateien sind dort nachgeprüft."
_READ = (
    "Ganz gelesen und die Prüfsummen verglichen, aber nicht zur Probe wiederhergestellt: "
    "Der Zugang zu PostgreSQL darf keine Datenbank anlegen (CREATEDB)."
)


@dataclass(frozen=True)
class Verdict:
    tested: str
    """It tells staff what was done."""
    faults: list[str]


def try_out(path: Path, scratch: Path) -> Verdict:
    """Tests the backup as far as the database's rights allow, and refuses one that cannot be restored."""
    with _throwaway_database() as url:
        if url is None:
            archive.read_through(path, scratch)
            return Verdict(_READ, [])
        with archive.opened(path, settings.BACKUP_PASSPHRASE) as backup:
            disk.require_room(scratch, backup.unpacked_size)
        folder = Path(tempfile.mkdtemp(dir=scratch))
        return Verdict(_RESTORED, _restore(path, folder, url))


def _restore(path: Path, folder: Path, database_url: str) -> list[str]:
    """Runs `restore` as an operator would, so the keys have to come out of the backup. It returns the faults."""
    done = processes.manage(
        "restore",
        str(path),
        "--json",
        DATA_DIR=str(folder),
        DATABASE_URL=database_url,
        STORAGE_URL="",
        BACKUP_PASSPHRASE=settings.BACKUP_PASSPHRASE,
    )
    try:
        answer = json.loads(done.stdout)
    except ValueError:
        raise Refusal(f"Der Befehl „restore“ wurde beendet (Code {done.returncode}).") from None
    if done.returncode:
        raise Refusal(answer["error"])
    return list(answer["faults"])


@contextmanager
def _throwaway_database() -> Iterator[str | None]:
    """Yields the DATABASE_URL of an empty database, or None if PostgreSQL does not allow making one."""
    if connection.vendor == "sqlite":
        yield ""
        return
    own = connection.settings_dict["NAME"]
    name = f"waermekonto_probe_{hashlib.sha256(own.encode()).hexdigest()[:12]}"
    drop = f"DROP DATABASE IF EXISTS {name} WITH (FORCE)"
    with connection.cursor() as cursor:
        cursor.execute("SELECT rolcreatedb OR rolsuper FROM pg_roles WHERE rolname = current_user")
        if not cursor.fetchone()[0]:
            yield None
            return
        cursor.execute(drop)  # A test that was killed has left it.
        cursor.execute(f"CREATE DATABASE {name} TEMPLATE template0")
        try:
            yield _address_of(name)
        finally:
            cursor.execute(drop)


def _address_of(name: str) -> str:
    """Returns a URL that is sure to name this database, on the installation's server and with its login."""
    own = connection.settings_dict
    login = f"{quote(own['USER'], safe='')}:{quote(own['PASSWORD'], safe='')}"
    options = {"host": own["HOST"], "port": own["PORT"], **own["OPTIONS"]}
    query = urlencode({key: value for key, value in options.items() if value and key != "dbname"})
    return f"postgres://{login}@/{name}?{query}"
