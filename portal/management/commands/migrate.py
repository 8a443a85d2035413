from typing import Any

from django.core.management.base import CommandParser
from django.core.management.commands import migrate
from django.db import connections

from core import schema


class Command(migrate.Command):
    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument(
            "--replay", action="store_true", help="Auch eine leere Datenbank Schritt für Schritt aufbauen"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        connection = connections[options["database"]]
        special = ("replay", "app_label", "fake", "plan", "check_unapplied", "prune", "run_syncdb")
        if not any(options[name] for name in special) and not connection.introspection.table_names():
            schema.create(connection)
            if options["verbosity"]:
                self.stdout.write("Die Datenbank ist angelegt.")
            options["verbosity"] = 0
        super().handle(*args, **options)
