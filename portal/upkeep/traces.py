"""Finds a customer's rows by following the models' relations, so that a new table is covered without being named."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any

from django.apps import apps
from django.contrib.admin.models import LogEntry
from django.contrib.contenttypes.models import ContentType
from django.db import models
from django.db.models import QuerySet

from core.batching import in_batches

GONE = "gelöscht"

Rows = dict[Any, set[Any]]
"""Primary keys by model."""


def belonging(row: models.Model) -> Rows:
    """The row, all that refer to it, and so on. History tables aside."""
    found: Rows = defaultdict(set)
    queue: list[tuple[Any, set[Any]]] = [(type(row), {row.pk})]
    while queue:
        model, ids = queue.pop(0)
        if not (ids := ids - found[model]):
            continue
        found[model] |= ids
        for relation in model._meta.get_fields(include_hidden=True):
            other = relation.related_model
            if isinstance(relation, models.ManyToOneRel) and not hasattr(other, "instance_type"):
                referring = rows_of(other, ids, relation.field.name)
                queue.append((other, {pk for rows in referring for pk in rows.values_list("pk", flat=True)}))
    return defaultdict(set, {model: ids for model, ids in found.items() if ids})


def rows_of(model: Any, ids: Collection[Any], key: str = "pk") -> Iterator[QuerySet]:
    return (model._base_manager.filter(**{f"{key}__in": batch}).order_by() for batch in in_batches(ids))


def history_of(rows: Rows, model: Any) -> Iterator[QuerySet]:
    """Also of its rows that were deleted since, where they referred to one of `rows`."""
    if hasattr(model, "history"):
        yield from rows_of(model.history.model, rows.get(model, ()), model._meta.pk.attname)
        for field in model._meta.concrete_fields:
            if field.is_relation and not field.null:
                yield from rows_of(model.history.model, rows.get(field.related_model, ()), field.attname)


def logged(model: Any, ids: Collection[Any]) -> Iterator[QuerySet]:
    """The admin's log of these rows, also under a proxy's name."""
    alike = [model, *(other for other in model.__subclasses__() if other._meta.proxy)]
    types = ContentType.objects.get_for_models(*alike, for_concrete_models=False).values()
    return (rows.filter(content_type__in=types) for rows in rows_of(LogEntry, [str(pk) for pk in ids], "object_id"))


def redactor(words: Iterable[str], phones: Iterable[str] = ()) -> Callable[[str], str]:
    """Replaces whole words in any case, and telephone numbers however they are spaced."""
    patterns = [re.escape(word) for word in sorted(set(words) - {"", GONE}, key=len, reverse=True)]
    for phone in phones:
        if len(digits := re.sub(r"^(0049|49|0)", "", re.sub(r"\D", "", phone))) > 4:
            patterns.append(r"(?:\+49|0049|0)?[ /()-]*" + "[ /()-]*".join(digits))
    pattern = re.compile(rf"(?<!\w)(?:{'|'.join(patterns) or '(?!)'})(?!\w)", re.IGNORECASE)
    return lambda text: pattern.sub(GONE, text)


def each_text(value: Any, change: Callable[[str], str]) -> Any:
    if isinstance(value, dict):
        return {key: each_text(inner, change) for key, inner in value.items()}
    if isinstance(value, list):
        return [each_text(inner, change) for inner in value]
    return change(value) if isinstance(value, str) else value


def redact(rows: QuerySet, fields: Collection[Any], change: Callable[[str], str]) -> None:
    """Leaves no history, and writes only the rows in which something is found."""
    for pk, *values in list(rows.values_list("pk", *(field.name for field in fields))) if fields else ():
        changed = {}
        for field, value in zip(fields, values, strict=True):
            if (new := each_text(value, change)) != value:
                changed[field.name] = new[: field.max_length] if isinstance(new, str) else new
        if changed:
            rows.model._base_manager.filter(pk=pk).update(**changed)


def with_history() -> list[Any]:
    return [model for model in apps.get_models() if hasattr(model, "history") and not model._meta.proxy]
