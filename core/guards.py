"""Rules that the database enforces and Django's constraints cannot state, on PostgreSQL and SQLite alike.

A model lists them in `guards`. They are lifted before `migrate` and set again after it: SQLite loses triggers whenever
a migration rebuilds a table, and a trigger has to name the columns that a table has now.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.db import connections, models, transaction
from django.db.backends.base.base import BaseDatabaseWrapper


@dataclass(frozen=True)
class AppendOnly:
    """Refuses DELETE, and UPDATE of any column but the `mutable` ones, for rows that meet the SQL condition `when`."""

    mutable: tuple[str, ...] = ()
    when: str = "1 = 1"
    name: str = "fixed"

    def statements(self, table: str, columns: list[str], vendor: str) -> Iterator[str]:
        fixed = ", ".join(f'"{column}"' for column in columns if column not in self.mutable)
        action = (
            "EXECUTE FUNCTION guard_refuse()"
            if vendor == "postgresql"
            else f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
        )
        for event in (f"UPDATE OF {fixed}", "DELETE"):
            trigger = f"guard_{table}_{self.name}_{event[0]}"
            yield f"CREATE TRIGGER {trigger} BEFORE {event} ON {table} FOR EACH ROW WHEN ({self.when}) {action}"
        if vendor == "postgresql":
            yield f"CREATE TRIGGER guard_{table}_{self.name}_T BEFORE TRUNCATE ON {table} {action}"


@dataclass(frozen=True)
class NoOverlap:
    """Rows with the same `key` share no day from `first_day` through `last_day`. `among` is a flag to count by."""

    key: str
    among: str = ""

    def statements(self, table: str, columns: list[str], vendor: str) -> Iterator[str]:
        if vendor == "postgresql":
            # A one-element range compares the key without the btree_gist extension.
            yield (
                f"DO $$ BEGIN ALTER TABLE {table} ADD CONSTRAINT {table}_no_overlap EXCLUDE USING gist "
                f"(int8range({self.key}, {self.key}, '[]') WITH &&, daterange(first_day, last_day, '[]') WITH &&) "
                f"WHERE ({self.among or 'true'}); EXCEPTION WHEN duplicate_table THEN NULL; END $$"
            )
            return
        counted = f"AND {self.among} AND NEW.{self.among}" if self.among else ""
        for event in ("INSERT", "UPDATE"):
            yield (
                f"CREATE TRIGGER guard_{table}_overlap_{event} BEFORE {event} ON {table} FOR EACH ROW WHEN EXISTS ("
                f"SELECT 1 FROM {table} WHERE {self.key} = NEW.{self.key} AND id IS NOT NEW.id {counted} "
                "AND first_day <= coalesce(NEW.last_day, '9999') AND NEW.first_day <= coalesce(last_day, '9999')) "
                f"BEGIN SELECT RAISE(ABORT, '{table}_no_overlap'); END"
            )


_REFUSE = """CREATE FUNCTION guard_refuse() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ' is append-only'; END $$"""


def lift(using: str, **_: Any) -> None:
    connection = connections[using]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("DROP FUNCTION IF EXISTS guard_refuse() CASCADE")
            return
        cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger' AND name GLOB 'guard_*'")
        for (name,) in cursor.fetchall():
            cursor.execute(f"DROP TRIGGER {name}")


def install(using: str, **_: Any) -> None:
    connection = connections[using]
    with transaction.atomic(using), connection.cursor() as cursor:
        lift(using)
        if connection.vendor == "postgresql":
            cursor.execute(_REFUSE)
        tables = connection.introspection.table_names()
        for model in apps.get_models():
            if model._meta.db_table in tables and not model._meta.proxy:
                for statement in _statements(model, connection):
                    cursor.execute(statement)


def missing(connection: BaseDatabaseWrapper) -> list[str]:
    """The append-only tables that lack a trigger."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT tgrelid::regclass::text FROM pg_trigger WHERE tgname ~ '^guard_.*_[ud]$' AND tgenabled <> 'D'"
            if connection.vendor == "postgresql"
            else "SELECT tbl_name FROM sqlite_master WHERE type = 'trigger' AND name GLOB 'guard_*_[UD]'"
        )
        found = Counter(table for (table,) in cursor.fetchall())
    wanted = Counter[str]()
    for model in apps.get_models():
        if not model._meta.proxy:
            wanted[model._meta.db_table] = 2 * sum(isinstance(g, AppendOnly) for g in getattr(model, "guards", ()))
    return sorted(wanted - found)


def _statements(model: type[models.Model], connection: BaseDatabaseWrapper) -> Iterator[str]:
    table = model._meta.db_table
    for guard in getattr(model, "guards", ()):
        with connection.cursor() as cursor:
            columns = [column.name for column in connection.introspection.get_table_description(cursor, table)]
        yield from guard.statements(table, columns, connection.vendor)
