"""Rules that the database enforces and Django's constraints cannot state, on PostgreSQL and SQLite alike.

A model lists them in `guards`. `migrate` lifts them and sets them again within its one transaction: SQLite loses
triggers whenever a migration rebuilds a table, and a trigger has to name the columns that a table has now.
"""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.db import connections, models, transaction
from django.db.backends.base.base import BaseDatabaseWrapper

from core import schema

_PASS = "core_erasurepass"
_TEXTS = (models.CharField, models.TextField, models.JSONField, models.BinaryField, models.FileField)


@dataclass(frozen=True)
class AppendOnly:
    """Refuses DELETE, and UPDATE of any column but the `mutable` ones, for rows that meet the SQL condition `when`.

    Within `erasing`, the columns of `texts` can be overwritten.
    """

    mutable: tuple[str, ...] = ()
    when: str = "1 = 1"
    name: str = "fixed"

    @property
    def needed_columns(self) -> set[str]:
        return set(re.findall(r"OLD\.(\w+)", self.when))

    def statements(self, table: str, columns: list[str], texts: set[str], vendor: str) -> Iterator[str]:
        fixed = ", ".join(f'"{column}"' for column in columns if column not in (*self.mutable, *texts))
        action = (
            "EXECUTE FUNCTION guard_refuse()"
            if vendor == "postgresql"
            else f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
        )
        for event in (f"UPDATE OF {fixed}", "DELETE"):
            trigger = f"guard_{table}_{self.name}_{event[0]}"
            yield f"CREATE TRIGGER {trigger} BEFORE {event} ON {table} FOR EACH ROW WHEN ({self.when}) {action}"
        if loose := ", ".join(f'"{column}"' for column in columns if column in texts - set(self.mutable)):
            head = f"CREATE TRIGGER guard_{table}_{self.name}_E BEFORE UPDATE OF {loose} ON {table} FOR EACH ROW"
            if vendor == "postgresql":
                yield f"{head} WHEN ({self.when}) EXECUTE FUNCTION guard_refuse('unless erasing')"
            else:
                yield f"{head} WHEN (({self.when}) AND NOT EXISTS (SELECT 1 FROM {_PASS})) {action}"
        if vendor == "postgresql":
            yield f"CREATE TRIGGER guard_{table}_{self.name}_T BEFORE TRUNCATE ON {table} {action}"


@dataclass(frozen=True)
class NoOverlap:
    """Rows with the same `key` share no day from `first_day` through `last_day`. `among` is a flag to count by."""

    key: str
    among: str = ""

    @property
    def needed_columns(self) -> set[str]:
        return {self.key, self.among, "first_day", "last_day"} - {""}

    def statements(self, table: str, columns: list[str], texts: set[str], vendor: str) -> Iterator[str]:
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


_REFUSE = f"""CREATE FUNCTION guard_refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
IF TG_NARGS > 0 THEN IF EXISTS (SELECT 1 FROM {_PASS}) THEN RETURN NEW; END IF; END IF;
RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ' is append-only'; END $$"""


def erasable(model: type[models.Model]) -> list[Any]:
    """The fields that can hold a person's data. Amounts, dates, states and unique numbers are not among them."""
    fields = (field for field in model._meta.concrete_fields if isinstance(field, _TEXTS))
    return [field for field in fields if not field.unique and not field.choices]


@contextmanager
def erasing() -> Iterator[None]:
    """The one way past the guards: a transaction that may overwrite erasable fields, and still deletes no row.

    The triggers look for a row that only this transaction ever sees, so they hold for everybody else meanwhile.
    """
    with transaction.atomic():
        row = apps.get_model("core", "ErasurePass").objects.create()
        yield
        row.delete()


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
            "SELECT tgrelid::regclass::text FROM pg_trigger WHERE tgname ~ '^guard_.*_[ude]$' AND tgenabled <> 'D'"
            if connection.vendor == "postgresql"
            else "SELECT tbl_name FROM sqlite_master WHERE type = 'trigger' AND name GLOB 'guard_*_[UDE]'"
        )
        found = Counter(table for (table,) in cursor.fetchall())
    wanted = Counter[str]()
    for model in apps.get_models():
        if not model._meta.proxy:
            own = (guard for guard in getattr(model, "guards", ()) if isinstance(guard, AppendOnly))
            wanted[model._meta.db_table] = sum(2 + bool(_texts(model) - set(guard.mutable)) for guard in own)
    return sorted(wanted - found)


def _texts(model: type[models.Model]) -> set[str]:
    return {field.column for field in erasable(model)}


def _statements(model: type[models.Model], connection: BaseDatabaseWrapper) -> Iterator[str]:
    """Yields the SQL of the model's guards. One whose columns a later migration adds is set with that migration."""
    table = model._meta.db_table
    for guard in getattr(model, "guards", ()):
        columns = schema.columns_of(connection, table)
        if guard.needed_columns <= set(columns):
            yield from guard.statements(table, columns, _texts(model), connection.vendor)
