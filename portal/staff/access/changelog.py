"""Who changed which master data and when: the history tables of all models, read as one list."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from django.apps import apps
from django.contrib.admin.models import ADDITION, DELETION, LogEntry
from django.contrib.contenttypes.models import ContentType
from django.core.exceptions import ObjectDoesNotExist
from django.db.models import JSONField, Model, Q, QuerySet, prefetch_related_objects
from django.utils.text import Truncator

from billing.customers.models import AgreedPrice, ContractOption, ContractTerms
from billing.customers.models.contracts import SHEET_NAMES
from core import german
from core.fields import MoneyField

LOGGED_BY_ADMIN = ("accounts.user", "auth.group", "django_celery_beat.periodictask")
"""They have no history table. The admin's own log names the fields, but not the values."""
_NAMED_BY_SHEET = (ContractTerms, ContractOption, AgreedPrice)
_VERBS = {"+": "angelegt", "~": "geändert", "-": "gelöscht"}


class Position(NamedTuple):
    """Orders all changes, also those of the same moment."""

    at: datetime
    label: str
    pk: int


def subjects() -> list[type[Model]]:
    own = [model for model in apps.get_models() if hasattr(model, "history") and not model._meta.proxy]
    return [*own, *map(apps.get_model, LOGGED_BY_ADMIN)]


def shown(field: Any, value: Any) -> str:
    if value is None or value == "":
        return "leer"
    if isinstance(value, bool):
        return "ja" if value else "nein"
    if field.choices:
        return str(dict(field.flatchoices).get(value, value))
    if field.is_relation:
        return str(field.related_model._base_manager.filter(pk=value).first() or f"gelöscht (Nr. {value})")
    if isinstance(value, Decimal):
        return german.euro(value) if isinstance(field, MoneyField) else german.quantity(value)
    return german.day(value) if isinstance(value, date) else Truncator(str(value)).chars(200)


@dataclass(frozen=True)
class Change:
    model: type[Model]
    position: Position
    record: Any

    @property
    def kind(self) -> str:
        return "Zeitplan" if self.position.label == LOGGED_BY_ADMIN[2] else str(self.model._meta.verbose_name)

    @property
    def by(self) -> Any:
        return self.record.user if isinstance(self.record, LogEntry) else self.record.history_user

    @property
    def verb(self) -> str:
        if isinstance(self.record, LogEntry):
            return _VERBS[{ADDITION: "+", DELETION: "-"}.get(self.record.action_flag, "~")]
        return _VERBS[self.record.history_type]

    @cached_property
    def row(self) -> Any:
        """As it was then; None where only the admin's log knows of it."""
        return None if isinstance(self.record, LogEntry) else self.record.instance

    @property
    def name(self) -> str:
        if self.position.label == LOGGED_BY_ADMIN[2]:
            return ""
        with suppress(ObjectDoesNotExist):
            return str(self.row or self.record.object_repr)
        return ""

    @cached_property
    def details(self) -> list[str]:
        if self.verb != _VERBS["~"]:
            return []
        if isinstance(self.record, LogEntry):
            return [self.record.get_change_message()]
        if not (before := self.record.prev_record):
            return []
        return list(self._differences(before)) or ["ohne Änderung gespeichert"]

    def _differences(self, before: Any) -> Iterator[str]:
        for field in self.record.tracked_fields:
            old, new = getattr(before, field.attname), getattr(self.record, field.attname)
            if old == new:
                continue
            name = field.verbose_name if field._verbose_name else "Inhalt"
            if isinstance(field, JSONField) or not field._verbose_name:
                yield f"{name} geändert"
            elif self.model in _NAMED_BY_SHEET and field.name in ("tariff", "code"):
                with suppress(ObjectDoesNotExist):
                    old, new = before.instance.name, self.row.name
                yield f"{name}: {old} → {new}"
            else:
                yield f"{name}: {shown(field, old)} → {shown(field, new)}"


def _rows(model: Any, by: int | None) -> tuple[QuerySet[Any], str]:
    if hasattr(model, "history"):
        rows, at, user = model.history.all(), "history_date", "history_user"
    else:
        rows, at, user = (
            LogEntry.objects.filter(content_type=ContentType.objects.get_for_model(model)),
            "action_time",
            "user",
        )
    return rows.filter(**{user: by} if by else {}).prefetch_related(user), at


def latest(
    among: dict[type[Model], Q], limit: int, *, before: Position | None = None, by: int | None = None
) -> list[Change]:
    """Newest first. Each model comes with a condition on its history, and is asked for `limit` rows at most."""
    positions: list[tuple[Position, type[Model]]] = []
    for model, condition in among.items():
        (rows, at), label = _rows(model, by), model._meta.label_lower
        if before:
            rows = rows.filter(**{f"{at}__{'lt' if label > before.label else 'lte'}": before.at})
            rows = rows.exclude(**{at: before.at, "pk__gte": before.pk}) if label == before.label else rows
        found = rows.filter(condition).order_by(f"-{at}", "-pk").values_list(at, "pk")[:limit]
        positions += [(Position(moment, label, pk), model) for moment, pk in found]
    positions = sorted(positions, key=lambda pair: pair[0], reverse=True)[:limit]
    records = {
        model: _rows(model, None)[0].in_bulk([position.pk for position, its in positions if its is model])
        for model in {model for _, model in positions}
    }
    changes = [Change(model, position, records[model][position.pk]) for position, model in positions]
    for model in _NAMED_BY_SHEET:
        named = [change.row for change in changes if change.model is model]
        prefetch_related_objects(named, *(f"contract__{path}" for path in SHEET_NAMES))
    return changes
