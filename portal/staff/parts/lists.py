"""Makes every list of the admin independent of its table's size: in counting, searching and filtering by day."""

from datetime import date
from functools import cached_property
from typing import Any

from django.contrib import admin
from django.core.paginator import Paginator
from django.db.models import DateTimeField, QuerySet
from django.http import HttpRequest
from django.utils import timezone
from unfold import admin as unfold

from core import german
from core.periods import add_months
from portal.staff.parts import finding


class CappedPaginator(Paginator):
    """Counts a thousand rows beyond the page that is shown."""

    template_name = "staff/pagination.html"
    skipped = 0
    notes: list[str]

    @cached_property
    def count(self) -> int:
        rows: Any = self.object_list
        return finding.count(rows, self.skipped + finding.COUNTED)

    @property
    def capped(self) -> bool:
        return isinstance(self.count, finding.Capped)


class PeriodFilter(admin.SimpleListFilter):
    """Offers the last months and years without asking which of them have rows."""

    parameter_name = "zeitraum"
    field: Any

    def _periods(self) -> dict[str, tuple[str, date, date]]:
        first = timezone.localdate().replace(day=1)
        months = [add_months(first, -back) for back in range(3)]
        return {
            **{f"{m:%Y-%m}": (f"{german.MONTHS[m.month - 1]} {m.year}", m, add_months(m, 1)) for m in months},
            **{str(y): (str(y), date(y, 1, 1), date(y + 1, 1, 1)) for y in range(first.year, first.year - 6, -1)},
        }

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [(key, period[0]) for key, period in self._periods().items()]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if not (period := self._periods().get(self.value() or "")):
            return queryset
        name = self.field.name + "__date" * isinstance(self.field, DateTimeField)
        return queryset.filter(**{f"{name}__gte": period[1], f"{name}__lt": period[2]})


class BoundedLists(unfold.ModelAdmin):
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER
    date_hierarchy: str | None

    def __init__(self, model: Any, admin_site: Any) -> None:
        """Django's `date_hierarchy` reads the whole table for its links, so its field becomes a filter instead."""
        super().__init__(model, admin_site)
        self._period_filters = []
        if self.date_hierarchy:
            field = model._meta.get_field(self.date_hierarchy)
            self._period_filters = [type("Period", (PeriodFilter,), {"field": field, "title": field.verbose_name})]
            self.date_hierarchy = None

    def lookup_allowed(self, lookup: str, value: str, request: Any = None) -> bool:
        """A customer's page links to that customer's rows of a list."""
        return lookup == "contract__customer__id__exact" or super().lookup_allowed(lookup, value, request)

    def get_list_filter(self, request: HttpRequest) -> list[Any]:
        return [*super().get_list_filter(request), *self._period_filters]

    def get_paginator(self, request: HttpRequest, queryset: Any, per_page: int, *args: Any, **kwargs: Any) -> Paginator:
        paginator = CappedPaginator(queryset, per_page, *args, **kwargs)
        number = request.GET.get("p") or request.GET.get("page") or ""
        if number.isdecimal() and len(number) < 9:
            paginator.skipped = max(int(number) - 1, 0) * per_page
        paginator.notes = getattr(request, "search_notes", [])
        return paginator

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> tuple[Any, bool]:
        text, fields = finding.cleaned(search_term), self.get_search_fields(request)
        if not text or not fields:
            return queryset, False
        hits = finding.search(
            queryset, fields, text, lambda rows: admin.ModelAdmin.get_search_results(self, request, rows, text)[0]
        )
        request.search_notes = hits.notes  # type: ignore[attr-defined]
        return queryset.filter(pk__in=hits.ids), False

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        listing = super().get_changelist_instance(request)
        if not listing.has_active_filters and not listing.query:  # Or the heading offers „Alle anzeigen“.
            listing.full_result_count = listing.result_count
        return listing
