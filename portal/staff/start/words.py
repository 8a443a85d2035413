"""A word index over names, addresses and numbers. The database keeps it current, so bulk writes are covered.

PostgreSQL indexes an expression with GIN. SQLite fills an FTS5 table through triggers.
"""

import re
from hashlib import sha256
from typing import Any

from django.apps import apps
from django.db import connection, connections, transaction
from django.db.models import Model

from core import schema

_ADDRESS = ("street", "house_number", "postcode", "town")
INDEXED = {
    "customers.customer": ("number", "name", "email", "phone", *_ADDRESS),
    "customers.contract": ("number",),
    "customers.supplypoint": ("label", *_ADDRESS),
    "customers.mandate": ("reference", "holder", "iban"),
    "customers.refundaccount": ("holder", "iban"),
    "metering.meter": ("number",),
    "banking.movement": ("name", "text", "iban", "end_to_end_id", "mandate_reference", "batch_reference"),
    "accounts.user": ("email", "name"),
}
_NUMBERS = ("number", "reference", "phone")
_UMLAUTS = {"ä": "ae", "ö": "oe", "ü": "ue", "Ä": "ae", "Ö": "oe", "Ü": "ue", "ß": "ss"}
_ACCENTS = ("áàâãåąçćčéèêëęěğíìîïłńñňóòôõřśşšúùûýźżž", "aaaaaaccceeeeeegiiiilnnnoooorsssuuuyzzz")
_PREFIX = "words_"


def split(text: str) -> list[str]:
    """The words of a query, spelled as the index spells them."""
    text = text.translate(str.maketrans(_UMLAUTS)).lower()
    if re.fullmatch(r"[a-z]{2}\d\d( [a-z\d]{4})*( [a-z\d]{1,4})", text.strip()):  # An IBAN in groups.
        text = text.replace(" ", "")
    # „Hauptstraße“ then also finds „Hauptstr.“.
    return [word.removesuffix("asse") if word.endswith("strasse") else word for word in re.findall(r"[^\W_]+", text)]


def matching(model: type[Model], text: str, limit: int) -> list[int]:
    """The ids of rows that have a word starting with each word of `text`. A single character must stand alone."""
    if not (words := split(text)):
        return []
    table, fields = model._meta.db_table, INDEXED[model._meta.label_lower]
    if connection.vendor == "postgresql":
        plain = (word.translate(str.maketrans(*_ACCENTS)) for word in words)
        query = " & ".join(f"'{word}'" + ":*" * (len(word) > 1) for word in plain)
        # Told of the limit, the planner would read the table in the hope of early hits.
        sql = (
            f"WITH found AS MATERIALIZED (SELECT id FROM {table} WHERE {_vector(fields)} @@ %s::tsquery) "
            "SELECT id FROM found LIMIT %s"
        )
    else:
        query = " ".join(f'"{word}"' + "*" * (len(word) > 1) for word in words)
        sql = f"SELECT rowid FROM {_name(table, fields)} WHERE words MATCH %s LIMIT %s"
    with connection.cursor() as cursor:
        cursor.execute(sql, [query, limit])
        return [pk for (pk,) in cursor.fetchall()]


def forget_removed() -> None:
    """FTS5 only marks a removed word, and keeps it until the index is merged."""
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            for label, fields in INDEXED.items():
                name = _name(apps.get_model(label)._meta.db_table, fields)
                cursor.execute(f"INSERT INTO {name} ({name}) VALUES ('optimize')")


def _text(fields: tuple[str, ...], row: str = "") -> str:
    """SQL for a row's text. The number K-0042 is also found as K0042 and as 42."""
    parts = [f'{row}"{name}"' for name in fields]
    for name in (name for name in fields if name in _NUMBERS):
        joined = f"""replace(replace(replace({row}"{name}", '-', ''), '/', ''), ' ', '')"""
        parts += [joined, f"ltrim({joined}, 'ABCDEFGHIJKLMNOPQRSTUVWXYZ0')"]
    text = " || ' ' || ".join(parts)
    for letter, spelled in _UMLAUTS.items():
        text = f"replace({text}, '{letter}', '{spelled}')"
    return text


