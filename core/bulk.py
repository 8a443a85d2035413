"""Writes and reads many rows faster than Django's general ways do. None sends signals."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, Self, TypeVar

import psycopg
from django.db import DEFAULT_DB_ALIAS, connections, models
from django.db.models.base import ModelState
from pydantic_core import to_json

_M = TypeVar("_M", bound=models.Model)


def insert(model: type[_M], records: Iterable[_M]) -> list[_M]:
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
        for row in rows:
            row._prepare_related_fields_for_save("insert")
        for row, (pk,) in zip(rows, cursor.fetchall(), strict=True):
            row.pk, row._state.adding, row._state.db = pk, False, DEFAULT_DB_ALIAS
        values = [[_stored(field, field.pre_save(row, True), connection) for field in fields] for row in rows]
        with cursor.copy(f"COPY {quote(meta.db_table)} ({columns}) FROM STDIN") as copy:
            for one in values:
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


def _stored(field: Any, value: Any, connection: Any) -> Any:
    if value is not None and isinstance(field, models.JSONField):
        return to_json(value).decode()
    return field.get_db_prep_save(value, connection)


class OneOf(models.Lookup):
    """`filter(OneOf(F("claim"), ids))` is `claim__in=ids` for thousands of ids in a large table."""

    prepare_rhs = False

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        (column, params), ids = self.process_lhs(compiler, connection), ",".join(map(str, self.rhs))
        if connection.vendor == "postgresql":
            # The inner query hides how many they are. Knowing it, the planner would read the whole table instead.
            return f"{column} = ANY((SELECT %s::bigint[])::bigint[])", [*params, f"{{{ids}}}"]
        return f"{column} IN (SELECT value FROM json_each(%s))", [*params, f"[{ids}]"]


def prefetch(parents: Sequence[_M], name: str, rows: models.QuerySet[Any] | None = None) -> list[Any]:
    """Like `prefetch_related` for a reverse foreign key, without its query object for each parent. Returns the rows."""
    if not parents:
        return []
    relation: Any = parents[0]._meta.get_field(name)
    key, rows = relation.field, relation.related_model._default_manager.all() if rows is None else rows
    by_id, groups = {parent.pk: parent for parent in parents}, defaultdict(list)
    found = list(rows.filter(**{f"{key.attname}__in": list(by_id)}))
    for row in found:
        key.set_cached_value(row, by_id[getattr(row, key.attname)])
        groups[getattr(row, key.attname)].append(row)
    for parent in parents:
        cache = vars(parent).setdefault("_prefetched_objects_cache", {})
        cache[name] = _Prefetched(groups[parent.pk], key, parent.pk)
    return found


class _Prefetched:
    """What `parent.rows.all()` gives. Anything but reading them asks the database again, as it does in Django."""

    __slots__ = ("_key", "_parent", "_rows")

    def __init__(self, rows: list[Any], key: Any, parent: int) -> None:
        self._rows, self._key, self._parent = rows, key, parent

    def __iter__(self) -> Iterator[Any]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, index: int | slice) -> Any:
        return self._rows[index]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(self._key.model._default_manager.filter(**{self._key.attname: self._parent}), name)


class LoadsFast(models.Model):
    """For tables that are read by the thousand: a row becomes an object without `__init__`."""

    class Meta:
        abstract = True

    @classmethod
    def from_db(cls, db: str | None, field_names: Collection[str], values: Sequence[Any]) -> Self:  # type: ignore[override]
        row = cls.__new__(cls)
        row.__dict__.update(zip(field_names, values, strict=True))
        row._state = state = ModelState()
        state.adding, state.db = False, db
        return row
