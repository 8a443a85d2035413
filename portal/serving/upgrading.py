"""Brings the database up to this version before `serve` starts, with a backup first."""

import fcntl
import time
from collections.abc import Callable
from contextlib import ExitStack

from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from core import schema
from core.errors import Refusal
from portal.serving import pulse
from portal.upkeep import backups

_PATIENCE = 3
"""For so many seconds the parts of a `serve` that was killed may take to go."""


def upgrade(say: Callable[[str], object]) -> None:
    with ExitStack() as locks:
        alone = all(_lock(part, locks) for part in pulse.PARTS)
        behind = _is_behind()
        if behind and not alone:
            raise Refusal(
                "Die Datenbank muss aktualisiert werden, aber mit diesem Datenordner läuft noch ein anderer Server. "
                "Bitte beenden Sie ihn zuerst."
            )
        if behind and connection.introspection.table_names():
            say("Die Datenbank stammt von einer früheren Version. Sie wird gesichert und dann aktualisiert …")
            say(f"Sicherung vor der Aktualisierung: {backups.before_migration()}")
        if alone:
            call_command("migrate", verbosity=0)  # It also brings roles, schedule and triggers up to date.
        else:
            say("Mit diesem Datenordner läuft schon ein Server. Bis er endet, erledigt er die Aufgaben für beide.")


def _lock(part: str, locks: ExitStack) -> bool:
    file = locks.enter_context(pulse.file_of(part).open("a"))
    deadline = time.monotonic() + _PATIENCE
    while time.monotonic() < deadline:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            time.sleep(0.1)
        else:
            return True
    return False


def _is_behind() -> bool:
    """Says whether migrations are missing, and refuses a database that is ahead."""
    executor = MigrationExecutor(connection)
    loader = executor.loader
    if unknown := schema.unknown_migrations(loader.applied_migrations):
        raise Refusal(
            f"Die Datenbank stammt von einer neueren Version von Wärmekonto ({'.'.join(min(unknown))}). Bitte "
            "installieren Sie diese wieder, oder spielen Sie die Sicherung von vor der Aktualisierung ein."
        )
    return bool(executor.migration_plan(loader.graph.leaf_nodes()))
