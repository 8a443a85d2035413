"""What the Verfahrensdokumentation says of the program and of where it runs. Nothing here reads a secret."""

import hashlib
import platform
import tomllib
from datetime import date
from functools import cache
from importlib import metadata

from django.conf import settings
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone

from tariffs.engine.version import ENGINE_VERSION

type Rows = list[tuple[str, str]]

_PACKAGES = ("billing", "core", "portal", "tariffs")


def program() -> Rows:
    return [
        ("Programm", f"Wärmekonto {_version()}"),
        ("Prüfsumme des Programmcodes", _checksum()),
        ("Version des Rechenkerns", str(ENGINE_VERSION)),
        ("Laufzeitumgebung", f"Python {platform.python_version()} auf {platform.system()}"),
    ]


def services() -> Rows:
    database_version = ".".join(map(str, connection.get_database_version()))
    return [
        ("Adresse", settings.SITE_URL),
        ("Datenbank", f"{connection.display_name} {database_version}"),
        ("Ablage der Dokumente", _storage()),
        ("Warteschlange für Aufgaben", "Redis" if settings.REDIS_URL else "eingebaut, ohne weiteren Dienst"),
        ("E-Mail", _mail()),
        ("Eingangsordner für Kontoauszüge", settings.STATEMENT_INBOX or "keiner"),
    ]


def schema_days() -> list[date]:
    """Return the days on which the database was set up or brought up to a newer release."""
    applied = MigrationRecorder(connection).applied_migrations().values()
    return sorted({timezone.localdate(migration.applied) for migration in applied})


def _version() -> str:
    project = settings.PACKAGE.parent / "pyproject.toml"
    if project.exists():  # A checkout is not installed.
        return tomllib.loads(project.read_text("utf-8"))["project"]["version"]
    return metadata.version("waermekonto")


@cache
def _checksum() -> str:
    """Digest the Python files, which tells apart two states of the code that have one version number."""
    digest = hashlib.sha256()
    for package in _PACKAGES:
        for path in sorted((settings.PACKAGE.parent / package).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _storage() -> str:
    options = settings.STORAGES["default"].get("OPTIONS")
    if isinstance(options, dict) and "bucket_name" in options:
        return f"S3-Speicher, Bucket {options['bucket_name']}"
    return f"Ordner {settings.MEDIA_ROOT}"


def _mail() -> str:
    if "smtp" not in settings.EMAIL_BACKEND:
        return "Es ist kein Mailserver eingerichtet."
    return f"über {settings.EMAIL_HOST}, Absender {settings.DEFAULT_FROM_EMAIL}"