def _vector(fields: tuple[str, ...]) -> str:
    """Without PostgreSQL's parser, which would keep an e-mail address whole and read -1001 as a negative number."""
    text = f"translate(lower(left({_text(fields)}, 500)), '{_ACCENTS[0]}', '{_ACCENTS[1]}')"
    return f"array_to_tsvector(array_remove(regexp_split_to_array({text}, '[^[:alnum:]]+'), ''))"


def _name(table: str, fields: tuple[str, ...]) -> str:
    """It changes with the definition, so that an upgrade rebuilds the index."""
    return f"{_PREFIX}{table}_{sha256(_vector(fields).encode()).hexdigest()[:8]}"


def lift(using: str, plan: list[Any], **_: Any) -> None:
    """Drops SQLite's triggers if there is something to migrate, since it drops no column that a trigger names."""
    if plan and connections[using].vendor == "sqlite":
        with connections[using].cursor() as cursor:
            for trigger in _triggers(cursor):
                cursor.execute(f"DROP TRIGGER {trigger}")


def _triggers(cursor: Any) -> set[str]:
    cursor.execute(f"SELECT name FROM sqlite_master WHERE name GLOB '{_PREFIX}*' AND type = 'trigger'")
    return {name for (name,) in cursor.fetchall()}


def install(using: str = "default", **_: Any) -> None:
    """Indexes each table that has its columns. The others follow with the migration that adds them."""
    database = connections[using]
    tables = set(database.introspection.table_names())
    wanted = {
        _name(table, fields): (table, fields)
        for label, fields in INDEXED.items()
        if (table := apps.get_model(label)._meta.db_table) in tables
        and set(fields) <= set(schema.columns_of(database, table))
    }
    with transaction.atomic(using), database.cursor() as cursor:
        (_install_gin if database.vendor == "postgresql" else _install_fts)(cursor, wanted)


def _install_gin(cursor: Any, wanted: dict[str, tuple[str, tuple[str, ...]]]) -> None:
    cursor.execute(f"SELECT indexname FROM pg_indexes WHERE schemaname = current_schema AND indexname ~ '^{_PREFIX}'")
    present = {name for (name,) in cursor.fetchall()}
    for name in present - set(wanted):
        cursor.execute(f"DROP INDEX {name}")
    for name in set(wanted) - present:
        table, fields = wanted[name]
        cursor.execute(f"CREATE INDEX {name} ON {table} USING gin (({_vector(fields)}))")


def _install_fts(cursor: Any, wanted: dict[str, tuple[str, tuple[str, ...]]]) -> None:
    """Fills each index anew that has been without its triggers."""
    triggers = _triggers(cursor)
    sound = {name for name in wanted if {f"{name}_i", f"{name}_u", f"{name}_d"} <= triggers}
    for trigger in triggers:
        if trigger[:-2] not in sound:
            cursor.execute(f"DROP TRIGGER {trigger}")
    cursor.execute(f"SELECT name FROM sqlite_master WHERE name GLOB '{_PREFIX}*' AND sql LIKE 'CREATE VIRTUAL%'")
    for name in {name for (name,) in cursor.fetchall()} - sound:
        cursor.execute(f"DROP TABLE {name}")
    for name in set(wanted) - sound:
        table, fields = wanted[name]
        add = f"INSERT INTO {name} (rowid, words) VALUES (NEW.id, {_text(fields, 'NEW.')});"
        remove = f"DELETE FROM {name} WHERE rowid = OLD.id;"
        columns = ", ".join(f'"{field}"' for field in fields)
        cursor.execute(f"CREATE VIRTUAL TABLE {name} USING fts5(words, prefix='2 3')")
        cursor.execute(f"INSERT INTO {name} (rowid, words) SELECT id, {_text(fields)} FROM {table}")
        cursor.execute(f"CREATE TRIGGER {name}_i AFTER INSERT ON {table} BEGIN {add} END")
        cursor.execute(f"CREATE TRIGGER {name}_u AFTER UPDATE OF {columns} ON {table} BEGIN {remove} {add} END")
        cursor.execute(f"CREATE TRIGGER {name}_d AFTER DELETE ON {table} BEGIN {remove} END")
