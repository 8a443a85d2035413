"""A list's filter whose choices are conditions."""

from functools import cached_property
from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest

Conditions = dict[str, tuple[str, Q]]
"""By the value in the URL: the label, and the rows that it selects."""


class ConditionFilter(admin.SimpleListFilter):
    def conditions(self) -> Conditions:
        raise NotImplementedError

    @cached_property
    def _conditions(self) -> Conditions:
        return self.conditions()

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [(value, label) for value, (label, _) in self._conditions.items()]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        chosen = self._conditions.get(self.value() or "")
        return queryset.filter(chosen[1]) if chosen else queryset
