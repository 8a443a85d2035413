"""Carries a SQLite database over into PostgreSQL, row by row and with the same ids."""

import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

from django.core.management import call_command
from django.db import DatabaseError, connection, transaction

from core import guards, schema
from core.errors import Refusal
from portal.upkeep.backups import processes


def migrate_copy(path: Path) -> None:
    """Brings the SQLite file to today's tables, so that both sides have the same."""
    done = processes.manage("migrate", DATABASE_URL=f"sqlite:///{quote(str(path))}")
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2]
        raise Refusal(f"Die Sicherung lässt sich nicht auf den Stand dieser Version bringen ({cause}).")


def copy_into_postgresql(path: Path) -> None:
    """Builds the tables and fills them in one transaction, so that a failure leaves the database empty."""
    with closing(sqlite3.connect(path)) as source, transaction.atomic():
        call_command("migrate", verbosity=0)
        tables = connection.introspection.table_names()
        _refuse_other_tables(source, tables)
        guards.lift(connection.alias)
        connection.check_constraints()  # PostgreSQL empties and alters no table that has checks pending.
        _execute(f"TRUNCATE {', '.join(map(connection.ops.quote_name, tables))}")
        for table in tables:
            _copy_rows(source, table)
            _continue_ids(source, table)
        try:
            connection.check_constraints()
        except DatabaseError as error:
            raise _not_taken(error) from None
        guards.install(connection.alias)
        _execute("ANALYZE")


def _execute(statement: str) -> None:
    with connection.cursor() as cursor:
        cursor.execute(statement)


def _refuse_other_tables(source: sqlite3.Connection, tables: list[str]) -> None:
    """Refuses to leave any table behind. The word index has virtual ones, and PostgreSQL builds its own."""
    rows = source.execute("SELECT name FROM pragma_table_list WHERE type = 'table' AND name NOT GLOB 'sqlite_*'")
    if unlike := {name for (name,) in rows} ^ set(tables):
        raise Refusal(f"Die Sicherung hat andere Tabellen als Wärmekonto: {', '.join(sorted(unlike))}.")


def _copy_rows(source: sqlite3.Connection, table: str) -> None:
    """Streams a table. PostgreSQL reads SQLite's dates, flags and JSON as they are, and both keep times in UTC."""
    quoted = connection.ops.quote_name
    columns = ", ".join(map(quoted, schema.columns_of(connection, table)))
    try:
        with (
            connection.wrap_database_errors,
            connection.cursor() as cursor,
            cursor.copy(f"COPY {quoted(table)} ({columns}) FROM STDIN") as copy,
        ):
            for row in source.execute(f"SELECT {columns} FROM {quoted(table)}"):
                copy.write_row(row)
    except DatabaseError as error:
        raise _not_taken(error, f" aus der Tabelle {table}") from None


def _continue_ids(source: sqlite3.Connection, table: str) -> None:
    """Lets new ids follow the highest that SQLite ever gave, even if that row has been deleted."""
    (highest,) = source.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = ?", [table]).fetchone()
    with connection.cursor() as cursor:
        for sequence in connection.introspection.get_sequences(cursor, table):
            column = connection.ops.quote_name(sequence["column"])
            cursor.execute(
                f"SELECT setval(pg_get_serial_sequence(%s, %s), greatest(max({column}), %s) + 1, false) "
                f"FROM {connection.ops.quote_name(table)}",
                [table, sequence["column"], highest or 0],
            )


def _not_taken(error: Exception, place: str = "") -> Refusal:
    cause = " ".join(str(error).split())
    return Refusal(f"PostgreSQL nimmt eine Zeile{place} nicht an ({cause}). Die neue Datenbank ist leer geblieben.")
