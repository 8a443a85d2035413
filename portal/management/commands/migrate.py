"""Django's `migrate` as one transaction.

The triggers are lifted and set again within it. So after an error, Ctrl-C, a kill or a power cut, the database itself
goes back to the tables, rows and triggers that it had, and no other connection ever sees it unguarded.
"""

from typing import Any

from django.core.management.base import CommandParser
from django.core.management.commands import migrate
from django.db import connections, transaction

from core import schema


class Command(migrate.Command):
    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument(
            "--replay", action="store_true", help="Auch eine leere Datenbank Schritt für Schritt aufbauen"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        self.connection = connections[options["database"]]
        self.has_begun = False
        if options["plan"] or options["check_unapplied"]:  # These only read, and need not wait for SQLite's write lock.
            super().handle(*args, **options)
            return
        # SQLite rebuilds tables with its foreign keys off, and can switch them only outside a transaction.
        with self.connection.constraint_checks_disabled(), transaction.atomic(self.connection.alias):
            try:
                self._migrate(*args, **options)
            except BaseException:
                if self.has_begun:
                    self.stderr.write("\nDie Migration ist abgebrochen. Alle ihre Schritte werden zurückgenommen.")
                raise

    def _migrate(self, *args: Any, **options: Any) -> None:
        special = ("replay", "app_label", "fake", "prune", "run_syncdb")
        if not any(options[name] for name in special) and not self.connection.introspection.table_names():
            schema.create(self.connection)
            self._run_deferred_checks()
            super().handle(*args, **options | {"verbosity": 0})
            if options["verbosity"]:
                self.stdout.write("Die Datenbank ist angelegt.")
        else:
            super().handle(*args, **options)

    def migration_progress_callback(self, action: str, migration: Any = None, fake: bool = False) -> None:
        self.has_begun = True
        if action in ("apply_success", "unapply_success"):
            self._run_deferred_checks()
        super().migration_progress_callback(action, migration, fake)

    def _run_deferred_checks(self) -> None:
        """Checks foreign keys as a commit would, since PostgreSQL alters no table with such checks pending.

        On SQLite, Django checks them at the end of each migration.
        """
        if self.connection.vendor == "postgresql":
            self.connection.check_constraints()
