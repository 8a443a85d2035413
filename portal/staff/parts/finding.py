"""Finds and counts rows at a cost that does not grow with the table."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from django.contrib.admin.utils import get_fields_from_path
from django.db import connection
from django.db.models import Model, Q, QuerySet

from core import german
from portal.staff.start import words

COUNTED = 1000
FOUND = 500
NEWEST = 2000
"""A list of up to so many rows is searched through. A longer one is searched by index."""
MAX_WORDS = 5


class Capped(int):
    """A count that was given up. It prints as „über 1.000“."""

    def __str__(self) -> str:
        return f"über {german.number(self - 1)}"


def count(rows: QuerySet[Any], cap: int = COUNTED) -> int:
    found = rows.order_by().values("pk")[: cap + 1].count()
    return Capped(found) if found > cap else found


def cleaned(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text[:200]).split())


def by_number(model: type[Model], field: str, text: str, limit: int) -> list[Any]:
    """The rows whose indexed `field` starts with `text`, as typed or in capitals. An exact match comes first."""
    rows = model._base_manager.order_by().values_list("pk", flat=True)
    spellings = dict.fromkeys((text, text.upper()))
    found = list(rows.filter(**{f"{field}__in": spellings})[:limit])
    for start in spellings:
        if connection.vendor == "postgresql":
            # In the order of the pattern index, or the planner would read the table in the hope of early hits.
            table, column = model._meta.db_table, connection.ops.quote_name(field)
            sql = f"SELECT id FROM {table} WHERE {column} ~>=~ %s AND {column} ~<~ %s ORDER BY {column} USING ~<~"
            with connection.cursor() as cursor:
                cursor.execute(f"{sql} LIMIT %s", [start, f"{start}\uffff", limit])
                found += [pk for (pk,) in cursor.fetchall()]
        else:  # SQLite uses no index for LIKE.
            found += rows.filter(**{f"{field}__range": (start, f"{start}\uffff")})[:limit]
    return list(dict.fromkeys(found))[:limit]


@dataclass(frozen=True)
class Source:
    """An index, and the way from a list's rows to the table that has it."""

    path: str
    model: type[Model]
    number: str = ""
    """A field with an index of its own; empty for the model's word index."""

    def ids(self, text: str, limit: int) -> list[Any]:
        if self.number:
            return by_number(self.model, self.number, text, limit)
        return words.matching(self.model, text, limit)


def sources(model: type[Model], search_fields: Iterable[str]) -> tuple[list[Source], list[Any]]:
    """The indexes behind an admin's search fields, numbers first, and the list's own fields that have none."""
    found: dict[Any, Any] = {}
    plain = []
    for name in (name.lstrip("=^") for name in search_fields):
        field: Any = get_fields_from_path(model, name)[-1]
        path = name.rpartition("__")[0]
        in_words = field.name in words.INDEXED.get(field.model._meta.label_lower, ())
        numbered = (field.unique or field.db_index) and field.get_internal_type() == "CharField"
        if in_words:
            found[Source(path or "pk", field.model)] = None
        if numbered and not (in_words and path):
            found[Source(path or "pk", field.model, field.name)] = None
        elif not in_words and not path:
            plain.append(field)
    return sorted(found, key=lambda source: not source.number), plain


@dataclass(frozen=True)
class Hits:
    ids: list[Any]
    notes: list[str]
    """Where the search has stopped short."""


def search(
    rows: QuerySet[Any], search_fields: Iterable[str], text: str, read: Callable[[QuerySet[Any]], QuerySet[Any]]
) -> Hits:
    """`read` is the search that reads every row. It is handed only a bounded number of them."""
    indexes, plain = sources(rows.model, search_fields)
    ids, complete = _indexed(rows, indexes, text)
    if count(rows, NEWEST) <= NEWEST:
        return Hits(list(dict.fromkeys([*ids, *_ids(read(rows))])), [])
    everything, notes = rows.model._base_manager.all(), []
    if len(parts := text.split()[:MAX_WORDS]) > 1 and complete:  # Such as a name and another table's street.
        pools = [_indexed(rows, indexes, part) for part in parts]
        if pool := min(((not whole, len(some), some) for some, whole in pools if some), default=None):
            ids += _ids(read(rows.filter(pk__in=pool[2])))
            complete = not pool[0] or bool(ids)
    if plain:
        newest = everything.filter(pk__in=list(rows.order_by("-pk").values_list("pk", flat=True)[:NEWEST]))
        for part in parts:
            newest = newest.filter(Q(*((f"{field.name}__icontains", part) for field in plain), _connector=Q.OR))
        ids += _ids(newest)
        names = german.listing(f"„{field.verbose_name}“" for field in plain)
        notes.append(f"In {names} wurden nur die neuesten {german.number(NEWEST)} Einträge durchsucht.")
    if not complete:
        notes.insert(0, "Es gibt zu viele Treffer, um alle zu zeigen. Bitte suchen Sie genauer.")
    return Hits(list(dict.fromkeys(ids)), notes)


def _ids(rows: QuerySet[Any]) -> list[Any]:
    return list(rows.order_by().values_list("pk", flat=True))


def _indexed(rows: QuerySet[Any], indexes: list[Source], text: str) -> tuple[list[Any], bool]:
    ids, complete = [], True
    for source in indexes:
        if keys := source.ids(text, FOUND):
            some = list(rows.filter(**{f"{source.path}__in": keys}).order_by().values_list("pk", flat=True)[:COUNTED])
            complete &= len(keys) < FOUND and len(some) < COUNTED
            ids += some
    return ids, complete
