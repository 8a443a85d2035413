"""Writes and reads many rows faster than Django's general ways do. None sends signals."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

import psycopg
from django.db import DEFAULT_DB_ALIAS, connections, models
from pydantic_core import to_json

# Django's own fields hand a value of this type to the database as it is.
_READY: dict[type, type] = {
    models.BigAutoField: int,
    models.BooleanField: bool,
    models.CharField: str,
    models.DateField: date,
    models.ForeignKey: int,
    models.OneToOneField: int,
    models.TextField: str,
}


def insert[M: models.Model](model: type[M], records: Iterable[M]) -> list[M]:
    """Like `bulk_create`, for new records with a generated id. PostgreSQL gets them by COPY, in half the time."""
    connection, rows, meta = connections[DEFAULT_DB_ALIAS], list[Any](records), model._meta
    if connection.vendor != "postgresql" or not rows:
        return model._default_manager.bulk_create(rows)
    fields, quote = meta.concrete_fields, connection.ops.quote_name
    columns = ", ".join(quote(str(field.column)) for field in fields)
    with connection.cursor() as cursor, connection.wrap_database_errors:
        cursor.execute(
            "SELECT nextval((SELECT pg_get_serial_sequence(%s, %s)::regclass)) FROM generate_series(1, %s)",
            [quote(meta.db_table), meta.pk.column, len(rows)],
        )
        for field in fields:
            if field.is_relation:
                _take_late_ids(field, rows)
        for row, (pk,) in zip(rows, cursor.fetchall(), strict=True):
            row.pk, row._state.adding, row._state.db = pk, False, DEFAULT_DB_ALIAS
        values = [_column(field, rows, connection) for field in fields]
        with cursor.copy(f"COPY {quote(meta.db_table)} ({columns}) FROM STDIN") as copy:
            for one in zip(*values, strict=True):
                copy.write_row(one)
    return rows


def insert_unless_stored(record: models.Model) -> None:
    """For a record with a file in it. Django sends PostgreSQL bytes as text, which takes seven times their memory."""
    connection, meta = connections[DEFAULT_DB_ALIAS], record._meta
    if connection.vendor != "postgresql":
        type(record)._default_manager.bulk_create([record], ignore_conflicts=True)
        return
    fields, quote = meta.concrete_fields, connection.ops.quote_name
    columns, marks = ", ".join(quote(str(field.column)) for field in fields), ", ".join("%s" for _ in fields)
    connection.ensure_connection()
    with connection.wrap_database_errors, psycopg.Cursor(connection.connection) as cursor:
        cursor.execute(
            f"INSERT INTO {quote(meta.db_table)} ({columns}) VALUES ({marks}) ON CONFLICT DO NOTHING",
            [field.get_prep_value(field.pre_save(record, True)) for field in fields],
        )


def _take_late_ids(field: Any, rows: list[Any]) -> None:
    """Fills in the id of each related record that was stored only after the row was given it."""
    for row in rows:
        if getattr(row, field.attname) is None and field.is_cached(row):
            related = getattr(row, field.name, None)
            if related is not None and related.pk is None:
                raise ValueError(f"{field} refers to a record that is not stored")
            setattr(row, field.name, related)


def _column(field: Any, rows: list[Any], connection: Any) -> list[Any]:
    """Returns the rows' values of one field as the database takes them."""
    values = [field.pre_save(row, True) for row in rows]
    if isinstance(field, models.JSONField):
        return [None if value is None else to_json(value).decode() for value in values]
    ready = _READY.get(type(field))
    return [
        value if value is None or type(value) is ready else field.get_db_prep_save(value, connection)
        for value in values
    ]


class OneOf(models.Lookup):
    """`filter(OneOf(F("claim"), ids))` is `claim__in=ids` for thousands of ids in a large table."""

    prepare_rhs = False

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        (column, params), ids = self.process_lhs(compiler, connection), ",".join(map(str, self.rhs))
        if connection.vendor == "postgresql":
            # The inner query hides how many they are. Knowing it, the planner would read the whole table instead.
            return f"{column} = ANY((SELECT %s::bigint[])::bigint[])", [*params, f"{{{ids}}}"]
        return f"{column} IN (SELECT value FROM json_each(%s))", [*params, f"[{ids}]"]


def upsert[M: models.Model](model: type[M], records: Sequence[M]) -> None:
    """Stores records that bring their own primary key, replacing the stored ones."""
    meta = model._meta
    fields = [field.name for field in meta.concrete_fields if not field.primary_key]
    model._default_manager.bulk_create(
        records, update_conflicts=True, unique_fields=[meta.pk.name], update_fields=fields
    )


def grouped[M: models.Model](rows: Iterable[M], key: str) -> defaultdict[int, list[M]]:
    """Sorts rows by their parent's id, which is the attribute `key`, and keeps their order."""
    groups = defaultdict(list)
    for row in rows:
        groups[getattr(row, key)].append(row)
    return groups


def from_day(parent: str, field: str, first_days: Mapping[int, date]) -> models.Q:
    """Selects each parent's rows from its own first day on, which `first_days` gives by the parent's id."""
    parents = defaultdict(list)
    for pk, day in first_days.items():
        parents[day].append(pk)
    selected = models.Q(pk__in=[])
    for day, ids in parents.items():
        selected |= models.Q(OneOf(models.F(parent), tuple(ids)), **{f"{field}__gte": day})
    return selected
