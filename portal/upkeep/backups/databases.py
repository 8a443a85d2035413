"""Dumps and loads the database with the tools of its own kind. Nothing here needs today's tables."""

import os
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path
from typing import Any

from django.db import connection

from core.errors import Refusal


def size() -> int:
    """Returns the bytes that a dump needs at most."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT pg_database_size(current_database())"
            if connection.vendor == "postgresql"
            else "SELECT page_count * page_size FROM pragma_page_count(), pragma_page_size()"
        )
        return int(cursor.fetchone()[0])


def dump(path: Path) -> None:
    """Writes the database as it stands at one moment, while others go on writing."""
    if connection.vendor == "postgresql":
        _postgres("pg_dump", "--format=custom", f"--file={path}", _own_database())
        return
    connection.ensure_connection()
    try:  # A copy page by page would take the freed pages along, and with them what has been erased.
        connection.connection.execute("VACUUM INTO ?", [str(path)])
    except sqlite3.Error as error:
        raise Refusal(f"Die Datenbank lässt sich nicht kopieren ({error}).") from None


def check(path: Path, vendor: str) -> None:
    """Reads a dump to its end, and refuses one that is not sound."""
    if vendor == "postgresql":
        _postgres("pg_restore", f"--file={os.devnull}", str(path))
        return
    try:
        with closing(sqlite3.connect(path)) as copy:
            (verdict,) = copy.execute("PRAGMA integrity_check(1)").fetchone()
    except sqlite3.DatabaseError as error:
        verdict = str(error)
    if verdict != "ok":
        raise Refusal(f"Die Datenbank in der Sicherung ist beschädigt ({verdict}).")


def load(path: Path) -> None:
    """Fills the empty database from a dump of its own kind, wholly or not at all."""
    if connection.vendor == "postgresql":
        _postgres("pg_restore", "--single-transaction", "--no-owner", "--no-privileges", _own_database(), str(path))
        return
    try:
        with closing(sqlite3.connect(path)) as copy:
            copy.backup(connection.connection)
    except sqlite3.Error as error:
        raise Refusal(f"Die Datenbank lässt sich nicht schreiben ({error}).") from None


def _own_database() -> str:
    return f"--dbname={connection.settings_dict['NAME']}"


def _postgres(program: str, *args: str) -> None:
    """Runs one of PostgreSQL's programs. The login goes by environment, so that no password shows in a process list."""
    database: dict[str, Any] = connection.settings_dict
    given = {key: database[key] for key in ("HOST", "PORT", "USER", "PASSWORD")}
    given |= {key.upper(): value for key, value in database["OPTIONS"].items() if key.startswith("ssl")}
    env = os.environ | {f"PG{key}": str(value) for key, value in given.items() if value}
    if not shutil.which(program):
        raise Refusal(f"Das Programm {program} fehlt. Es gehört zum Paket postgresql-client.")
    done = subprocess.run([program, "--no-password", *args], env=env, capture_output=True, text=True, check=False)
    if done.returncode:
        raise Refusal(f"{program} ist fehlgeschlagen: {done.stderr.strip()}")
